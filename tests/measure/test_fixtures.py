import numpy as np
import pytest
import skrf

import zweitor
from measure.comments import SIMULATED
from tests.forward_model import delay, matrix, passive_device
from zweitor import InputError, Network, Uncertainty, ZweitorWarning, deembed, extend_ports

F = np.linspace(1e9, 3e9, 21)


def fixture(seed, f=F):
    """Not even reciprocal, so that no two of its parameters can change places unnoticed."""
    s = 0.3 * passive_device(np.random.default_rng(seed), f)
    return Network(f, s + matrix(0, 0.6 * delay(f, 2e-10), 0.7 * delay(f, 3e-10), 0), 50.0)


def embedded(device, left, right):
    left, device, right = map(zweitor.to_skrf, (left, device, right))
    return Network(F, (left**device ** right.flipped()).s, 50.0, correction="corrected")


LEFT, RIGHT = fixture(1), fixture(2)
DEVICE = Network(F, passive_device(np.random.default_rng(3), F), 50.0)
MEASURED = embedded(DEVICE, LEFT, RIGHT)


@pytest.mark.parametrize("kept", [[[1, 1], [1, 1]], [[1, 0], [1, 1]], [[1, 0], [0, 1]]])
def test_both_fixtures_go_whatever_the_device_transmits(kept):
    device = DEVICE.replace(s=DEVICE.s * kept)
    result = deembed(embedded(device, LEFT, RIGHT), LEFT, RIGHT)
    assert result.s == pytest.approx(device.s, abs=1e-12)
    assert result.correction == "corrected"
    assert deembed(deembed(MEASURED, port2=RIGHT), LEFT).s == pytest.approx(DEVICE.s, abs=1e-12)


def test_a_one_port_and_a_forward_measurement_need_only_port_1():
    load = DEVICE.subnetwork(1)
    seen = zweitor.from_skrf(zweitor.to_skrf(LEFT) ** zweitor.to_skrf(load))
    assert deembed(seen, LEFT).s == pytest.approx(load.s, abs=1e-12)
    forward = MEASURED.replace(s=MEASURED.s * [1, 0], unmeasured=["S12", "S22"])
    result = deembed(forward, LEFT)
    assert result.s == pytest.approx(deembed(MEASURED, LEFT).s * [1, 0])
    assert result.unmeasured == ("S12", "S22")
    with pytest.raises(InputError, match="no measured S12 or S22"):
        deembed(forward, LEFT, RIGHT)


@pytest.mark.parametrize("waves", ["travelling", "power"])
def test_other_references_are_renormalised(waves):
    z0 = [40 + 15j, 75]
    given = MEASURED.renormalised(z0, waves), LEFT.renormalised([30, 90]), RIGHT.renormalised(75)
    result = deembed(*given)
    assert (result.waves, *result.z0[0]) == (waves, *z0)
    assert result.renormalised(50).s == pytest.approx(DEVICE.s, abs=1e-12)


def test_a_fixture_is_interpolated_with_a_warning():
    with pytest.warns(ZweitorWarning, match="fixture at port 1 is interpolated"):
        result = deembed(MEASURED, fixture(1, np.linspace(0.9e9, 3.1e9, 100)), RIGHT)
    assert result.s == pytest.approx(DEVICE.s, abs=1e-5)


