from pathlib import Path

import numpy as np
import pytest
import yaml

import sim_configs
from drivers.sim import Placement, SimulatedBench
from measure.documents import Document
from measure.network import Network

SOCKET = "TCPIP0::127.0.0.1::5025::SOCKET"
ADDRESSES = (SOCKET, "GPIB0::16::INSTR", "ASRL1::INSTR")


def amplifier(f):
    """Mismatched and not reciprocal, so that no two parameters can be taken for each other."""
    magnitudes, delays = np.array([[0.3, 0.1], [0.8, 0.4]]), np.array([[5, 20], [30, 8]]) * 1e-11
    return magnitudes * np.exp(-2j * np.pi * f[:, None, None] * delays)


class Analyser:
    """A script's view of the PNA, which fails the test on any error that it was not told of."""

    def __init__(self, bench, manager, address=SOCKET):
        self.bench = bench
        self.manager = manager
        self.visa = manager.open_resource(address, read_termination="\n", write_termination="\n")

    def errors(self, line=""):
        codes = [int(self.visa.query(f"{line}\nSYST:ERR?").split(",")[0])]
        while codes[-1]:
            codes.append(int(self.visa.query("SYST:ERR?").split(",")[0]))
        return codes[:-1]

    def send(self, *lines):
        for line in lines:
            assert self.errors(line) == [], line

    def ask(self, query):
        return self.visa.query(query)

    def numbers(self, query):
        if self.ask("FORM?").startswith("ASC"):
            return self.visa.query_ascii_values(query, container=np.array)
        return self.visa.query_binary_values(query, "d", True, np.array).astype(float)

    def set_up(self, start=0.5e9, stop=2e9, points=16, parameters=("S11", "S12", "S21", "S22")):
        self.send("SYST:FPR;:FORM REAL,64;:SENS:SWE:MODE HOLD;:SENS:BWID 1kHz;:SOUR:POW -5")
        self.send(f"SENS:FREQ:STAR {start};STOP {stop};:SENS:SWE:POIN {points}")
        self.send(*(f"CALC:PAR:EXT '{name}','{name}'" for name in parameters))
        return np.linspace(start, stop, points)

    def sweep(self, *placements, mode="SING"):
        self.bench.connect(placements)
        assert self.ask(f"SENS:SWE:MODE {mode};*OPC?") == "+1"

    def trace(self, name):
        return self.numbers(f"CALC:PAR:SEL '{name}';:CALC:DATA? SDATA").view(complex)

    def matrix(self, *placements):
        self.sweep(*placements)
        traces = [self.trace(name) for name in ("S11", "S12", "S21", "S22")]
        return np.column_stack(traces).reshape(-1, 2, 2)


@pytest.fixture
def true_device():
    return amplifier


@pytest.fixture
def simulation(tmp_path):
    """Writes a simulation file with the given physics, and a device from 0.5 to 2 GHz."""

    def write(**physics):
        f = np.linspace(0.5e9, 2e9, 16)
        columns = amplifier(f).transpose(0, 2, 1).reshape(-1, 4).view(float)
        rows = np.column_stack([f, columns])
        np.savetxt(tmp_path / "dut.s2p", rows, header="Hz S RI R 50")
        defaults = {"instruments": {"vna": "N5222B"}, "devices": {"dut": "dut.s2p"}}
        resources = {address: {"device": "vna"} for address in ADDRESSES}
        path = tmp_path / "simulation.yaml"
        path.write_text(yaml.safe_dump({"resources": resources, "physics": defaults | physics}))
        return path

    return write


@pytest.fixture
def open_analyser(simulation):
    opened = []

    def open_one(**physics):
        bench = SimulatedBench.load(simulation(**physics))
        opened.append(Analyser(bench, bench.resource_manager()))
        return opened[-1]

    yield open_one
    for analyser in opened:
        analyser.manager.close()


@pytest.fixture
def vna(open_analyser):
    """A PNA without noise, on perfect connectors."""
    return open_analyser(noise=False, repeatability=False)


class Desk:
    """A script's view of a test set's instruments, at the byte level."""

    def __init__(self, bench):
        self.bench = bench

    def ask(self, name, line):
        return b"".join(self.bench.instruments[name].receive(f"{line}\n".encode())).decode().strip()

    def numbers(self, name, line):
        return [float(field) for field in self.ask(name, line).split(",")]

    def errors(self, name, line=""):
        self.ask(name, line)
        return list(iter(lambda: int(self.ask(name, "SYST:ERR?").split(",")[0]), 0))

    def tune(self, f=1e9, level=0):
        assert self.errors("generator", f"FREQ {f};:POW {level};:OUTP ON") == []
        self.f = f

    def put(self, s, ports=None):
        """Connects a part that is the same at all frequencies."""
        s = np.atleast_2d(s)
        part = Network([1e5, 2e10], [s, s], 50.0)
        self.bench.connect([Placement(str(s), ports or (1, 2)[: len(s)], part)])

    def ratio(self, *route):
        for path in route:
            self.bench.set_by_hand("route", path)
        return complex(*self.numbers("voltmeter", "FORM RECT;MEAS? TRAN"))

    def milliwatts(self, name="meter"):
        return 1e3 * self.numbers(name, f"*RST;FREQ {self.f};:UNIT:POW W;:INIT;FETC?")[0]

    def waves(self):
        """The true wave at each detector input."""
        rig = self.bench._rig
        return dict(zip(rig.inputs, rig.waves()[1], strict=True))


@pytest.fixture
def desk(tmp_path):
    """Opens a shipped example, or a test set with instruments of its own, free of chance."""

    def open_one(test_set, instruments=None, figures=None, **changes):
        physics = {"test_set": test_set, "instruments": {"generator": "N5183B"}}
        if isinstance(test_set, str):
            example = Path(sim_configs.__file__).parent / test_set / "simulation.yaml"
            physics = Document.read(example).data["physics"]
        physics["test_set"] = physics["test_set"] | (figures or {})
        physics["instruments"] |= instruments or {}
        physics |= {"noise": False, "repeatability": False, "resolution": False} | changes
        text = yaml.safe_dump({"resources": {}, "physics": physics})
        opened = Desk(SimulatedBench(Document.parse(text, tmp_path / "simulation.yaml")))
        opened.tune()
        return opened

    return open_one
