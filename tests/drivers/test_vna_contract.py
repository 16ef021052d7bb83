"""What every analyser's driver must do. The table of them is in tests/analysers.py."""

from functools import cache

import numpy as np
import pytest

from drivers.catalogue import DRIVERS
from drivers.sim import Placement
from drivers.sim._physics.analyser import RECEIVERS, Analyser, Drive
from drivers.sweep import Sweep
from drivers.vna import Vna
from drivers.vna.interface import TERMS
from drivers.vna.splitting import SplitSweep
from tests.analysers import DIALECTS, opened, simulated
from zweitor import InputError, InstrumentError

SWEEP = Sweep(start="0.5 GHz", stop="2 GHz", points=11)
SHAPES = [
    Sweep(start=1_000_000_001, stop=1_000_000_011, points=3),
    Sweep(start="0.5 GHz", stop="2 GHz", points=16),
    Sweep(start="0.5 GHz", stop="2 GHz", points=3, spacing="log"),
    Sweep(start="0.5 GHz", stop="2 GHz", points=5, spacing="log"),
    Sweep(start="1 GHz", stop="1 GHz", points=1),
    Sweep(
        segments=[
            {"start": 6e8, "stop": 8e8, "points": 3},
            {"start": 8e8, "stop": 2e9, "points": 2},
        ]
    ),
]
every_dialect = pytest.mark.parametrize("row", DIALECTS, ids=lambda row: row.model)


@pytest.fixture(params=["in process", "loopback"])
def transport(request):
    return request.param


def parameters_of(vna):
    reverse = ["S12", "S22"] * vna.can.reverse_sweep
    return ["S11", "S21", *reverse, *["a2/b2,1", "a1/b1,2"] * vna.can.switch_terms]


@cache
def at_the_receivers(f):
    """The ratios of the simulated hardware, with no command and no number format in between."""
    f, ratios = np.array(f), {}
    hardware = Analyser(simulated(DIALECTS[0])._ports, None, noise=False, leakage=True)
    for near, far in ((1, 2), (2, 1)):
        x = dict(zip(RECEIVERS, hardware.read(Drive(near, f, 0 * f, 1 + 0 * f)).T, strict=True))
        ratios |= {f"S{port}{near}": x[f"b{port}"] / x[f"a{near}"] for port in (1, 2)}
        ratios[f"a{far}/b{far},{near}"] = x[f"a{far}"] / x[f"b{far}"]
    return ratios


def assert_true_ratios(traces, f, row):
    for name, trace in traces.items():
        # A hertz of rounding turns the phase in the cables by some 1e-8.
        np.testing.assert_allclose(trace, at_the_receivers(tuple(f))[name], atol=row.digits + 5e-8)


def rf_is_on(tap):
    state = getattr(tap.instrument, "device", tap.instrument)
    return next(x for x in vars(state).values() if isinstance(x, Analyser)).rf_on


def switch_off_and_on(tap):
    getattr(tap.instrument, "device", tap.instrument).reset()


def test_the_table_has_every_driver():
    analysers = {name for name in DRIVERS if issubclass(DRIVERS[name], Vna)}
    assert {row.driver for row in DIALECTS} == analysers - {"vna"}


@every_dialect
def test_every_shape_of_sweep_gives_the_true_raw_ratios(row, transport):
    with opened(row, transport) as it:
        wanted = parameters_of(it.vna)
        for sweep in SHAPES if transport == "in process" else SHAPES[1:3]:
            split = SplitSweep(it.vna, sweep)
            np.testing.assert_allclose(split.f, sweep.frequencies(), rtol=0, atol=0.501)
            traces = split.measure(wanted)
            assert list(traces) == wanted
            assert_true_ratios(traces, split.f, row)


@every_dialect
def test_the_identity_chooses_the_driver_and_each_sweep_is_fresh(row, transport):
    with opened(row, transport, driver="vna") as it:
        assert (type(it.vna), it.vna.entry.driver) == (DRIVERS[row.driver], row.driver)
        f = it.vna.configure(SWEEP)
        it.bench.connect([])
        assert np.abs(it.vna.measure(["S21"])["S21"]).max() < 1e-3
        it.bench.connect([Placement("dut", (1, 2))])
        assert_true_ratios(it.vna.measure(["S21"]), f, row)


@every_dialect
def test_a_reset_is_noticed_and_configuring_mends_it(row, transport):
    with opened(row, transport) as it:
        f = it.vna.configure(SWEEP)
        settings = dict(it.vna.settings)
        it.vna.measure(["S11"])
        with it.bench.lock:
            switch_off_and_on(it.tap)
        with pytest.raises(InstrumentError):
            it.vna.measure(["S11"])
        it.vna.configure(SWEEP)
        assert it.vna.settings == settings
        assert_true_ratios(it.vna.measure(["S11"]), f, row)


