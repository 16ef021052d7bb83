"""A simulated bench on loopback sockets, for any software to use."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import sim_configs
from drivers.sim import SimulatedBench, serve
from measure.documents import Document, suggest
from measure.errors import InputError
from procedures.bench import bench_of
from zweitor._demo import examples

_DEVICE = "dut"


@dataclass(frozen=True)
class ServedBench:
    """Instruments that are being served.

    Attributes:
        addresses: The VISA address of each, by its name in the simulation file.
    """

    addresses: dict[str, str]
    bench: SimulatedBench

    def connect(self, parts: str) -> None:
        """Put parts on the ports and leave the others bare: `dut`, `dut 2 1`, `open 1, load 2`.

        A part is a device or a standard of the simulation file, or an ideal standard.
        """
        placements = []
        for part in [] if parts.strip().lower() == "nothing" else parts.split(","):
            words, ports = part.split(), list[int]()
            while len(words) > 1 and words[-1].isdecimal():
                ports.insert(0, int(words.pop()))
            placements.append(self.bench.placement(" ".join(words), tuple(ports)))
        self.bench.connect(placements)

    def set_by_hand(self, what: str, value: float | str) -> None:
        """Set the `attenuator`, `phase_shifter`, `route` or `tuner`."""
        self.bench.set_by_hand(what, value)


@contextmanager
def serve_simulation(source: str | Path) -> Iterator[ServedBench]:
    """Serve an example's instruments, or those of a simulation or bench file, on free ports.

    The device `dut`, or else the first, is connected from the start.
    """
    bench = SimulatedBench(_simulation(source))
    if devices := bench.device_names:
        bench.connect([bench.placement(_DEVICE if _DEVICE in devices else devices[0])])
    with serve(bench) as addresses:
        yield ServedBench(addresses, bench)


def _simulation(source: str | Path) -> Document:
    if not Path(source).is_file():
        if (name := str(source).lower()) not in examples():
            hint = suggest(name, examples())
            raise InputError(f"there is no file or example {str(source)!r}; {hint}")
        source = Path(sim_configs.__file__).parent / name / "simulation.yaml"
    document = Document.read(Path(source))
    if "physics" in document.data:
        return document
    if "instruments" not in document.data or not (path := bench_of(document).simulation):
        raise document.error("is no simulation file, nor a bench file that names one")
    return Document.read(path)
