"""The course that every calibrated measurement takes: standards, checks, devices, correction."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from calibration.correction import SIMULATED, TURNED_ROUND, Calibration, Origin
from calibration.recipe import Recipe
from measure.arrays import Array, BoolArray
from measure.errors import InputError
from measure.flags import Flags
from measure.network import Network
from procedures._schedule import DeviceSteps, device_steps, standard_steps
from procedures._unchanged import differs_only_by_noise, is_identical
from procedures.plan import Plan
from procedures.procedure import Procedure
from procedures.record import Run
from procedures.steps import Reading, Step, latest

__all__ = ["CalibratedProcedure"]

_MAX_REPEATS = 3


class CalibratedProcedure(Procedure):
    """A subclass says how its instruments are read, and how readings become raw S-parameters."""

    methods: ClassVar[tuple[str, ...]]

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        if plan.method not in self.methods:
            cause = (
                f"this procedure has no method {plan.method!r}; it has {', '.join(self.methods)}"
            )
            raise plan.document.error(cause, "calibration" if plan.calibration else "method")
        self._devices = device_steps(plan)
        self._standards = standard_steps(plan, self._devices)
        self.planned = [entry.step for entry in self._standards]
        self.planned += [step for device in self._devices for step in device.steps]

    @abstractmethod
    def ratios(
        self, step: Step, reading: Reading
    ) -> tuple[Mapping[str, Array], Mapping[str, BoolArray]]:
        """The step's raw S-parameters by name, and the flags on their points."""

    def steps(self, readings: Sequence[Reading]) -> Iterator[Step]:
        for entry in self._standards:
            if entry.step.name not in latest(readings):
                yield entry.step
            yield from self._repeats(readings)
        for step in (step for device in self._devices for step in device.steps):
            if step.name not in latest(readings):
                yield step
                if before := self._same_as_before(readings[-1], readings, near=True):
                    reason = f"this reads as '{before}' did; check that the connection was changed"
                    yield replace(step, reason=reason)

    def compute(self, run: Run) -> Run:
        counting = latest(run.readings)
        calibration = self.plan.calibration or self._calibrate(run)
        raw, results = {}, {}
        for device in self._devices:
            if calibration and all(step.name in counting for step in device.steps):
                networks = [self._raw_device(device, step, run) for step in device.steps]
                raw[device.name] = _joined(*networks)
                results[device.name] = calibration.correct(raw[device.name], port=device.port)
        return replace(run, calibration=calibration, raw=raw, results=results)

    def _repeats(self, readings: Sequence[Reading]) -> Iterator[Step]:
        """Ask again for what is wrong; for what is merely unlikely, only once."""
        steps = {entry.step.name: entry.step for entry in self._standards}
        asked: Counter[str] = Counter()
        while True:
            taken = Counter(reading.step for reading in readings)
            open_mistakes = [
                mistake
                for mistake in self._recipe(readings).mistakes()
                if (mistake.certain and self.plan.written.strict)
                or min(taken[name] for name in mistake.labels) < 2
            ]
            if not open_mistakes:
                return
            mistake = open_mistakes[0]
            asked.update(mistake.labels)
            if max(asked.values()) > _MAX_REPEATS:
                raise InputError(f"{mistake.message}; {_MAX_REPEATS} repeats did not mend that")
            for name in mistake.labels:
                yield replace(steps[name], reason=mistake.message)

    def _recipe(self, readings: Sequence[Reading]) -> Recipe:
        counting = latest(readings)
        standards = [
            entry.standard(self._raw(entry.step, counting[entry.step.name]))
            for entry in self._standards
            if entry.step.name in counting
        ]
        return Recipe(self.plan.method, standards, self.plan.kit, self.plan.z0)

    def _calibrate(self, run: Run) -> Calibration | None:
        counting = latest(run.readings)
        if not all(entry.step.name in counting for entry in self._standards):
            return None
        time = max(counting[entry.step.name].time for entry in self._standards)
        origin = Origin(run.setup.units, time, run.setup.simulated)
        return replace(
            self._recipe(run.readings).solve(strict=self.plan.written.strict), origin=origin
        )

    def _raw(self, step: Step, reading: Reading) -> Network:
        ratios, masks = self.ratios(step, reading)
        names = step.parameters if len(step.parameters) == 1 else ("S11", "S12", "S21", "S22")
        columns = [ratios.get(name, np.zeros(reading.f.size)) for name in names]
        ports = 1 if len(names) == 1 else 2
        flags = Flags(masks, reading.f.size)
        return Network(
            reading.f,
            np.stack(columns, axis=-1).reshape(-1, ports, ports),
            self.plan.z0,
            correction="raw",
            comments=[SIMULATED] if self.plan.bench.simulation else [],
            warnings=[f"{step.name}: {text}" for text in flags.describe(reading.f)],
            flags=flags,
            unmeasured=[name for name in names if name not in ratios],
        )

    def _raw_device(self, device: DeviceSteps, step: Step, run: Run) -> Network:
        reading = latest(run.readings)[step.name]
        raw = self._raw(step, reading)
        warnings = list(raw.warnings)
        if before := self._same_as_before(reading, run.readings, near=False):
            warnings.append(f"the trace repeats that of '{before}' to the last digit: is it stale?")
        return raw.replace(name=device.name, warnings=warnings)

    def _same_as_before(self, reading: Reading, readings: Sequence[Reading], near: bool) -> str:
        """The step before, if the reading is identical to its own or, with `near`, almost."""
        earlier = readings[: readings.index(reading)]
        before = next((x for x in reversed(earlier) if x.step != reading.step), None)
        if before is None:
            return ""
        steps = {step.name: step for step in self.planned}
        now, then = (self.ratios(steps[x.step], x)[0] for x in (reading, before))
        same = is_identical(now, then) or (near and differs_only_by_noise(now, then))
        return before.step if same else ""


def _joined(forward: Network, flipped: Network | None = None) -> Network:
    """One raw two-port from the two connections of a one-path measurement."""
    if flipped is None:
        return forward
    s = np.stack([forward.s[:, :, 0], flipped.s[:, ::-1, 0]], axis=-1)
    return forward.replace(
        s=s,
        unmeasured=(),
        comments=[*forward.comments, TURNED_ROUND],
        warnings=forward.warnings + flipped.warnings,
        flags=forward.flags | flipped.flags,
    )
