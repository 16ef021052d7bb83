import json

import numpy as np
import pytest
import skrf

from drivers.sim import OffsetStandard
from drivers.sim._physics import analyser, parts
from drivers.sim._physics.circuit import cascade, solve
from measure.errors import InputError
from measure.network import Network

F = np.linspace(1e9, 5e9, 9)
W = 2 * np.pi * F


def random_block(seed, ports, points=F.size):
    return np.random.default_rng(seed).normal(0, 0.2, (points, ports, 2 * ports)).view(complex)


def reflection(impedance):
    return (impedance - 50) / (impedance + 50)


def test_a_loaded_two_port_has_the_textbook_reflection_in_every_chunk():
    s, load = random_block(1, 2, 30_001), random_block(2, 1, 30_001)
    r = load[:, 0, 0]
    expected = s[:, 0, 0] + s[:, 0, 1] * s[:, 1, 0] * r / (1 - s[:, 1, 1] * r)
    np.testing.assert_allclose(cascade(s, load)[:, 0, 0], expected, atol=1e-13)


def test_a_circuit_with_a_loop_agrees_with_scikit_rf():
    a, b = random_block(3, 4), random_block(4, 3)
    links = [(("a", 4), ("b", 1)), (("a", 2), ("b", 3))]
    ours = solve({"a": a, "b": b}, links, [("a", 1), ("a", 3), ("b", 2)])
    theirs = skrf.network.innerconnect_s(skrf.network.connect_s(a, 3, b, 0), 1, 4)
    np.testing.assert_allclose(ours, theirs, atol=1e-13)


def test_ports_come_in_the_order_asked_for_and_loose_ones_are_matched():
    s = random_block(5, 3)
    np.testing.assert_array_equal(solve({"s": s}, [], [("s", 3), ("s", 1)]), s[:, ::-2, ::-2])


@pytest.mark.parametrize("ports", [[("s", 3)], [("s", 1), ("s", 1)], [("t", 1)]])
def test_impossible_wiring_is_refused(ports):
    with pytest.raises(ValueError, match="does not exist or is used twice"):
        solve({"s": random_block(6, 2)}, [], ports)


def test_an_oscillator_is_refused():
    mirror = parts.matrix([0, 1], [1, np.ones(1)])
    with pytest.raises(InputError, match="oscillate"):
        cascade(mirror, parts.termination(np.ones(1)))


def test_a_quarter_wave_line_transforms_its_load():
    load = parts.termination(np.array([reflection(200)]))
    assert abs(cascade(parts.line(np.array([0.5j * np.pi]), 100), load).item()) < 1e-15


def test_the_analysers_reflectometers_are_passive_and_reciprocal():
    for arm in analyser._ARMS:
        s = arm.reflectometer(np.linspace(0, 26.5e9, 201))
        assert np.linalg.norm(s, 2, axis=(1, 2)).max() < 1
        np.testing.assert_allclose(s, s.transpose(0, 2, 1), atol=1e-14)


@pytest.mark.parametrize("z0", [75, [30 + 10j, 90 - 20j]])
def test_a_network_at_another_reference_is_the_same_part(z0):
    y = 1 / (20 + 1j * W * 1e-9)
    network = Network.from_parameters("Y", F, parts.matrix([y, -y], [-y, y]), z0)
    np.testing.assert_allclose(parts.sampled(network, F[::-1]), parts.series(1 / y)[::-1])


@pytest.mark.parametrize("role", ["open", "short"])
@pytest.mark.parametrize(
    "kit", ["keysight_85032f_plug", "keysight_85033e_plug", "maury_8050ck10_plug"]
)
def test_offset_standards_have_the_published_values(data, kit, role):
    folder = data / "cal-kit-coefficients"
    given = json.loads((folder / "kits.json").read_text())[kit][role]
    line = given["delay_s"], given["loss_ohm_per_s"], given["offset_z0"]
    standard = OffsetStandard(role, *line, c=given.get("c", ()), l=given.get("l", ()))
    f, real, imag = np.loadtxt(folder / "expected" / f"{kit}_{role}.s1p", comments=("!", "#")).T
    np.testing.assert_allclose(standard.scattering(f)[:, 0, 0], real + 1j * imag, atol=1e-12)


@pytest.mark.parametrize(
    ("standard", "expected"),
    [
        (OffsetStandard("open", delay=30e-12), np.exp(-2j * W * 30e-12)),
        (OffsetStandard("open", c=[1e-13], resistance=1e3), reflection(1 / (1e-3 + 1e-13j * W))),
        (OffsetStandard("short", l=[0, 1e-20], resistance=2), reflection(2 + 1e-20j * W * F)),
        (OffsetStandard("short", loss=2e9, offset_z0=75), -1),
        (OffsetStandard("load", resistance=123.1 + 56.6j), reflection(123.1 + 56.6j)),
        (
            OffsetStandard("load", c=[1e-13], l=[1e-10], resistance=75),
            reflection(1 / (1e-13j * W + 1 / (75 + 1e-10j * W))),
        ),
    ],
)
def test_terminations(standard, expected):
    np.testing.assert_allclose(standard.scattering(F)[:, 0, 0], expected, atol=1e-13)


def test_a_lossy_offset_has_a_value_at_0_hz():
    short = OffsetStandard("short", 30e-12, 2e9).scattering(np.zeros(1))
    assert short.item() == pytest.approx(-1, abs=1e-5)


def test_a_waveguide_thru_agrees_with_scikit_rf():
    width, length, resistivity, c = 22.86e-3, 0.05, 2e-8, 299_792_458
    f, cutoff = np.linspace(8.2e9, 12.4e9, 5), c / (2 * width)
    guide = skrf.media.RectangularWaveguide(
        skrf.Frequency.from_f(f, unit="Hz"), a=width, b=0.4 * width, rho=resistivity
    )
    loss = np.sqrt(np.pi * cutoff * 4e-7 * np.pi * resistivity) * c / (0.4 * width)
    thru = OffsetStandard("thru", length / c, loss, cutoff=cutoff, height_to_width=0.4)
    through = thru.scattering(f)[:, 1, 0]
    np.testing.assert_allclose(np.abs(through), np.exp(-guide.gamma.real * length), atol=1e-6)
    np.testing.assert_allclose(through, np.exp(-guide.gamma * length), atol=2e-3)
    with pytest.raises(InputError, match="no wave at or below"):
        thru.scattering(F)
