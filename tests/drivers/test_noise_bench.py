"""The noise drivers on the simulated bench, whose physics is held against theory."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import pyvisa
import yaml

import sim_configs
from drivers.catalogue import DRIVERS
from drivers.link import Link
from drivers.noise import NoiseBench, NoiseEntry
from drivers.sim import OffsetStandard, Placement, SimulatedBench, serve
from drivers.tuner import Positions
from measure import theory
from measure.circuit import Circuit, Component
from measure.documents import Document
from measure.errors import InputError, InstrumentError
from measure.network import Network
from measure.noise import NoiseParameters
from measure.touchstone import write_touchstone
from procedures.bench import bench_of, load_bench

K = 1.380649e-23
F = np.array([0.5e9, 1.1e9, 2e9])
EXAMPLE = Path(sim_configs.__file__).parent / "noise-parameters"
THRU = Placement("thru", (3, 4), OffsetStandard("thru"))
DUT = Placement("dut", (3, 4))
RECEIVERS = {"FSV-30": "rohde-schwarz-fsv", "N9020B": "keysight-x-series"}
DRIVER_OF = RECEIVERS | {"MT986": "maury-mt986", "SP4T": "mini-circuits-sp4t"}
SILENT = {"gain": 0, "ripple": 0, "nfmin": 0, "rn": 0}
STATES = {
    "matched": {"carriage": 100, "probe1": 5000, "probe2": 5000},
    "near": {"carriage": 3000, "probe1": 900, "probe2": 5000},
    "deep": {"carriage": 7000, "probe1": 40, "probe2": 60},
}
NAMED = {"open": {}, "far": {"reflection": 0.6, "angle": "70 deg", "delay": "0.1 ns"}}


def two_port(s, noise=None):
    return Network(F, np.array(s) * np.exp(-1j * F / 3e9)[:, None, None], 50.0, noise=noise)


NOISE = NoiseParameters(F, [0.8, 1, 1.3], [0.4j, 0.3 + 0.1j, -0.2], [9, 12, 11], 50)
AMPLIFIER = two_port([[0.3j, 0.02], [5, -0.25]], NOISE)
PAD = two_port([[0.3, 0.5j], [0.5j, 0.2j]])


class Desk:
    def __init__(self, simulated, instruments, states):
        self.simulated, self.instruments, self.asked = simulated, instruments, []
        tuner = "tuner" if "tuner" in instruments else None
        entry = NoiseEntry(receiver="receiver", enr="", settle=0, tuner=tuner, states=states)
        self.noise = NoiseBench(entry, instruments, self.adjust)
        self.noise.configure(1e6, 0.01)

    def adjust(self, adjustment):
        self.asked.append(adjustment)
        self.simulated.set_by_hand(adjustment.what, adjustment.value)

    def kelvin(self, *placements, f=F):
        self.simulated.connect(placements)
        return self.noise.measure(f) / K

    def true_s(self, name):
        return self.simulated._noise_path.parts[name].scattering(F)

    def source_reflection(self):
        return theory.output_reflection(
            Network(F, self.true_s("tuner"), 50.0), self.true_s("noise source")[:, 0, 0]
        )


@pytest.fixture
def desk(tmp_path):
    """Opens a noise bench that is free of chance, unless `physics` says otherwise."""
    with ExitStack() as stack:

        def open_(figures=None, states=STATES, dut=AMPLIFIER, loopback=False, physics=(), **models):
            models = {"receiver": "FSV-30"} | (models or {"tuner": "MT986"})
            addresses = {name: f"GPIB0::{n}::INSTR" for n, name in enumerate(models, 1)}
            write_touchstone(dut, tmp_path / "dut.s2p")
            written = {"instruments": models, "noise_bench": figures or {}, "noise": False}
            written |= {"repeatability": False, "devices": {"dut": "dut.s2p"}} | dict(physics)
            resources = {address: {"device": name} for name, address in addresses.items()}
            text = yaml.safe_dump({"resources": resources, "physics": written}, sort_keys=False)
            simulated = SimulatedBench(Document.parse(text, tmp_path / "simulation.yaml"))
            manager = pyvisa.ResourceManager("@py") if loopback else simulated.resource_manager()
            addresses = stack.enter_context(serve(simulated)) if loopback else addresses
            instruments = {}
            for name, model in models.items():
                if driver := DRIVER_OF.get(model if isinstance(model, str) else model["model"]):
                    link = Link(manager, name, addresses[name], timeout=2)
                    stack.callback(link.close)
                    keys = {} if name == "receiver" else {"settle": 0}
                    entry = DRIVERS[driver].entry_type(driver=driver, address=link.address, **keys)
                    instruments[name] = DRIVERS[driver](link, entry)
            return Desk(simulated, instruments, states)

        yield open_


def mismatch(source, load):
    return (1 - abs(source) ** 2) * (1 - abs(load) ** 2) / abs(1 - source * load) ** 2


def delivered(bench, device, source, kelvin):
    """What a silent receiver of unit gain reads, from two-port theory."""
    own = theory.noise_temperature(device, source)
    out, load = theory.output_reflection(device, source), bench.true_s("receiver")[:, 0, 0]
    available = (kelvin + own) * theory.available_gain(device, source)
    return available * mismatch(out, load) / (1 - abs(load) ** 2)


@pytest.mark.parametrize("loopback", [False, True])
@pytest.mark.parametrize("receiver", RECEIVERS)
def test_a_passive_path_delivers_kt_times_the_mismatch_factor(desk, receiver, loopback):
    figures = {"temperature": "310 K", "receiver": SILENT}
    bench = desk(figures, dut=PAD, loopback=loopback, receiver=receiver, tuner="MT986")
    load = bench.true_s("receiver")[:, 0, 0]
    for state in ("deep", "near"):
        bench.noise.set_state(state)
        out = theory.output_reflection(PAD, bench.source_reflection())
        absorbed = bench.kelvin(DUT) * (1 - abs(load) ** 2)
        assert absorbed == pytest.approx(310 * mismatch(out, load), rel=1e-10)


@pytest.mark.parametrize("hot", [False, True])
def test_an_amplifier_behind_the_lossy_tuner_obeys_two_port_theory(desk, hot):
    bench = desk({"receiver": SILENT, "enr": str(EXAMPLE / "enr.csv"), "enr_error": 0.3})
    bench.noise.set_state("near")
    bench.noise.set_source(hot)
    enr = load_bench(EXAMPLE / "bench.yaml").enr.at(F) + 0.3
    tuner = Network(F, bench.true_s("tuner"), 50.0)
    passed = theory.available_gain(tuner, bench.true_s("noise source")[:, 0, 0])
    kelvin = 296 + hot * passed * (290 * (1 + 10 ** (enr / 10)) - 296)
    expected = delivered(bench, AMPLIFIER, bench.source_reflection(), kelvin)
    assert bench.kelvin(DUT) == pytest.approx(expected, rel=1e-10)


def test_the_receiver_has_its_own_four_parameters(desk):
    bench = desk({"receiver": {"gain": 20, "ripple": 0, "nfmin": 3, "rn": 25, "optimum": 0}})
    bench.noise.set_state("near")
    source, load = bench.source_reflection(), bench.true_s("receiver")[:, 0, 0]
    own = 290 * (10**0.3 - 1 + 4 * 25 / 50 * abs(source) ** 2 / (1 - abs(source) ** 2))
    expected = 100 * (296 + own) * mismatch(source, load) / (1 - abs(load) ** 2)
    assert bench.kelvin(THRU) == pytest.approx(expected, rel=1e-10)


def test_the_passive_parts_of_a_circuit_are_at_the_ambient_temperature(desk):
    before, after = {"element": "series", "r": 20, "l": 3e-9}, {"element": "shunt", "r": 120}
    devices = {"devices": {"dut": [before, "dut.s2p", after]}}
    bench = desk({"receiver": SILENT, "temperature": 330}, physics=devices)
    whole = Circuit([Component(**before), AMPLIFIER, Component(**after)]).network(F, 50, 330)
    expected = delivered(bench, whole, bench.source_reflection(), 330)
    assert bench.kelvin(DUT) == pytest.approx(expected, rel=1e-10)


def test_an_amplifier_turned_round_sends_its_noise_the_other_way(desk):
    bench = desk()
    assert (bench.kelvin(Placement("dut", (4, 3))) < bench.kelvin(DUT) / 10).all()


def test_gain_without_noise_data_is_refused(desk):
    bench = desk(dut=AMPLIFIER.replace(noise=None))
    with pytest.raises(InputError, match=r"has gain .* no noise data"):
        bench.simulated.check_device("dut", F)
    with pytest.raises(InstrumentError, match="no noise data"):
        bench.kelvin(DUT)


def test_an_oscillating_device_gives_no_reading(desk):
    bench = desk(dut=two_port([[0.5, 0.1], [10, 0.6]], NOISE))
    assert (bench.kelvin(DUT) > 0).all()
    bench.noise.set_state("deep")
    with pytest.raises(InstrumentError, match="oscillates"):
        bench.kelvin(DUT)


@pytest.mark.parametrize("receiver", RECEIVERS)
def test_scatter_follows_bandwidth_and_time_and_the_seed(desk, receiver):
    def readings(bandwidth, seconds, count):
        bench = desk(states={}, physics={"noise": True}, receiver=receiver)
        bench.noise.configure(bandwidth, seconds)
        return bench.kelvin(THRU, f=[1e9] * count), bench.noise.bandwidth_time

    truth = desk(states={}, receiver=receiver).kelvin(THRU, f=[1e9])
    for bandwidth, seconds in ((1e5, 0.002), (3e6, 0.5)):
        kelvin, product = readings(bandwidth, seconds, 300)
        scores = (kelvin / truth - 1) * np.sqrt(product)
        assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.16)
    assert (readings(3e6, 0.5, 3)[0] == kelvin[:3]).all()


@pytest.mark.parametrize(
    ("receiver", "command", "bias_db"),
    [
        ("FSV-30", "DET AVER;:AVER:TYPE LIN", -1.05),
        ("FSV-30", "DET AVER;:AVER:TYPE VID", -2.51),
        ("FSV-30", "DET POS", 7.19),
        ("N9020B", "AVER:TYPE SCAL", -1.05),
        ("N9020B", "AVER:TYPE LOG", -2.51),
    ],
)
def test_a_wrong_detector_is_biased_and_stops_the_run(desk, receiver, command, bias_db):
    bench = desk(states={}, receiver=receiver)
    analyser = bench.noise.receiver
    right = bench.kelvin(THRU, f=[1e9])[0] * K * analyser.settings["noise_bandwidth_hz"]
    analyser.send(command, "FORM ASC", "INIT")
    level = float(analyser.ask("TRAC? TRACE1").split(",")[0])
    assert level - 10 * np.log10(1000 * right) == pytest.approx(bias_db, abs=0.01)
    with pytest.raises(InstrumentError, match="changed during the run"):
        bench.noise.measure(F)


@pytest.mark.parametrize("receiver", RECEIVERS)
def test_settings_are_checked_and_read_back_and_the_source_is_left_off(desk, receiver):
    bench = desk(states={}, receiver=receiver)
    assert bench.noise.configure(1e6, 0.2) == []
    assert bench.noise.configure(4.5e6, 0.2) == [
        "receiver rounded the bandwidth from 4.5 MHz to 5 MHz"
    ]
    assert bench.noise.bandwidth_time == pytest.approx(1.06e6, rel=0.005)
    with pytest.raises(InputError, match="bandwidth is 1 Hz to"):
        bench.noise.configure(1e8, 0.2)
    cold, cold_match = bench.kelvin(THRU), bench.true_s("noise source")
    bench.noise.set_source(True)
    assert (bench.kelvin(THRU) > 10 * cold).all()
    assert (abs(bench.true_s("noise source") - cold_match) > 0.01).all()
    bench.noise.receiver.make_safe()
    assert bench.kelvin(THRU) == pytest.approx(cold, rel=1e-12)


def test_each_new_connection_differs_a_little(desk):
    bench = desk(physics={"repeatability": True})
    first = bench.kelvin(THRU)
    assert bench.kelvin(THRU) == pytest.approx(first, rel=1e-12)
    bench.simulated.connect([])
    assert 1e-7 < abs(bench.kelvin(THRU) / first - 1).max() < 0.005


def test_interference_keeps_to_its_state_its_band_and_the_device(desk):
    spoiler = {"state": STATES["near"], "temperature": 50, "with_device": True}
    benches = desk(), desk({"interference": [spoiler | {"min_frequency": "1 GHz"}]})
    for state, part in (("near", DUT), ("near", THRU), ("matched", DUT)):
        for bench in benches:
            bench.noise.set_state(state)
        clean, spoiled = (bench.kelvin(part) for bench in benches)
        expected = (F > 1e9) & (state == "near" and part is DUT)
        assert ((spoiled > 1.001 * clean) == expected).all()
    with pytest.raises(InputError, match=r"interference\[1\].state: .*give positions"):
        desk({"interference": spoiler | {"state": "near"}})


def test_the_maury_arrives_at_the_same_reflection_from_anywhere(desk):
    bench, seen = desk(), []
    for state in ("near", "deep", "near", "deep"):
        bench.noise.set_state(state)
        seen.append(bench.true_s("tuner"))
    assert np.array_equal(seen[:2], seen[2:])
    assert not np.allclose(seen[0], seen[1])


def test_the_simulated_maury_punishes_careless_moves(desk):
    bench = desk()
    link = bench.instruments["tuner"].link
    bench.noise.set_state("near")
    approached = bench.true_s("tuner")
    link.write("M0\rP 4000\rP 3000")
    assert abs(bench.true_s("tuner") - approached).max() > 0.005
    link.write("M1\rP 99\rM0\rP 5000")
    assert link.poll() & 16
    assert link.query("V 0") == "M0 3000"


def test_a_limit_switch_is_a_fault(desk):
    tuner = desk().instruments["tuner"]
    tuner.entry = tuner.entry.model_copy(update={"max_carriage": 30_000})
    with pytest.raises(InstrumentError, match="limit switch when moving its carriage"):
        tuner.move_to(Positions(carriage=25_000, probe1=5000, probe2=5000))


def test_a_bank_passes_the_noise_source_in_one_state_only(desk):
    wiring = {"model": "SP4T", "paths": {"open": {"A": 1}, "far": {"A": 3}}}
    states = {name: {"box": positions} for name, positions in wiring["paths"].items()}
    bench, y = desk({"tuner": {"kind": "bank", "states": NAMED}}, states, box=wiring), {}
    for state in states:
        bench.noise.set_state(state)
        bench.noise.set_source(False)
        cold = bench.kelvin(THRU)
        bench.noise.set_source(True)
        y[state] = bench.kelvin(THRU) / cold
    assert (y["open"] > 10).all()
    assert y["far"] == pytest.approx(1, abs=1e-6)
    assert abs(bench.source_reflection()) == pytest.approx(0.6, abs=0.02)


def test_the_operator_is_asked_once_and_the_analyser_sees_each_change(desk):
    states = {"open": "Withdraw the screw.", "far": "Turn it in."}
    bench = desk({"tuner": {"kind": "hand", "states": NAMED}}, states, vna="N5222B")
    vna = bench.simulated.instruments["vna"]

    def reflection():
        return vna.receive(b"SENS:SWE:POIN 3;MODE SING;:CALC:DATA? SDATA\n")

    bench.simulated.connect([Placement("tuner", (1, 2))])
    before = reflection()
    for state in ("far", "far"):
        bench.noise.set_state(state)
    assert [(x.what, x.value, x.instruction) for x in bench.asked] == [
        ("tuner", "far", "Turn it in.")
    ]
    assert reflection() != before
    bench.simulated.connect([Placement("noise source", (1,)), Placement("receiver", (2,))])
    before = reflection()
    assert reflection() == before
    bench.noise.set_source(True)
    assert reflection() != before
    with pytest.raises(InputError, match="noise path, which is in use"):
        bench.simulated.connect([Placement("tuner", (1, 2)), THRU])
    with pytest.raises(InputError, match="did you mean 'far'"):
        bench.noise.set_state("fax")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{carriage: 100,", "{carriage: 20001,", r"states.matched.carriage: .*max_carriage"),
        ("{carriage: 100,", "{carriage: -1,", r"states.matched.carriage: should be greater"),
        ("{carriage: 100,", "{", r"states.matched.carriage: this key is missing"),
        ("  tuner: tuner\n", "", r"states.matched: motor positions need the key 'tuner'"),
        ("receiver: receiver", "receiver: vna", r"noise.receiver: 'vna' is not a noise receiver"),
        ("  states:\n", "  states:\n    1: {vna: {A: 1}}\n", r"'vna' is not a switch"),
        ("  states:\n", "  states:\n    a: Turn.\n    b: Turn.\n", r"same as the state 'a'"),
    ],
)
def test_a_bad_bench_file_is_refused_at_its_key(old, new, message):
    text = (EXAMPLE / "bench.yaml").read_text("utf-8").replace(old, new)
    with pytest.raises(InputError, match=rf"line \d+: .*{message}"):
        bench_of(Document.parse(text, Path("bench.yaml")))


def test_the_enr_table_limits_a_bench_that_was_loaded():
    bench = load_bench(EXAMPLE / "bench.yaml")
    assert (bench.limits()[-1].min_frequency, bench.limits()[-1].max_frequency) == (1e7, 26.5e9)
    assert bench_of(bench.document).enr is None


def test_the_examples_mild_states_fix_four_parameters_at_every_frequency():
    bench, simulated = (
        load_bench(EXAMPLE / "bench.yaml"),
        SimulatedBench.load(EXAMPLE / "simulation.yaml"),
    )
    f, reflections = np.linspace(0.1e9, 18e9, 1400), []
    with bench.connect(simulated) as instruments:
        noise = NoiseBench(bench.noise, instruments, print)
        for state in bench.noise.states:
            noise.set_state(state)
            reflections.append(simulated._noise_path.tuner.scattering(f)[:, 1, 1])
    r = np.array([each for each in reflections if abs(each).max() < 0.47]).T
    conditions = np.linalg.cond(np.stack([np.ones(r.shape), abs(r) ** 2, r.real, r.imag], -1))
    assert conditions[(f >= 0.4e9) & (f <= 2e9)].max() < 16
    assert conditions.max() < 40