@every_dialect
def test_a_late_or_cut_trace_is_a_fault_after_which_the_link_recovers(row, transport):
    def late(replies):
        return it.tap.answer_late(replies)

    def cut(replies):
        whole = b"".join(replies)
        return [whole[:-90] + whole[-40:]]

    def on_the_trace(damage):
        def rule(replies):
            if len(b"".join(replies)) > 170 and not asked_for_axis():
                return damage(replies)
            it.tap.rules.append(("", rule))
            return replies

        return "", rule

    def asked_for_axis():
        return any(word in it.tap.heard[-1] for word in ("FREQ:DATA", "STIM"))

    with opened(row, transport) as it:
        f = it.vna.configure(SWEEP)
        for damage in (late, cut) if transport == "in process" else (late,):
            it.tap.rules.append(on_the_trace(damage))
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(it.vna.link, "timeout", 0.03)
                with pytest.raises(InstrumentError):
                    it.vna.measure(["S21"])
            it.tap.rules.clear()
            assert_true_ratios(it.vna.measure(["S11"]), f, row)


@every_dialect
def test_rf_is_on_only_for_the_sweep_where_the_driver_says_so(row):
    with opened(row) as it:
        it.vna.configure(SWEEP)
        assert rf_is_on(it.tap) != it.vna.can.rf_off
        it.vna.measure(["S21"])
        assert rf_is_on(it.tap) != it.vna.can.rf_off
        switch_off_and_on(it.tap)
        it.vna.make_safe()
        assert rf_is_on(it.tap) != it.vna.can.rf_off


@every_dialect
def test_the_noise_is_that_of_the_recorded_bandwidth_power_and_averages(row):
    sweep = Sweep(start="0.5 GHz", stop="2 GHz", points=101, if_bandwidth=1234, power=-20)
    with opened(row, noise=True) as it:
        spread = {}
        for averages in (1, 9):
            it.vna.configure(sweep.model_copy(update={"averages": averages}))
            it.bench.connect([Placement("dut", (1, 2))])
            it.vna.measure(["S21"])  # None of this may be left in the next average.
            it.bench.connect([])
            first, second = (it.vna.measure(["S21"])["S21"] for _ in range(2))
            spread[averages] = np.std(first - second)
        assert spread[1] / spread[9] == pytest.approx(3, rel=0.25)
        settings = it.vna.settings
        assert (settings["averages"], settings.get("power_dbm")) == (
            9,
            -20 if it.vna.can.set_power else None,
        )
        # -118 dBm/Hz at receivers that see about the source's level; a NanoVNA gives -10 dBm.
        level = settings.get("power_dbm", -10)
        expected = (2 * settings["if_bandwidth_hz"] * 10 ** ((-118 - level) / 10)) ** 0.5
        assert spread[1] == pytest.approx(expected, rel=0.3)


@every_dialect
def test_what_cannot_be_done_is_refused_before_any_command(row):
    limits = {"min_frequency": "10 MHz", "max_frequency": "2.5 GHz", "max_power": "-1 dBm"}
    with opened(row, keys=limits) as it:
        heard = len(it.tap.heard)
        with pytest.raises(InputError, match="configure"):
            it.vna.measure(["S11"])
        too_many = {"points": it.vna.max_points + 1}, {"averages": it.vna.max_averages + 1}
        for change in ({"stop": 3e9}, {"start": 1e6}, {"power": 0.0}, *too_many):
            with pytest.raises(InputError, match=it.vna.model):
                it.vna.configure(SWEEP.model_copy(update=change))
        assert len(it.tap.heard) == heard
        it.vna.configure(SWEEP)
        with pytest.raises(InputError):
            it.vna.measure(["S11';:OUTP ON"])
        assert not any("OUTP ON" in line for line in it.tap.heard)


@every_dialect
def test_another_model_or_make_is_refused(row):
    with pytest.raises(InstrumentError, match="not the X1 that"), opened(row, keys={"model": "X1"}):
        pass
    wrong = "librevna" if row.driver != "librevna" else "keysight-pna"
    with pytest.raises(InstrumentError, match=f"use 'driver: {row.driver}'"):  # noqa: SIM117
        with opened(row, driver=wrong):
            pass


@pytest.mark.filterwarnings("ignore:the Z:zweitor.ZweitorWarning")
@every_dialect
def test_a_calibration_is_taken_only_where_the_driver_says_so(row, transport):
    with opened(row, transport) as it:
        f = it.vna.configure(SWEEP)
        random = np.random.default_rng(0)
        terms = {port: {x: random.normal(size=22).view(complex) for x in TERMS} for port in (1, 2)}
        if not it.vna.can.load_calibration:
            with pytest.raises(InputError, match="cannot be loaded"):
                it.vna.load_calibration(f, terms)
            return
        it.vna.load_calibration(f, terms)
        # Its correction must not get into what passes as raw data.
        it.vna.configure(SWEEP)
        assert_true_ratios(it.vna.measure(["S21"]), f, row)
