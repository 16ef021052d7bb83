"""What the framework adds to a two-port sweep over a loopback socket, beside a bare pyvisa script.

Both read the same simulated PNA, in turns. The framework's time runs from one step's connection to
the next prompt, so it holds the checks of the settings and of the trace, and the journal's sync.
"""

import socket
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyvisa
import yaml
from _timing import Table

import zweitor
from drivers.sim import SimulatedBench, serve
from procedures.operators import SimulatedHand

POINTS, DEVICES, BOUND_MS = 1601, 60, 5.0
PARAMETERS = ("S11", "S21", "S12", "S22")


def bare_sweep(vna: Any) -> list[Any]:
    """The least that gives a fresh sweep, with the traces that the run has set up."""
    vna.query("OUTP ON;:SENS1:SWE:MODE SING;*OPC?")
    traces = []
    for parameter in PARAMETERS:
        vna.write(f"CALC1:PAR:SEL 'zweitor_{parameter}';:CALC1:DATA? SDATA")
        vna.read_termination = None
        size = int(vna.read_bytes(int(vna.read_bytes(2)[1:])))
        traces.append(np.frombuffer(vna.read_bytes(size + 1)[:-1], ">c16"))
        vna.read_termination = "\n"
    vna.query("OUTP OFF;*OPC?")
    return traces


class Stopwatch(SimulatedHand):
    """Times the run between its prompts, and the bare script at each."""

    def __init__(self, bench: SimulatedBench, vna: Any) -> None:
        super().__init__(bench)
        self.ours: list[float] = []
        self.bare: list[float] = []
        self._vna, self._start = vna, 0.0

    def connect(self, step: zweitor.Step) -> None:
        """Each of the two sweeps a fresh connection, which costs the simulator the same."""
        if self._start:
            self.ours.append(time.perf_counter() - self._start)
            super().connect(step)
            start = time.perf_counter()
            bare_sweep(self._vna)
            self.bare.append(time.perf_counter() - start)
        super().connect(step)
        self._start = time.perf_counter() if step.role == "device" else 0.0


def _update(path: Path, *keys: str, **values: Any) -> None:
    document = section = yaml.safe_load(path.read_text("utf-8"))
    for key in keys:
        section = section[key]
    section.update(values)
    path.write_text(yaml.safe_dump(document), "utf-8")


def measure(folder: Path) -> Stopwatch:
    """Run a calibration and the devices."""
    plan = zweitor.copy_example("vna-solt", folder, sweep=f"0.5GHz:2GHz:{POINTS}")
    # Two kinds in turn, since a device that reads as the last one did is asked for again.
    devices = {f"dut {n}": ["true-device.s2p"] * (1 + n % 2) for n in range(DEVICES)}
    _update(plan, devices=list(devices))
    _update(folder / "simulation.yaml", "physics", devices=devices)
    bench = SimulatedBench.load(folder / "simulation.yaml")
    with serve(bench) as addresses:
        _update(folder / "bench.yaml", simulation=None)
        _update(folder / "bench.yaml", "instruments", "vna", address=addresses["vna"])
        vna: Any = pyvisa.ResourceManager("@py").open_resource(addresses["vna"])
        with vna:
            vna.read_termination, vna.chunk_size = "\n", 2**20
            transport = vna.visalib.sessions[vna.session].interface
            transport.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            watch = Stopwatch(bench, vna)
            zweitor.run_plan(plan, folder / "run.h5", operator=watch)
    return watch


def main() -> None:
    """Exit with status 1 if the bound is missed."""
    with tempfile.TemporaryDirectory() as folder:
        watch = measure(Path(folder))
    ours, bare = (1e3 * statistics.median(times) for times in (watch.ours, watch.bare))
    print(f"median of {len(watch.ours)} sweeps: Zweitor {ours:.2f} ms, bare pyvisa {bare:.2f} ms")
    print(f"shortest: Zweitor {1e3 * min(watch.ours):.2f} ms, bare {1e3 * min(watch.bare):.2f} ms")
    table = Table()
    table.limit(f"added to a sweep of {POINTS} points", ours - bare, "ms", BOUND_MS)
    table.finish()


if __name__ == "__main__":
    main()
