"""Each driver against its simulated counterpart, in process and over loopback."""

import cmath
import math
from contextlib import ExitStack

import pytest
import pyvisa
import yaml

from drivers.catalogue import DRIVERS
from drivers.detector.interface import NOISE_FLOOR, OVERLOAD, UNLOCKED
from drivers.link import Link
from drivers.sim import OffsetStandard, Placement, SimulatedBench, serve
from drivers.sweep import Sweep
from measure.errors import InstrumentError

F = 1e9
SWEEP = Sweep(start=F, stop=F, points=1, averages=3)
THRU = Placement("thru", (1, 2), OffsetStandard("thru"))
SHORT = Placement("short", (1,), OffsetStandard("short"))
MXG = ("N5183B", "keysight-mxg", {})
EPM = ("E4419B", "keysight-epm", {})
VOLTMETER = ("8508A", "hp-8508a", {})
RECEIVERS = ("N5222B", "keysight-pna-receivers", {})
METERS = [EPM, ("U2000", "keysight-u2000", {}), ("NRP", "rohde-schwarz-nrp", {})]


@pytest.fixture(params=["in process", "loopback"])
def open_bench(request, tmp_path):
    """Each part is its simulated model, its driver and its keys. Gives the bench and drivers."""
    with ExitStack() as stack:

        def open_(layout, *parts, noise=False):
            names = [f"part{number}" for number in range(len(parts))]
            addresses = {name: f"GPIB0::{n + 1}::INSTR" for n, name in enumerate(names)}
            physics = {
                "instruments": {name: part[0] for name, part in zip(names, parts, strict=True)},
                "test_set": {"layout": layout},
                **dict.fromkeys(["noise", "repeatability", "resolution"], noise),
            }
            resources = {address: {"device": name} for name, address in addresses.items()}
            path = tmp_path / "simulation.yaml"
            path.write_text(yaml.safe_dump({"resources": resources, "physics": physics}), "utf-8")
            bench = SimulatedBench.load(path)
            bench.connect([SHORT if layout == "bridge" else THRU])
            manager = bench.resource_manager()
            if request.param == "loopback":
                manager, addresses = (
                    pyvisa.ResourceManager("@py"),
                    stack.enter_context(serve(bench)),
                )
            drivers = []
            for name, (_, driver, keys) in zip(names, parts, strict=True):
                link = Link(manager, name, addresses[name], timeout=2)
                stack.callback(link.close)
                entry = DRIVERS[driver].entry_type(driver=driver, address=link.address, **keys)
                drivers.append(DRIVERS[driver](link, entry))
            return bench, *drivers

        yield open_


def transmit(generator, power=-10):
    generator.configure(power)
    generator.tune(F)
    generator.turn_on()


def dbm(meter):
    return 10 * math.log10(meter.read_power(F).watts) + 30


def named(part):
    return part[0] if isinstance(part[0], str) else part[1]


@pytest.mark.parametrize(
    ("model", "driver", "found"),
    [
        ("N5183B", "keysight-mxg", "POW 15;:OUTP ON"),
        ("E8257D", "keysight-mxg", "POW 15;:OUTP ON"),
        ("SMB100A", "rohde-schwarz-smb", "POW:OFFS -20;:OUTP ON;:PULM:STAT ON"),
        ("SGS100A", "rohde-schwarz-smb", "POW:OFFS -20;:OUTP ON;:IQ:STAT ON"),
    ],
)
def test_a_generator_gives_its_level_whatever_it_was_doing(open_bench, model, driver, found):
    _, generator, meter = open_bench("direct", (model, driver, {}), EPM)
    generator.send(found)
    meter.configure(SWEEP)
    generator.configure(-10)
    assert meter.read_power(F).flags == {NOISE_FLOOR}
    assert generator.tune(F) == F
    generator.turn_on()
    assert dbm(meter) == pytest.approx(-10, abs=1.5)
    generator.turn_off()
    assert meter.read_power(F).flags == {NOISE_FLOOR}


@pytest.mark.parametrize("part", [*METERS, RECEIVERS], ids=named)
def test_a_power_detector_is_zeroed_and_follows_the_level(open_bench, part):
    _, generator, meter = open_bench("direct", MXG, part, noise=True)
    meter.configure(SWEEP)
    meter.zero()
    assert abs(meter.read_power(F).watts) < 2e-10
    for power in (-20, 0):
        transmit(generator, power)
        assert dbm(meter) == pytest.approx(power, abs=1.5)
        assert not meter.read_power(F).flags


