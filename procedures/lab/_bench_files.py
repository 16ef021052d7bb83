"""A student's plan, bench and simulation: a shipped example's, changed as the exercise says."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import yaml
from pydantic import Field

from drivers.sweep import Sweep
from measure.amplifiers import hybrid_pi
from measure.circuit import Circuit, Component
from measure.documents import Document, Hertz, KeyedError, Number, Ohms, Section, quantity
from measure.errors import InputError
from measure.formats import read, write
from measure.network import Network
from procedures.lab._assignment import Assignment, chance, drawn, variant_of
from procedures.lab._exercise import DATA_FILE, EXAMPLES, TEXT_FILE
from procedures.lab._forms import Z0

PLAN, SIMULATION = "plan.yaml", "simulation.yaml"
_PHYSICS = "\nphysics:\n"
_NOTE = "# The truth about your bench follows. You will learn more by measuring it."


class _Transistor(Section):
    collector_current_ma: Number
    transit_frequency: Hertz
    beta: Number
    base_resistance: Ohms = 0.0
    feedback_capacitance: Annotated[float, quantity("F")] = 0.0
    early_voltage: Annotated[Number, Field(gt=0)] = 100.0
    emitter_resistance: Ohms = 0.0
    emitter_inductance: Annotated[float, quantity("H")] = 0.0

    def network(self, sweep: Sweep) -> Network:
        """A little beyond the band, and exact at the sweep's own frequencies."""
        f, values = sweep.frequencies(), self.model_dump()
        grid = np.unique(np.concatenate([f, np.linspace(f[0] / 2, f[-1] * 1.25, 91)]).round())
        current = values.pop("collector_current_ma") * 1e-3
        return hybrid_pi(grid, Z0, collector_current=current, **values)


class _Dumper(yaml.SafeDumper):
    """Documents hold every scalar as text; this writes `31` back without quotes."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        tag = self.resolve(yaml.ScalarNode, text, (True, False))  # type: ignore[no-untyped-call]
        return self.represent_scalar(self.DEFAULT_SCALAR_TAG if "null" in tag else tag, text)


_Dumper.add_representer(str, _Dumper.represent_text)


def as_yaml(tree: Any) -> str:
    return yaml.dump(tree, Dumper=_Dumper, sort_keys=False, allow_unicode=True)


def merged(base: Any, changes: Any) -> Any:
    """Mappings are merged, anything else is replaced, and None removes a key."""
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    both = base | {key: merged(base.get(key), x) for key, x in changes.items()}
    return {key: x for key, x in both.items() if x is not None}


def write_bench_files(
    assignment: Assignment, folder: Path, *, perfect: bool = False
) -> dict[str, Circuit]:
    """Fill an empty folder, and return the true devices. A `perfect` bench has no scatter."""
    exercise = assignment.exercise
    written, example = exercise._written, EXAMPLES / exercise._written.example
    for path in (*example.iterdir(), *exercise.folder.iterdir()):
        if path.is_file() and path.name not in (DATA_FILE, TEXT_FILE):
            (folder / path.name).write_bytes(path.read_bytes())

    plan = merged(Document.read(folder / PLAN).data, {"title": written.title} | written.plan)
    with exercise._document.blame("plan", "sweep"):
        sweep = Sweep.given(plan.get("sweep"))
    devices = _Devices(assignment, folder, sweep)
    if "devices" not in written.plan:
        plan["devices"] = [{"name": x, "ports": y.ports} for x, y in devices.circuits.items()]
    (folder / PLAN).write_bytes(as_yaml(plan).encode())

    simulation = Document.read(folder / SIMULATION)
    physics = simulation.data["physics"] | {"devices": devices.rows}
    physics["seed"] = int(chance(assignment, "seed") * 2**31)
    if "test_set" in physics:
        physics["test_set"]["phases"] = int(chance(assignment, "phases") * 2**31)
    physics = merged(physics, drawn(assignment, written.physics, "physics"))
    if variant := variant_of(assignment):
        physics = merged(physics, drawn(assignment, written.variants[variant].physics, variant))
    if perfect:
        physics |= dict.fromkeys(("noise", "repeatability", "resolution"), False)
    instruments = simulation.text.replace("\r\n", "\n").partition(_PHYSICS)[0]
    text = f"{instruments}\n{_NOTE}\n{as_yaml({'physics': physics})}"
    (folder / SIMULATION).write_bytes(text.encode())
    return devices.circuits


class _Devices:
    """Each device as the simulation file writes it, in `rows`, and as a circuit."""

    def __init__(self, assignment: Assignment, folder: Path, sweep: Sweep) -> None:
        self._folder, self._sweep = folder, sweep
        self.rows: dict[str, list[Any]] = {}
        self.circuits: dict[str, Circuit] = {}
        exercise = assignment.exercise
        for name, row in exercise._written.devices.items():
            entries, parts = [], list[Component | Network]()
            for index, entry in enumerate(drawn(assignment, row, "devices", name)):
                if isinstance(entry, str) and entry in self.rows:
                    entries += self.rows[entry]
                    parts += self.circuits[entry].parts
                    continue
                with exercise._document.blame("devices", name, index):
                    entry, part = self._part(entry, f"true-{len(self.rows) + 1}-{index + 1}.s2p")
                entries.append(entry)
                parts.append(part)
            with exercise._document.blame("devices", name):
                self.rows[name], self.circuits[name] = entries, Circuit(parts)

    def _part(self, entry: Any, spare_file: str) -> tuple[Any, Component | Network]:
        if isinstance(entry, str):
            if Path(entry).name != entry:
                raise InputError("a device's file lies in the exercise's own folder")
            target, stock = self._folder / entry, EXAMPLES / "devices" / entry
            if not target.is_file():
                if not stock.is_file():
                    raise KeyedError(f"{entry!r} is neither a file nor an earlier device")
                target.write_bytes(stock.read_bytes())
            return entry, read(target)
        if isinstance(entry, dict) and entry.get("element") == "transistor":
            values = {key: x for key, x in entry.items() if key != "element"}
            network = _Transistor.given(values).network(self._sweep)
            write(network, self._folder / spare_file)
            return spare_file, network
        return entry, Component.given(entry)
