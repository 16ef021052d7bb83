"""A bench that is worked by hand, one action at a time."""

import cmath
import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from calibration.correction import Calibration
from calibration.recipe import Recipe
from calibration.standard import Standard
from measure.documents import suggest
from measure.errors import InputError
from measure.network import Network
from measure.tables import write_table
from procedures._schedule.devices import reflection, two_port_parameters
from procedures.calibrated import CalibratedProcedure
from procedures.catalogue import procedure_for
from procedures.lab._bench_files import PLAN
from procedures.lab._panels import AnalyserPanel, Control, Meter, Panel, TestSetPanel
from procedures.lab._parts import NOISE_PATH, ONE_PORT_ROLES, Part, parts_of
from procedures.operators import Operator, SimulatedHand
from procedures.plan import Plan, read_plan
from procedures.runner import simulation_for
from procedures.steps import Attachment, Reading, Step

_Place = tuple[str, tuple[int, ...]]
_Row = dict[str, float | str]
_FIRST_COLUMNS = ("reading", "kind", "part", "ports", "frequency_hz", "level_dbm")


@dataclass(frozen=True, eq=False)
class Trace:
    """An uncorrected sweep, or the one point of a null that was found `by_hand`."""

    part: str
    ports: tuple[int, ...]
    raw: Network
    by_hand: bool = False


