"""One student's bench and answers: each action, and what the page shows after it."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from measure.errors import InputError
from procedures.lab import LiveBench, assignment_of, check, read_answers, save_answers
from procedures.plan import read_plan
from procedures.record import Run
from procedures.runner import run_plan
from zweitor._lab_worksheet import worksheet
from zweitor._report import report
from zweitor._web import display

__all__ = ["Workplace"]

_Reply = dict[str, Any]


class Workplace:
    """A reply holds only the parts of the page that may have changed."""

    def __init__(self, folder: Path, bench: LiveBench) -> None:
        self._folder, self._bench = folder, bench
        self._plan = read_plan(folder / "plan.yaml")
        self._required = bench.missing
        self._shown: int | None = None
        self._run: Run | None = None

    @property
    def actions(self) -> list[Callable[..., _Reply]]:
        measuring = (self.connect, self.turn, self.keep, self.sweep, self.record, self.record_null)
        return [self.state, self.read, *measuring, self.show, self.save, self.check, self.run]

    def page(self) -> dict[str, Any]:
        assignment, test_set = assignment_of(self._folder), self._plan.bench.test_set
        return {
            "sheet": worksheet(assignment.exercise),
            "student": assignment.student,
            "answers": read_answers(self._folder),
            "can_null": bool(test_set and test_set.kind == "null-bridge"),
        }

    def readings(self) -> bytes:
        with TemporaryDirectory() as scratch:
            self._bench.save_table(path := Path(scratch) / "readings.csv")
            return path.read_bytes()

    def report(self) -> bytes:
        if self._run is None:
            raise InputError("run the plan first")
        with TemporaryDirectory() as scratch:
            report(self._run, path := Path(scratch) / "report.html")
            return path.read_bytes()

    def state(self) -> _Reply:
        bench = self._bench
        setup = {
            "parts": [asdict(part) for part in bench.parts.values()],
            "connected": bench.connected,
            "missing": bench.missing,
            "required": self._required,
            "frequencies": self._plan.written.sweep.frequencies().tolist(),
            "traces": [display.title(trace) for trace in bench.traces],
            "shown": self._shown,
            "trace": None,
            "calibration": None,
            "problem": None,
        }
        trace = None if self._shown is None else bench.traces[self._shown]
        corrected = None
        try:
            calibration = bench.calibration(trace.ports[0] if trace else 1)
            setup["calibration"] = display.error_terms(calibration) if calibration else None
            corrected = bench.corrected(trace) if trace else None
        except InputError as error:  # The student needs the bench to record the standard again.
            setup["problem"] = str(error)
        if trace:
            setup["trace"] = display.curves(trace, corrected)
            nulls = (x for x in bench.traces if x.by_hand and x.raw.f[0] == trace.raw.f[0])
            setup["nulled"] = [x.part for x in nulls]
        return {"setup": setup} | self.read()

    def read(self) -> _Reply:
        return {
            "meters": [asdict(meter) for meter in self._bench.read().values()],
            "controls": [asdict(control) for control in self._bench.controls.values()],
        }

    def connect(self, part: str | None, ports: list[int] | None = None) -> _Reply:
        self._bench.connect(part, ports)
        return self.state()

    def turn(self, control: str, value: float | str) -> _Reply:
        dial = self._bench.controls.get(control)
        if isinstance(value, str) and dial and not dial.choices:
            value = value.replace(",", ".")  # As in the answers, a comma is a decimal one.
        self._bench.set(control, value)
        return self.read()

    def keep(self) -> _Reply:
        meters = [asdict(meter) for meter in self._bench.read(keep=True).values()]
        return {"meters": meters, "note": "The meters' reading is kept for the CSV file."}

    def sweep(self) -> _Reply:
        self._bench.sweep()
        return self.show(len(self._bench.traces) - 1)

    def record(self) -> _Reply:
        self._bench.record()
        return self.show(len(self._bench.traces) - 1)

    def record_null(self) -> _Reply:
        self._bench.record_null()
        return self.show(len(self._bench.traces) - 1)

    def show(self, trace: int) -> _Reply:
        if not 0 <= trace < len(self._bench.traces):
            raise InputError("there is no such trace; reload the page")
        self._shown = trace
        return self.state()

    def save(self, answers: dict[str, str]) -> _Reply:
        save_answers(self._folder, answers)
        return {}

    def check(self) -> _Reply:
        return {"result": check(self._folder).as_dict()}

    def run(self) -> _Reply:
        """The plan makes its own connections, on a simulation of its own."""
        if not self._plan.bench.simulation:
            raise InputError("the instruments are in use here: stop the page, then 'zweitor run'")
        with TemporaryDirectory() as scratch:
            run = self._run = run_plan(self._folder / "plan.yaml", Path(scratch) / "run.h5")
        return {"run": {name: display.noise_table(fit) for name, fit in run.noise.items()}}
