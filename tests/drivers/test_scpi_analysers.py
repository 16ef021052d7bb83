from contextlib import ExitStack

import numpy as np
import pytest

from drivers.catalogue import DRIVERS
from drivers.instrument import InstrumentEntry
from drivers.link import Link
from drivers.sweep import Sweep
from tests.benches import F
from tests.drivers.scpi_analysers import (
    ADDRESS,
    DEVICE,
    bench_with,
    connect,
    true_ratios,
    true_waves,
)
from zweitor import InputError, InstrumentError, Network, ZweitorWarning

MODELS = {
    "keysight-ena": "E5071C",
    "copper-mountain": "M5180",
    "rohde-schwarz-znb": "ZNB8",
    "rohde-schwarz-zva": "ZVA24",
    "keysight-pna": "N5222B",
}
SWEEP = Sweep(start=F[0], stop=F[-1], points=F.size)
ALL = ["S11", "S12", "S21", "S22"]
DATA = r"SDAT|RAWD"

triggered = pytest.mark.parametrize("driver", list(MODELS)[:4])
loading = pytest.mark.parametrize("driver", list(MODELS)[2:])


@pytest.fixture
def open_vna(tmp_path):
    with ExitStack() as stack:

        def open_(driver, model=None, **physics):
            bench = bench_with(model or MODELS[driver], tmp_path, **physics)
            link = Link(bench.resource_manager(), "vna", ADDRESS, timeout=0.5)
            stack.callback(link.close)
            vna = DRIVERS[driver](link, InstrumentEntry(driver=driver, address=ADDRESS))
            return vna, bench.instruments["vna"], bench

        yield open_


def matrix(vna):
    return np.column_stack(list(vna.measure(ALL).values())).reshape(-1, 2, 2)


@triggered
def test_ratios_and_switch_terms_are_right_from_any_earlier_state(open_vna, driver):
    vna, tap, bench = open_vna(driver)
    tap.instrument.receive(b"FORM:BORD SWAP\nSENS:AVER ON\nSENS:SWE:TYPE LOG\nnonsense\n")
    np.testing.assert_array_equal(vna.configure(SWEEP), F)
    np.testing.assert_allclose(matrix(vna), true_ratios(bench), atol=1e-11)
    read = vna.measure(["a2/b2,1", "S21", "a1/b1,2"])
    one, two = true_waves(bench, 1), true_waves(bench, 2)
    np.testing.assert_allclose(read["a2/b2,1"], one["a2"] / one["b2"], atol=1e-10)
    np.testing.assert_allclose(read["a1/b1,2"], two["a1"] / two["b1"], atol=1e-10)
    assert tap.ask("OUTP?") == "0"


@triggered
def test_one_kind_of_sweep_follows_another(open_vna, driver):
    vna, _, bench = open_vna(driver)
    vna.configure(SWEEP)
    spans = [{"start": 6e8, "stop": 8e8, "points": 3}, {"start": 2e9, "stop": 2e9, "points": 1}]
    for written, f in [
        ({"segments": spans}, [6e8, 7e8, 8e8, 2e9]),
        ({"start": 1e9, "stop": 1e9, "points": 1}, [1e9]),
        ({"start": 5e8, "stop": 2e9, "points": 3, "spacing": "log"}, [5e8, 1e9, 2e9]),
    ]:
        np.testing.assert_allclose(vna.retune(Sweep(**written, if_bandwidth=1234)), f, rtol=1e-12)
        np.testing.assert_allclose(matrix(vna), true_ratios(bench, np.array(f)), atol=1e-9)
        assert (vna.settings["points"], vna.settings["if_bandwidth_hz"]) == (len(f), 1500)


@triggered
@pytest.mark.parametrize("change", ["*RST", "SOUR:POW 0", "SENS:FREQ:STOP 1.9e9", "SENS:AVER ON"])
def test_a_change_is_noticed_before_rf_goes_on(open_vna, driver, change):
    vna, tap, _ = open_vna(driver)
    vna.configure(SWEEP)
    tap.instrument.receive(change.encode() + b"\n")
    with pytest.raises(InstrumentError, match="changed during the run"):
        vna.measure(ALL)
    assert not any(line.startswith("OUTP") and line.endswith("ON") for line in tap.heard)


def test_a_reset_between_sweep_and_text_transfer_is_noticed(open_vna):
    """With the preset's number of points, the preset's data has just the expected form."""
    vna, tap, bench = open_vna("copper-mountain")
    bench.connect([])
    vna.configure(SWEEP.model_copy(update={"points": 201}))
    tap.rules.append(("STAT OFF", lambda replies: tap.instrument.receive(b"SYST:PRES\n")))
    with pytest.raises(InstrumentError, match="has been reset"):
        vna.measure(["S11"])


