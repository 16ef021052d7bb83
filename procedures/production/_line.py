"""The course of a production: calibrate, verify, measure device after device."""

import hashlib
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, islice, product
from pathlib import Path

from drivers.sim import SimulatedBench
from measure.errors import warn
from measure.output import file_stems
from procedures.operators import Operator, adjusting
from procedures.plan import read_plan
from procedures.procedure import Procedure
from procedures.production._plans import Plans
from procedures.production._record import Record, Turn
from procedures.production._serials import Serials
from procedures.production._summary import Summary, summarise
from procedures.record import Run
from procedures.runner import carry_out, simulation_for
from procedures.steps import Step
from procedures.storage import is_finished, load_run


def produce(
    plan: str | Path,
    folder: str | Path,
    *,
    resume: bool = False,
    operator: Operator | None = None,
    ask_serial: Callable[[], str | None] | None = None,
    done: Callable[[Path, Run], None] | None = None,
) -> Summary:
    """Measure the devices of a plan's `production`, each into a run of its own in `folder`.

    A check standard that fails ends it.

    Args:
        ask_serial: For `serials: prompt`; returns the next one, or None at the end.
        done: Called with each run as it is finished.
    """
    whole, folder = read_plan(Path(plan)), Path(folder)
    plans = Plans(whole, folder)
    serials = Serials(whole, plans.name, ask_serial)
    line = _Line(plans, folder, simulation_for(whole, serials.listed), operator, done)
    values = whole.written.model_dump_json(
        exclude_defaults=True, exclude={"production": {"serials"}}
    )
    runs_each = plans.settings.times * len(plans.settings.powers or [None])
    record = Record.begun(folder, hashlib.sha256(values.encode()).hexdigest(), runs_each, resume)
    further = serials.after(list(record.numbered.values()))
    for slot in plans.slots if whole.calibration is None else ():
        line.run(plans.calibration_file(slot), slot, partial(plans.calibration, slot))
    if not all(map(line.take, line.turns(record, further))):
        warn("a check standard failed, so the production stops: calibrate anew, into a new folder")
    return summarise(folder)


class _Line:
    def __init__(
        self,
        plans: Plans,
        folder: Path,
        simulated: SimulatedBench | None,
        operator: Operator | None,
        done: Callable[[Path, Run], None] | None,
    ) -> None:
        self._plans, self._folder, self._simulated, self._done = plans, folder, simulated, done
        self._operator = _SlotOperator(operator) if operator else None
        self._number = 0

    def turns(self, record: Record, serials: Iterator[str]) -> Iterator[Turn]:
        """Those of the record, then new ones. Each session's devices lie between two checks."""
        yield from list(record.turns)
        checked, every, unverified = self._plans.has_checks, self._plans.settings.verify_every, 0
        if opened := checked and not record.turns:
            yield record.add(None)
        while batch := list(islice(serials, len(self._plans.slots))):
            if checked and not opened:
                yield record.add(None)
            opened, unverified = True, unverified + len(batch)
            yield record.add(batch)
            if every and unverified >= every:
                unverified = 0
                yield record.add(None)
        if checked and record.turns[-1] is not None:
            yield record.add(None)

    def take(self, turn: Turn) -> bool:
        """False if a verification failed."""
        if turn is None:
            return self._verify()
        self._measure_batch(turn)
        return True

    def run(self, out: Path, slot: str, procedure: Callable[[], Procedure]) -> None:
        """Planning waits until it is needed, so that resuming is quick."""
        if is_finished(out):
            return
        if self._operator:
            self._operator.slot = slot
        run = carry_out(procedure(), self._simulated, out, resume=True, operator=self._operator)
        if self._done:
            self._done(out, run)

    def _verify(self) -> bool:
        self._number += 1
        files = {x: self._file(self._number, "check", x) for x in self._plans.slots}
        for slot, out in files.items():
            self.run(out, slot, partial(self._plans.check, slot))
        return all(load_run(out).passed for out in files.values())

    def _measure_batch(self, batch: Sequence[str]) -> None:
        plans, settings = self._plans, self._plans.settings
        places = list(zip(count(self._number + 1), batch, plans.slots, strict=False))
        self._number += len(batch)
        due, loaded = 0.0, len(batch) == 1
        for round_number in range(1, settings.times + 1):
            started = 0.0
            for (number, serial, slot), power in product(places, settings.powers or [None]):
                repeat = f"{round_number:05d}" * (settings.times > 1)
                out = self._file(number, serial, repeat, "" if power is None else f"{power:g}dBm")
                if is_finished(out):
                    continue
                if not loaded:
                    self._load(places)
                _wait(due)
                loaded, started = True, started or time.monotonic()
                self.run(out, slot, partial(plans.device, serial, slot, power))
            due = started and started + settings.interval

    def _load(self, places: Sequence[tuple[int, str, str]]) -> None:
        """All slots are filled first, so that nobody need wait for the sweeps between."""
        if self._operator is None or self._simulated:
            return
        for _, serial, slot in places:
            self._operator.slot = slot
            self._operator.connect(self._plans.device(serial, slot, None).planned[0])

    def _file(self, number: int, *words: str) -> Path:
        (stem,) = file_stems(["_".join(filter(None, [f"{number:06d}", words[0][:60], *words[1:]]))])
        return self._folder / f"{stem}.h5"


def _wait(until: float) -> None:
    time.sleep(max(until - time.monotonic(), 0))


class _SlotOperator:
    """Names the slot, and does not ask for a device that is in place."""

    def __init__(self, operator: Operator) -> None:
        self.slot, self.adjust, self._operator = "", adjusting(operator), operator
        self._in_place: dict[str, str] = {}

    def connect(self, step: Step) -> None:
        if step.reason or step.role != "device" or self._in_place.get(self.slot) != step.name:
            where = f"At {self.slot}: " * bool(self.slot)
            self._operator.connect(replace(step, instruction=where + step.instruction))
        self._in_place[self.slot] = step.name
