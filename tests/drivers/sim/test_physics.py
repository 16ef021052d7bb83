import numpy as np
import pytest
import skrf

from drivers.sim import OffsetStandard, Placement
from measure.network import Network

OPEN, SHORT, THRU = OffsetStandard("open"), OffsetStandard("short"), OffsetStandard("thru")
LOAD = OffsetStandard("load", resistance=50)
DUT = Placement("dut", (1, 2))
MATRIX = ("S11", "S12", "S21", "S22")


def on_both_ports(standard):
    return [Placement(standard.termination, (port,), standard) for port in (1, 2)]


def network(f, s):
    s = np.broadcast_to(s, (f.size, 2, 2)).astype(complex)
    return skrf.Network(frequency=skrf.Frequency.from_f(f, unit="Hz"), s=s, z0=50)


def calibrate(vna, f):
    steps = [*map(on_both_ports, (SHORT, OPEN, LOAD)), [Placement("thru", (1, 2), THRU)]]
    measured = [network(f, vna.matrix(*step)) for step in steps]
    ideals = [network(f, s) for s in (-np.eye(2), np.eye(2), np.zeros((2, 2)), np.eye(2)[::-1])]
    return skrf.calibration.SOLT(measured, ideals, isolation=measured[2])


def corrected(vna, f, calibration, *placements):
    return calibration.apply_cal(network(f, vna.matrix(*placements))).s


def test_solt_by_scikit_rf_recovers_the_device_either_way_round(vna, true_device):
    f = vna.set_up()
    calibration = calibrate(vna, f)
    assert np.abs(vna.matrix(DUT) - true_device(f)).max(axis=0).min() > 0.1
    assert np.abs(corrected(vna, f, calibration, DUT) - true_device(f)).max() < 1e-9
    turned = corrected(vna, f, calibration, Placement("dut", (2, 1)))
    assert np.abs(turned - true_device(f)[:, ::-1, ::-1]).max() < 1e-9


@pytest.mark.parametrize(("top", "bound"), [(2e9, 0.004), (26.5e9, 0.01)])
def test_noise_and_connectors_leave_a_small_error(open_analyser, top, bound):
    for seed in range(3):
        vna = open_analyser(seed=seed)
        f = vna.set_up(stop=top)
        found = corrected(vna, f, calibrate(vna, f), *on_both_ports(OffsetStandard("short", 2e-10)))
        truth = -np.exp(-2j * np.pi * f * 4e-10)[:, None, None] * np.eye(2)
        assert 1e-4 < np.abs(found - truth).max() < bound


def test_even_a_perfect_absorber_needs_correcting(vna):
    vna.set_up()
    raw = np.abs(vna.matrix(*on_both_ports(LOAD))).max(axis=0)
    assert raw.diagonal().min() > 0.12
    assert 1e-6 < raw[1, 0] < 1e-4


def test_the_error_terms_are_those_of_a_real_analyser(vna):
    terms = calibrate(vna, vna.set_up(10e6, 26.5e9, 101)).coefs
    for way in ("forward", "reverse"):
        level = {
            name: -20 * np.log10(np.median(np.abs(terms[f"{way} {name}"])))
            for name in ("directivity", "source match", "load match")
        }
        assert 18 < level["directivity"] < 30
        assert 15 < level["source match"] < 22
        assert 15 < level["load match"] < 22
    assert np.abs(terms["forward directivity"] - terms["reverse directivity"]).max() > 0.1
    assert np.abs(terms["forward source match"] - terms["reverse load match"]).max() > 0.1


def test_the_tracking_phases_run_to_zero_at_0_hz(vna):
    f = vna.set_up(10e6, 500e6, 50)
    for name, term in calibrate(vna, f).coefs.items():
        if "tracking" in name:
            slope, intercept = np.polyfit(f, np.unwrap(np.angle(term)), 1)
            assert abs(intercept) < 0.05
            assert 1e-9 < -slope / (2 * np.pi) < 3e-9


