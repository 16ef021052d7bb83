"""Elements against their circuit matrices and scikit-rf's media, and on the simulated bench."""

import numpy as np
import pytest
import skrf

import zweitor
from tests.benches import edit, example, random_device
from zweitor import Circuit, Component, InputError, cascade, elements, theory

F = np.linspace(1e9, 3e9, 5)
JW = 2j * np.pi * F


def medium(gamma, impedance):
    return skrf.media.DefinedGammaZ0(
        skrf.Frequency.from_f(F, unit="Hz"), z0_port=75, z0=impedance, gamma=gamma
    )


def chain(network, row, column):
    return network.parameters("ABCD")[:, row, column]


def test_lumped_elements():
    values = {"r": 20, "l": 3e-9, "c": 2e-12}
    z, y = 20 + JW * 3e-9 + 1 / (JW * 2e-12), 1 / 20 + 1 / (JW * 3e-9) + JW * 2e-12
    assert chain(elements.series(F, 75, **values), 0, 1) == pytest.approx(z)
    assert chain(elements.series(F, 75, **values, joined="parallel"), 0, 1) == pytest.approx(1 / y)
    assert chain(elements.shunt(F, 75, **values), 1, 0) == pytest.approx(y)
    assert chain(elements.shunt(F, 75, **values, joined="series"), 1, 0) == pytest.approx(1 / z)
    assert elements.tee(F, 75, 5, 30j, 9).parameters("Z")[0] == pytest.approx(np.diag([5, 9]) + 30j)
    assert elements.pi(F, 75, 5, 4j, 8).parameters("Y")[0] == pytest.approx(
        np.diag([1 / 5, 1 / 8]) + np.array([[1, -1], [-1, 1]]) / 4j
    )
    assert elements.transformer(F, 75, 2).parameters("ABCD")[0] == pytest.approx(np.diag([2, 0.5]))
    assert elements.attenuator(F, 75, 3).s_db[0, 1, 0] == pytest.approx(-3)


def test_zero_hertz_is_no_special_case():
    blocking = elements.series([0, 1e9], 50, l=1e-9, c=1e-12)
    assert cascade(blocking, blocking).s[0] == pytest.approx(np.eye(2))
    assert cascade(blocking, blocking.renormalised(75)).s[0] == pytest.approx(np.eye(2))
    assert elements.shunt([0], 50, r=0, l=1e-9, c=1e-12).s[0] == pytest.approx(-np.eye(2))
    wire = elements.lossy_line([0], 50, 2, 3, 250e-9, 0, 100e-12)
    assert wire.s == pytest.approx(elements.series([0], 50, r=6).s)


def test_lines_and_stubs():
    gamma, impedance = elements.line_constants(F, 40, 250e-9, 0.002, 100e-12)
    assert gamma * impedance == pytest.approx(40 + JW * 250e-9)
    assert gamma / impedance == pytest.approx(0.002 + JW * 100e-12)
    assert np.all(gamma.real > 0)
    ours = elements.lossy_line(F, 75, 0.31, 40, 250e-9, 0.002, 100e-12)
    angle = gamma * 0.31
    assert chain(ours, 0, 0) == pytest.approx(np.cosh(angle))
    assert chain(ours, 0, 1) == pytest.approx(impedance * np.sinh(angle))
    angle = JW * 0.11e-9 + 0.5 / 8.685889638
    peer = medium(angle, 30).line(1, "m")
    assert elements.line(F, 75, 30, 0.11e-9, 0.5).s == pytest.approx(peer.s)
    across = elements.stub(F, 75, 30, 0.11e-9, "open", loss_db=0.5)
    assert chain(across, 1, 0) == pytest.approx(np.tanh(angle) / 30)
    in_path = elements.stub(F, 75, 30, 0.11e-9, "short", loss_db=0.5, in_series=True)
    assert chain(in_path, 0, 1) == pytest.approx(np.tanh(angle) * 30)


def test_a_step_reflects_and_a_quarter_wave_matches():
    step = elements.impedance_step(F, 50, 75)
    assert step.s[0] == pytest.approx(np.array([[0.2, 0.96**0.5], [0.96**0.5, -0.2]]))
    matched = cascade(elements.quarter_wave(F, 50, 50, 200, 2e9), elements.load(F, 50, 200))
    assert (abs(matched.s[:, 0, 0]) < 1e-12).tolist() == [False, False, True, False, False]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: elements.series(F, 50), "give r, l or c"),
        (lambda: elements.series(F, 50, c=-1e-12), "not negative"),
        (lambda: elements.series(F, 50, c="1 pF"), "must be one number"),
        (lambda: elements.line(F, 50, -50, 1e-9), "must be positive"),
        (lambda: elements.stub(F, 50, 50, 1e-9, "load"), "an open or a short"),
        (lambda: elements.line_constants([0], 1, 1e-9, 0, 1e-12), "no wave impedance"),
        (lambda: Circuit([Component(element="load", r=5)] * 2), "a row of two-ports"),
    ],
)
def test_bad_values_are_named(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_components_are_read_as_people_write_them():
    trap = Component(element="Shunt", l="2.5 nH", c="1 pF", joined="series")
    assert str(trap) == "shunt 2.5 nH, 1 pF, in series"
    antenna = Circuit([Component(element="load", r=30, l=1e-9)]).network(F, 50)
    assert theory.impedance_of(antenna.s[:, 0, 0], 50) == pytest.approx(30 + JW * 1e-9)


def test_elements_are_devices_and_fixtures_on_the_bench(tmp_path):
    device = random_device()
    launch = elements.line(device.f, 50, 42, 80e-12)
    zweitor.write(launch, tmp_path / "launch.s2p")
    plan = example(tmp_path, noise=False, devices=[{"name": "dut", "fixtures": ["launch.s2p"]}])
    parts = [
        {"element": "line", "impedance": "42 ohm", "delay": "80 ps"},
        "true-device.s2p",
        {"element": "shunt", "c": "1 pF"},
    ]
    edit(tmp_path / "simulation.yaml", "physics", devices={"dut": parts})
    result = zweitor.run_plan(plan, tmp_path / "run.h5").results["dut"]
    assert result.s == pytest.approx(cascade(device, elements.shunt(device.f, 50, c=1e-12)).s)

    edit(tmp_path / "simulation.yaml", "physics", devices={"dut": [{"element": "line", "r": 5}]})
    with pytest.raises(InputError, match=r"line \d+: physics.devices.dut\[1\].*missing"):
        zweitor.run_plan(plan, tmp_path / "other.h5")