def test_doubts_are_inherited_and_a_dead_point_is_flagged():
    s = LEFT.s.copy()
    s[4] *= 0
    left = LEFT.replace(s=s, comments=[SIMULATED], warnings=["worn"], flags={"hot": F[2] == F})
    with pytest.warns(ZweitorWarning):
        result = deembed(MEASURED.replace(flags={"hot": F[0] == F}), left)
    assert np.flatnonzero(result.flags["hot"]).tolist() == [0, 2]
    assert np.flatnonzero(result.flags["the fixture at port 1 passes too little"]).tolist() == [4]
    assert "worn" in result.warnings
    assert SIMULATED in result.comments
    assert result.uncertainty.missing == ("the measurement", "the fixture at port 1")


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (lambda: deembed(MEASURED), "give a fixture"),
        (lambda: deembed(MEASURED.replace(correction="raw"), LEFT), "raw data"),
        (lambda: deembed(MEASURED, LEFT.replace(correction="raw")), "raw data"),
        (lambda: deembed(MEASURED, LEFT.subnetwork(1)), "must be a two-port"),
        (lambda: deembed(MEASURED.subnetwork(1), port2=LEFT), "no port 2"),
        (lambda: deembed(MEASURED, fixture(1, F[1:])), "nothing is extrapolated"),
        (lambda: deembed(MEASURED, LEFT.replace(s=LEFT.s * np.eye(2))), "both ways"),
        (lambda: extend_ports(MEASURED, [0, 0, 0]), "each of the 2 ports"),
        (lambda: extend_ports(MEASURED, 35), "unit missing"),
        (lambda: extend_ports(MEASURED, 1e-12, cutoff=1.5e9), "below its cut-off"),
    ],
)
def test_refusals(operation, message):
    with pytest.raises(InputError, match=message):
        operation()


def test_the_covariance_is_the_scatter_of_the_results():
    """One fixture at both ports has one error, not two."""
    sizes = {"bench": 1e-3, "fixture": 2e-3}
    measured, both = embedded(DEVICE, LEFT, LEFT), LEFT
    stated = [
        x.replace(uncertainty=Uncertainty.circular(name, np.full((F.size, 4), size)))
        for x, (name, size) in zip((measured, both), sizes.items(), strict=True)
    ]
    uncertainty = extend_ports(deembed(*stated, stated[1]), [1e-10, 0], 1).uncertainty
    assert (set(uncertainty.budget), uncertainty.missing) == (set(sizes), ("the port extension",))
    random, f = np.random.default_rng(0), np.full(20_000, F[7])
    drawn = [
        Network(f, x.s[7] + size * random.normal(size=(f.size, 2, 4)).view(complex), 50.0)
        for x, size in zip((measured, both), sizes.values(), strict=True)
    ]
    results = extend_ports(deembed(*drawn, drawn[1]), [1e-10, 0], 1).s
    scatter = np.cov(results.reshape(f.size, -1).view(float).T)
    assert uncertainty.covariance[7] == pytest.approx(scatter, abs=0.04 * scatter.max())


def test_lossy_lines_leave_a_three_port():
    s = passive_device(np.random.default_rng(4), F, 3)
    delays, losses = [1e-10, -3e-11, 0], [0.5, 0, 0.2]
    network = zweitor.to_skrf(Network(F, s, 50.0))
    for port, (time, loss) in enumerate(zip(delays, losses, strict=True)):
        passed = delay(F, time) * 10 ** (-loss * np.sqrt(F / 1e9) / 20)
        line = zweitor.to_skrf(Network(F, matrix(0, passed, passed, 0), 50.0))
        network = skrf.network.connect(network, port, line, 0)
    assert extend_ports(zweitor.from_skrf(network), delays, losses).s == pytest.approx(s)


def test_a_waveguide_offset_leaves_its_short():
    band = skrf.Frequency(8, 12, 11, "GHz")
    guide = skrf.media.RectangularWaveguide(band, a=22.86e-3, rho=None)
    short = Network(band.f, guide.delay_short(0.03, "m").s, 50.0)
    result = extend_ports(short, 0.03 / skrf.constants.c, cutoff=guide.f_cutoff)
    assert result.s == pytest.approx(-1, abs=1e-7)


def test_the_command_removes_fixtures_and_then_lines(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, network in {"in": MEASURED, "a": LEFT, "b": RIGHT}.items():
        zweitor.write(network, f"{name}.s2p")
    start = "deembed", "in.s2p", "--port1", "a.s2p", "--port2", "b.s2p"
    command(*start, "--delay2", "40ps", "--loss1", "0.2 dB", "--out", "out.s2p")
    expected = extend_ports(DEVICE, [0, 40e-12], [0.2, 0])
    assert zweitor.read("out.s2p").s == pytest.approx(expected.s, abs=1e-12)
    assert "is an input" in command(*start, "--out", "b.s2p", status=2).err
    assert "nothing to remove" in command(*start[:2], "--out", "out.s2p", status=2).err