def test_measured_switch_terms_make_the_eight_term_model_exact(open_analyser, true_device):
    vna = open_analyser(noise=False, repeatability=False, leakage=False)
    f = vna.set_up(parameters=(*MATRIX, "a2/b2,1", "a1/b1,2"))
    solt = calibrate(vna, f)
    switch = [vna.trace(name) for name in ("a2/b2,1", "a1/b1,2")]
    assert np.abs(switch).min() > 0.01
    terms = [skrf.Network(frequency=solt.frequency, s=term, z0=50) for term in switch]
    eight = skrf.calibration.EightTerm(solt.measured, solt.ideals, switch_terms=terms)
    assert np.abs(corrected(vna, f, eight, DUT) - true_device(f)).max() < 1e-9


def test_a_bare_port_is_an_open_of_a_few_femtofarads(vna):
    f = vna.set_up()
    r = corrected(vna, f, calibrate(vna, f))[:, 0, 0]
    capacitance = (1 - r) / (1 + r) / (50 * 2j * np.pi * f)
    assert np.all((capacitance.real > 1e-15) & (capacitance.real < 1e-14))
    np.testing.assert_allclose(np.abs(r), 1)


def test_further_ports_end_in_50_ohm_whatever_the_files_reference(vna):
    f = vna.set_up()
    thru_at_75 = Network(f, np.broadcast_to(np.eye(2)[::-1], (f.size, 2, 2)), 75)
    loaded = vna.matrix(Placement("adapter", (1,), thru_at_75))
    np.testing.assert_allclose(loaded, vna.matrix(Placement("load", (1,), LOAD)), atol=1e-12)


def noise(vna, settings="", mode="SING"):
    vna.set_up(1e9, 1e9, 4000, ["S21"])
    vna.send(settings)
    vna.sweep(mode=mode)
    return vna.trace("S21").std()


@pytest.mark.parametrize(
    ("settings", "mode", "factor"),
    [
        ("SOUR:POW -25", "SING", 10),
        ("SENS:BWID 10", "SING", 0.1),
        ("SENS:AVER ON;AVER:COUN 16;MODE POIN", "SING", 0.25),
        ("SENS:AVER ON;AVER:COUN 16;:SENS:SWE:GRO:COUN 16", "GRO", 0.25),
        ("SENS:AVER ON;AVER:COUN 13;:SENS:SWE:GRO:COUN 2000000", "GRO", 0.2),
        ("SENS:AVER ON;AVER:COUN 16", "SING", 1),
        ("SENS:AVER:COUN 16;MODE POIN", "SING", 1),
    ],
)
def test_noise_follows_the_settings(open_analyser, settings, mode, factor):
    vna = open_analyser()
    assert noise(vna, settings, mode) / noise(vna) == pytest.approx(factor, rel=0.05)


def test_with_rf_off_the_readings_are_noise(vna):
    vna.set_up(parameters=["a1,1", "S11"])
    vna.sweep()
    assert 20 * np.log10(np.abs(vna.trace("a1,1"))) == pytest.approx(-5, abs=1)
    vna.send("OUTP OFF")
    vna.sweep()
    assert np.abs(vna.trace("a1,1")).max() < 1e-3
    assert vna.trace("S11").std() > 0.3


def test_the_seed_decides_everything(open_analyser):
    def reading(seed):
        vna = open_analyser(seed=seed)
        vna.set_up()
        return vna.matrix(DUT)

    assert np.array_equal(reading(1), reading(1))
    assert not np.array_equal(reading(1), reading(2))


def test_only_a_new_connection_draws_a_new_contact(open_analyser):
    vna = open_analyser(noise=False)
    vna.set_up()
    short = Placement("short", (1,), SHORT)
    first = vna.matrix(short)[:, 0, 0]
    left_on = vna.matrix(Placement("load", (2,), LOAD), short)[:, 0, 0]
    vna.bench.connect([])
    again = vna.matrix(short)[:, 0, 0]
    assert np.abs(left_on - first).max() < 1e-14
    assert 1e-6 < np.abs(again - first).max() < 0.003