def test_zeroing_under_power_is_an_error(open_bench):
    _, generator, meter = open_bench("direct", MXG, EPM)
    meter.configure(SWEEP)
    transmit(generator)
    with pytest.raises(InstrumentError, match="-231"):
        meter.zero()


@pytest.mark.parametrize("part", METERS, ids=named)
def test_a_power_meter_flags_overload(open_bench, part):
    _, generator, meter = open_bench("direct", ("SGS100A", "rohde-schwarz-smb", {}), part)
    meter.configure(SWEEP)
    transmit(generator, 25)
    assert meter.read_power(F).flags == {OVERLOAD}


def test_the_voltmeter_and_the_receivers_read_the_same_ratio_and_levels(open_bench):
    _, generator, *detectors = open_bench("bridge", MXG, VOLTMETER, RECEIVERS)
    transmit(generator)
    for detector in detectors:
        detector.configure(SWEEP)
    first, second = (detector.read_ratio(F) for detector in detectors)
    assert first[:3] == pytest.approx(second[:3], rel=1e-6)
    assert 20 * math.log10(abs(first.ratio)) == pytest.approx(first.test_dbm - first.reference_dbm)
    assert not first.flags | second.flags
    assert detectors[1].ask_number("OUTP?") == 0


@pytest.mark.parametrize("part", [VOLTMETER, RECEIVERS], ids=named)
def test_a_ratio_without_a_signal_is_unlocked(open_bench, part):
    _, _, detector = open_bench("bridge", MXG, part, noise=True)
    detector.configure(SWEEP)
    sample = detector.read_ratio(F)
    assert UNLOCKED in sample.flags
    assert cmath.isfinite(sample.ratio)


@pytest.mark.parametrize(
    ("model", "driver", "switch", "positions"),
    [
        ("11713A", "keysight-11713a", "9", (0, 1)),
        ("11713B", "keysight-11713", "109", (0, 1)),
        ("11713C", "keysight-11713", "210", (1, 0)),
        ("SPDT", "mini-circuits-spdt", "C", (0, 1)),
        ("SP4T", "mini-circuits-sp4t", "B", (4, 2)),
    ],
)
def test_a_switch_selects_the_path(open_bench, model, driver, switch, positions):
    routes = dict(zip(["reflection", "transmission"], positions, strict=True))
    wiring = {"model": model, "paths": {name: {switch: at} for name, at in routes.items()}}
    bench, generator, voltmeter, box = open_bench("coupler", MXG, VOLTMETER, (wiring, driver, {}))
    voltmeter.configure(SWEEP)
    transmit(generator)
    ratios = {}
    for route in ("transmission", "reflection"):
        box.select(switch, routes[route])
        ratios[route] = voltmeter.read_ratio(F).ratio
    assert ratios["reflection"] != ratios["transmission"]
    for route, ratio in ratios.items():
        bench.set_by_hand("route", route)
        assert voltmeter.read_ratio(F).ratio == ratio


def sections(model, first, weights):
    return {"model": model, "sections": dict(enumerate(weights, start=first))}


LINES = {"command": "ATT {value}", "query": "ATT?"}
DIALS = [
    (sections("11713A", 1, [1, 2, 4, 4]), "keysight-11713a-attenuator", {"range": 11}),
    (
        sections("11713C", 205, [10, 20, 40, 40]),
        "keysight-11713-attenuator",
        {"range": 110, "bank": 2, "attenuator": "Y"},
    ),
    ("RUDAT", "mini-circuits-rudat", {}),
    ({"model": "commanded", "dial": "attenuator", **LINES}, "commanded", {**LINES, "maximum": 80}),
]


@pytest.mark.parametrize("part", DIALS, ids=named)
def test_a_dial_gives_the_attenuation_that_it_reports(open_bench, part):
    bench, generator, meter, dial = open_bench("null-bridge", MXG, EPM, part)
    bench.set_by_hand("route", "reflection")
    meter.configure(SWEEP)
    transmit(generator)
    powers = {}
    for share in (0.64, 0.27, 0):
        reached = dial.set(share * dial.scale_of(dial.entry).maximum)
        powers[reached] = meter.read_power(F).watts
    assert len(set(powers.values())) == 3
    for value, watts in powers.items():
        bench.set_by_hand("attenuator", value)
        assert meter.read_power(F).watts == pytest.approx(watts, rel=1e-9)