class LiveBench:
    """The instruments of a started folder, open until `close`. Use it from one thread at a time.

    Args:
        operator: Makes the connections on a real bench. A simulated one has its own hand.

    Attributes:
        parts: By name, all that can be connected.
        connected: The name and the ports of the part that is on the bench, if any.
        traces: Every sweep and null so far.
    """

    def __init__(self, folder: str | Path, operator: Operator | None = None) -> None:
        plan = read_plan(Path(folder) / PLAN)
        self._procedure = _procedure_for(plan)
        simulated = simulation_for(plan)
        operator = SimulatedHand(simulated) if simulated else operator
        if operator is None:
            raise InputError("a real bench needs an operator to make the connections")
        self._operator = operator
        self.parts: Mapping[str, Part]
        self.parts, self._definitions = parts_of(self._procedure)
        self.connected: _Place | None = None
        self.traces: list[Trace] = []
        self._standards = {_place(x.step): x.step for x in self._procedure.standards}
        self._recorded: dict[_Place, tuple[Trace, Reading]] = {}
        self._calibrations: dict[int | None, Calibration] = {}
        self._log: list[Trace | _Row] = []
        self._levels: dict[Trace, float] = {}
        with ExitStack() as stack:
            self._instruments = stack.enter_context(plan.bench.connect(simulated))
            self._procedure.prepare(self._instruments, operator)
            kind = TestSetPanel if plan.bench.test_set else AnalyserPanel
            self._panel: Panel = kind(plan, self._instruments, operator)
            self._stack = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Make the instruments safe and close them."""
        self._stack.close()

    def connect(self, part: str | None, ports: int | Sequence[int] | None = None) -> None:
        """Take off what is connected, and put a part in one of its places; None leaves all bare."""
        place = None
        if part is not None:
            if part not in self.parts:
                raise InputError(f"there is no part {part!r}; {suggest(part, self.parts)}")
            places = self.parts[part].places
            place = part, (ports,) if isinstance(ports, int) else tuple(ports or places[0])
            if place[1] not in places:
                raise InputError(f"{part} goes on the ports {' or '.join(map(str, places))}")
        if self.connected and place:
            # Connecting the same part again must make a new joint.
            self._operator.connect(Step("nothing", "Take everything off the ports.", (), ()))
        self._operator.connect(self._step(place))
        self.connected = place

    @property
    def controls(self) -> Mapping[str, Control]:
        """By name: `frequency`, `level`, and whatever else this bench has."""
        return dict(self._panel.controls)

    def set(self, control: str, value: float | str) -> Control:
        """Turn a control to a choice, or to a number with or without its unit."""
        return self._panel.set(control, value)

    def read(self, *, keep: bool = False) -> Mapping[str, Meter]:
        """The meters by name, as the controls now stand. `keep` adds them to the table."""
        meters = self._panel.read()
        if keep:
            row = _heading("meters", self.connected)
            shown: list[Control | Meter] = [*self.controls.values(), *meters]
            self._log.append(row | {_column(x.name, x.unit): x.value for x in shown})
        return {meter.name: meter for meter in meters}

    def sweep(self) -> Trace:
        """Measure what is connected at the plan's frequencies, at the level that is set."""
        return self._sweep()[0]

    def record(self) -> Trace:
        """Sweep the standard that is connected, and use it for calibrating from now on."""
        if not self.connected or self.parts[self.connected[0]].kind != "standard":
            raise InputError("connect a standard to record it")
        trace, _ = self._recorded[self.connected] = self._sweep()
        self._calibrations.clear()
        return trace

    def record_null(self) -> Trace:
        """Take the dials' settings for the null of the one-port that is connected."""
        plan = self._procedure.plan
        if not plan.bench.test_set or plan.bench.test_set.kind != "null-bridge":
            raise InputError("only a null bridge has a null to record")
        route = self.controls.get("route")
        if (
            not self.connected
            or self.connected[1] != (1,)
            or (route and route.value != "reflection")
        ):
            raise InputError("connect a one-port, and choose the route 'reflection'")
        f, loss, turn = map(self._panel.number, ("frequency", "attenuator", "phase_shifter"))
        sense = 1 if plan.bench.test_set.phase_sense == "lead" else -1
        wave = -cmath.rect(10 ** (-loss / 20), sense * math.radians(turn))
        self.read(keep=True)
        raw = Network([f], [[[wave]]], plan.z0, correction="raw", comments=self._procedure.comments)
        return self._keep(Trace(*self.connected, raw.replace(name=self.connected[0]), True))

    @property
    def missing(self) -> list[tuple[str, tuple[int, ...]]]:
        """The standards, each with its ports, that the plan's method still needs."""
        return [place for place in self._standards if place not in self._recorded]

    def calibration(self, port: int = 1) -> Calibration | None:
        """By the plan's method once nothing is missing; until then, that of a port alone.

        None while there are too few standards. Raises `InputError` if they contradict each other.
        """
        plan = self._procedure.plan
        if plan.calibration:
            return plan.calibration
        if not self.missing:
            if None not in self._calibrations:
                readings = [self._recorded[place][1] for place in self._standards]
                self._calibrations[None] = self._procedure.solved(readings)
            whole = self._calibrations[None]
            if port in whole.reflection_ports:
                return whole
        if port not in self._calibrations:
            if (found := self._one_port([x for x, _ in self._recorded.values()], port)) is None:
                return None
            self._calibrations[port] = found
        return self._calibrations[port]

    def corrected(self, trace: Trace) -> Network | None:
        """The trace with the best correction there now is, or None.

        A two-port needs the plan's method. By one path, its latest sweep turned round is used too.
        A null needs the nulls of short, open and load at its frequency.
        """
        raw, port = trace.raw, trace.ports[0] if len(trace.ports) == 1 else None
        if trace.by_hand:
            nulls = [x for x in self.traces if x.by_hand and x.raw.f[0] == raw.f[0]]
            calibration = self._one_port(nulls, 1)
        else:
            calibration = self.calibration(port or 1)
        if calibration is None or (port is None and calibration.method == "sol"):
            return None
        if port is None and calibration.model == "one-path":
            turned = [
                x for x in self.traces if (x.part, x.ports) == (trace.part, trace.ports[::-1])
            ]
            return calibration.correct(raw, turned[-1].raw if turned else None)
        return calibration.correct(raw, port=port)

    def table(self) -> dict[str, list[float | str]]:
        """All sweeps, nulls and kept meter readings, as columns. NaN stands for an empty cell."""
        rows = [
            {"reading": number} | row
            for number, entry in enumerate(self._log, start=1)
            for row in (self._rows(entry) if isinstance(entry, Trace) else [entry])
        ]
        names = dict.fromkeys([*_FIRST_COLUMNS, *(name for row in rows for name in row)])
        return {name: [row.get(name, math.nan) for row in rows] for name in names}

    def save_table(self, path: str | Path) -> None:
        """Write `table()` as CSV."""
        write_table(Path(path), self.table(), self._procedure.comments)

    def _step(self, place: _Place | None) -> Step:
        if place is None:
            return Step("nothing", "Take everything off the ports.", (), ())
        if place in self._standards:
            return self._standards[place]
        (name, ports), plan = place, self._procedure.plan
        where = f"port {' and '.join(map(str, ports))}"
        where = "the noise path" if ports == NOISE_PATH else where
        return Step(
            f"{name} at {where}",
            f"Connect {name} to {where}.",
            (Attachment(name, ports, self._definitions[name]),),
            reflection(ports[0]) if len(ports) == 1 else two_port_parameters(plan),
            next((x.role for x in plan.kit.standards if x.name == name), "device")
            if plan.kit
            else "device",
        )

    def _sweep(self) -> tuple[Trace, Reading]:
        if self.connected is None or self.connected[1] == NOISE_PATH:
            raise InputError("connect a part to the test ports to sweep it")
        plan, step = self._procedure.plan, self._step(self.connected)
        sweep = plan.written.sweep.model_copy(update={"power": self._panel.number("level")})
        procedure = _procedure_for(
            replace(plan, written=plan.written.model_copy(update={"sweep": sweep}))
        )
        self._panel.forget()
        procedure.prepare(self._instruments, self._operator)
        if isinstance(self._panel, AnalyserPanel):
            self._panel.set_noise_bench()
        reading = procedure.acquire(step)
        raw = procedure.raw(step, reading).replace(name=self.connected[0])
        return self._keep(Trace(*self.connected, raw)), reading

    def _keep(self, trace: Trace) -> Trace:
        self.traces.append(trace)
        self._log.append(trace)
        self._levels[trace] = self._panel.number("level")
        return trace

    def _one_port(self, traces: Sequence[Trace], port: int) -> Calibration | None:
        plan = self._procedure.plan
        raws = {trace.part: trace.raw for trace in traces if trace.ports == (port,)}
        standards = [
            Standard(x.role, raws[x.name], port, name=x.name)
            for x in (plan.kit.fitting(port) if plan.kit else ())
            if x.role in ONE_PORT_ROLES and x.name in raws
        ]
        if len({standard.role for standard in standards}) < len(ONE_PORT_ROLES):
            return None
        return Recipe("sol", standards, plan.kit, plan.z0).solve(strict=plan.written.strict)

    def _rows(self, trace: Trace) -> list[_Row]:
        heading = _heading("null" if trace.by_hand else "sweep", (trace.part, trace.ports))
        heading["level_dbm"] = self._levels[trace]
        rows = [heading | {"frequency_hz": f} for f in trace.raw.f.tolist()]
        try:
            corrected = self.corrected(trace)
        except InputError:  # The raw readings are what shows which standard was wrong.
            corrected = None
        for state, network in (("raw", trace.raw), ("corrected", corrected)):
            for name, column in _parameters(network, trace.ports).items() if network else ():
                for row, value in zip(rows, column, strict=True):
                    row |= {f"{state}_{name}_re": value.real, f"{state}_{name}_im": value.imag}
        return rows


def _procedure_for(plan: Plan) -> CalibratedProcedure:
    procedure = procedure_for(plan)
    if not isinstance(procedure, CalibratedProcedure) or procedure.feeds_both_ports:
        raise plan.document.error("has no live bench; 'zweitor run' carries it out", "procedure")
    return procedure


def _place(step: Step) -> _Place:
    return step.attachments[0].name, tuple(x for each in step.attachments for x in each.ports)


def _heading(kind: str, place: _Place | None) -> _Row:
    part, ports = place or ("nothing", ())
    return {"kind": kind, "part": part, "ports": " ".join(map(str, ports))}


def _column(name: str, unit: str) -> str:
    return "_".join(f"{name} {unit}".lower().replace("/", " over ").split())


def _parameters(network: Network, ports: tuple[int, ...]) -> dict[str, list[complex]]:
    """Named by the bench's ports."""
    numbered = list(enumerate(sorted(ports)))
    return {
        f"s{to}{of}": network.s[:, row, column].tolist()
        for column, of in numbered
        for row, to in numbered
        if f"S{to}{of}" not in network.unmeasured
    }