@triggered
@pytest.mark.parametrize("pattern", [DATA, r"\*OPC\?"])
def test_a_damaged_reply_is_a_fault_that_leaves_rf_off(open_vna, driver, pattern):
    vna, tap, bench = open_vna(driver)
    vna.configure(SWEEP)
    tap.rules.append((pattern, lambda replies: [replies[0][:-40] + b"\n"]))
    with pytest.raises(InstrumentError):
        vna.measure(ALL)
    assert vna.ask("OUTP?") == "0"
    np.testing.assert_allclose(matrix(vna), true_ratios(bench), atol=1e-11)


@pytest.mark.parametrize("driver", MODELS)
def test_a_driver_takes_only_its_own_family(open_vna, driver):
    for other, model in MODELS.items():
        identity = open_vna(other)[0].identity
        assert DRIVERS[driver].identifies(identity) == (other == driver)
        if other != driver:
            with pytest.raises(InstrumentError, match=f"use 'driver: {other}'"):
                open_vna(driver, model)


def test_a_zva_is_asked_for_its_band(open_vna):
    vna, _, _ = open_vna("rohde-schwarz-zva")
    with pytest.raises(InputError, match="ZVA24, 10 MHz to 24 GHz"):
        vna.configure(SWEEP.model_copy(update={"stop": 25e9}))


def solt(vna, bench):
    """Twelve terms from ideal standards."""

    def read(s):
        connect(bench, Network(F, np.tile(s, (F.size, 1, 1)), 50))
        return matrix(vna)

    short, opened, load, thru = map(
        read, [-np.eye(2), np.eye(2), np.zeros((2, 2)), np.eye(2)[::-1]]
    )
    connect(bench)
    terms = {}
    for near, far in [(0, 1), (1, 0)]:
        directivity, isolation = load[:, near, near], load[:, far, near]
        s, o, t = (m[:, near, near] - directivity for m in (short, opened, thru))
        match, tracking = (o + s) / (o - s), -2 * o * s / (o - s)
        load_match = t / (tracking + match * t)
        terms[near + 1] = {
            "directivity": directivity,
            "source_match": match,
            "reflection_tracking": tracking,
            "isolation": isolation,
            "load_match": load_match,
            "transmission_tracking": (thru[:, far, near] - isolation) * (1 - match * load_match),
        }
    return terms


def on_screen(tap, driver, name):
    """The analyser's own S-parameter after a fresh sweep."""
    sweep = "SENS:SWE:MODE SING" if driver == "keysight-pna" else "INIT"
    text = tap.ask(f"OUTP ON;:{sweep};:FORM ASC;:CALC:PAR:SEL 'zweitor_{name}';:CALC:DATA? SDATA")
    return np.array(text.split(","), float).view(complex)


@loading
def test_a_loaded_calibration_makes_the_analyser_show_the_device(open_vna, driver, recwarn):
    vna, tap, bench = open_vna(driver)
    vna.configure(SWEEP)
    terms, is_dropped = solt(vna, bench), driver != "keysight-pna"
    vna.load_calibration(F, terms)
    said = " ".join(str(w.message) for w in recwarn if w.category is ZweitorWarning)
    assert ("no isolation" in said, "check a known device" in said) == (is_dropped, is_dropped)
    assert tap.ask("OUTP?") == "0"
    shown = np.column_stack([on_screen(tap, driver, name) for name in ALL]).reshape(-1, 2, 2)
    np.testing.assert_allclose(shown, DEVICE.s, atol=1e-4 if is_dropped else 1e-10)
    with pytest.raises(InstrumentError, match="changed during the run: correction"):
        vna.measure(ALL)
    vna.configure(SWEEP)
    assert np.abs(matrix(vna) - DEVICE.s).max() > 0.1


@pytest.mark.filterwarnings("ignore:.*check a known device")
@loading
def test_a_one_port_calibration_goes_to_its_own_port(open_vna, driver):
    vna, tap, bench = open_vna(driver)
    vna.configure(SWEEP)
    vna.load_calibration(F, {2: dict(list(solt(vna, bench)[2].items())[:3])})
    connect(bench, Network(F, DEVICE.s * np.eye(2), 50))
    np.testing.assert_allclose(on_screen(tap, driver, "S22"), DEVICE.s[:, 1, 1], atol=1e-10)


@loading
def test_a_calibration_that_does_not_fit_or_arrive_is_not_applied(open_vna, driver):
    vna, tap, _ = open_vna(driver)
    vna.configure(SWEEP)
    sound = dict.fromkeys(["directivity", "source_match", "reflection_tracking"], F / 1e10)
    for f, terms, cause in [
        (F + 1e3, {1: sound}, "calibration's frequencies"),
        (F, {1: sound, 2: sound}, "six terms"),
        (F, {1: sound | {"directivity": F * np.nan}}, "finite value"),
    ]:
        with pytest.raises(InputError, match=cause):
            vna.load_calibration(f, terms)
    tap.rules.append((r"(CDAT|CSET:DATA)\?", lambda replies: [b"-" + replies[0][1:]]))
    with pytest.raises(InstrumentError, match="did not keep the directivity of port 1"):
        vna.load_calibration(F, {1: sound})
    assert tap.ask("SENS:CORR?") == "0"
