"""The course that every calibrated measurement takes: standards, checks, devices, correction."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import ClassVar, NamedTuple

import numpy as np

from calibration.correction import Calibration, Origin, joined
from calibration.mistakes import Mistake
from calibration.recipe import Recipe, needs_switch_terms
from measure.arrays import Array, BoolArray
from measure.assembly import assemble
from measure.errors import InputError
from measure.flags import Flags
from measure.network import Network
from measure.uncertainty import Uncertainty
from measure.uncertainty.repeats import average
from procedures._finishing import check_finishing, judged, verified, without_fixtures
from procedures._schedule import DeviceSteps, device_steps, standard_steps
from procedures._unchanged import differs_only_by_noise, is_identical
from procedures.plan import Plan
from procedures.procedure import Procedure
from procedures.record import Run
from procedures.steps import Reading, Step, latest

__all__ = ["CalibratedProcedure", "Ratios"]

_MAX_REPEATS = 3


class Ratios(NamedTuple):
    """A step's raw S-parameters by name, with the flags on their points."""

    values: Mapping[str, Array]
    flags: Mapping[str, BoolArray] = {}
    comments: tuple[str, ...] = ()
    uncertainties: Mapping[str, Uncertainty] = {}


class CalibratedProcedure(Procedure):
    """A subclass says how its instruments are read, and how readings become raw S-parameters."""

    methods: ClassVar[tuple[str, ...]]
    plan_keys: ClassVar[tuple[str, ...]] = (
        "method",
        "kit",
        "standards",
        "isolation",
        "strict",
        "z0",
        "calibration",
        "repeats",
        "uncertainty",
        "limits",
    )
    device_keys: ClassVar[tuple[str, ...]] = (
        "ports",
        "port",
        "turn_round",
        "fixtures",
        "port_extension",
        "reference",
        "covariance",
        "limits",
    )
    feeds_both_ports: ClassVar[bool] = False

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        for key in ("method", "kit") if plan.calibration is None else ():
            if getattr(plan.written, key) is None:
                raise plan.document.error("this key is missing, and no calibration is named", key)
        if plan.method not in self.methods:
            why = (
                "needs all four waves, which this bench cannot measure"
                if needs_switch_terms(plan.method)
                else "does not suit this bench"
            )
            cause = f"{plan.method} {why}; choose from {', '.join(self.methods)}"
            raise plan.document.error(cause, "calibration" if plan.calibration else "method")
        self.devices = device_steps(plan, self.feeds_both_ports)
        self.standards = standard_steps(plan, self.devices)
        self.planned = [entry.step for entry in self.standards]
        self.planned += [step for device in self.devices for step in device.steps]
        self._raws: dict[Reading, Network] = {}
        for index, device in enumerate(self.devices):
            with plan.document.blame("devices", index):
                ports = 1 if device.port else device.entry.ports or 2
                check_finishing(device.entry, ports, plan, self.feeds_both_ports)

    @abstractmethod
    def ratios(self, step: Step, reading: Reading) -> Ratios:
        """The raw S-parameters in a reading."""

    def steps(self, readings: Sequence[Reading]) -> Iterator[Step]:
        yield from self.calibration_steps(readings)
        for device in self.devices:
            yield from self.device_steps(device, readings)

    def calibration_steps(self, readings: Sequence[Reading]) -> Iterator[Step]:
        """The standards still to measure, and those to measure again."""
        for entry in self.standards:
            if entry.step.name not in latest(readings):
                yield entry.step
            yield from self._repeats(readings)

    def device_steps(self, device: DeviceSteps, readings: Sequence[Reading]) -> Iterator[Step]:
        """Those of one device that are still to do."""
        for step in device.steps:
            if step.name not in latest(readings):
                yield step
                if before := self._same_as_before(readings[-1], readings):
                    reason = f"this reads as '{before}' did; check that the connection was changed"
                    yield replace(step, reason=reason)

    def compute(self, run: Run) -> Run:
        counting = latest(run.readings)
        calibration = self.plan.calibration or self.calibrate(run)
        run = replace(run, calibration=calibration)
        for device in self.devices:
            if calibration and all(step.name in counting for step in device.steps):
                run = self.evaluate(device, calibration, run)
                result = without_fixtures(run.results[device.name], device.entry, self.plan)
                run = replace(run, results={**run.results, device.name: result})
        return judged(verified(run, self.plan), self.plan)

    def switch_terms(self, thru: Reading, isolation: Reading | None) -> Network | None:
        """From the thru's reading, where the instruments give them."""
        return None

    def evaluate(self, device: DeviceSteps, calibration: Calibration, run: Run) -> Run:
        """The run with one more device's result."""
        raws, pairs = {}, {}
        for pair, steps in device.pairs.items():
            raw, *flipped = (self.raw_device(device, step, run) for step in steps)
            raw = joined(raw, *flipped) if flipped else raw
            raws[device.name + f", ports {pair[0]} and {pair[1]}" * (len(device.pairs) > 1)] = raw
            pairs[pair] = calibration.correct(raw, port=device.port)
        result = assemble(pairs).replace(name=device.name) if len(pairs) > 1 else pairs[pair]
        return replace(run, raw={**run.raw, **raws}, results={**run.results, device.name: result})

    def mistakes(self, readings: Sequence[Reading]) -> list[Mistake]:
        """What the standards measured so far show to be wrong."""
        return self._recipe(readings).mistakes()

    def _repeats(self, readings: Sequence[Reading]) -> Iterator[Step]:
        """Ask again for what is wrong; for what is merely unlikely, only once."""
        steps = {entry.step.name: entry.step for entry in self.standards}
        asked: Counter[str] = Counter()
        while True:
            taken = Counter(reading.step for reading in readings)
            open_mistakes = [
                mistake
                for mistake in self.mistakes(readings)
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
            entry.standard(self.raw(entry.step, counting[entry.step.name]))
            for entry in self.standards
            if entry.step.name in counting
        ]
        by_role = {x.role: counting[x.step.name] for x in self.standards if x.step.name in counting}
        plan, switch_terms = self.plan, None
        # Kept whatever the method, so that a run which reuses this can be recomputed by another.
        if "thru" in by_role:
            switch_terms = self.switch_terms(by_role["thru"], by_role.get("isolation"))
        return Recipe(
            plan.method, standards, plan.kit, plan.z0, switch_terms, plan.written.uncertainty
        )

    def calibrate(self, run: Run) -> Calibration | None:
        """None until all standards are measured."""
        counting = latest(run.readings)
        if not all(entry.step.name in counting for entry in self.standards):
            return None
        time = max(counting[entry.step.name].time for entry in self.standards)
        origin = Origin(run.setup.units, time, run.setup.simulated)
        return replace(self.solved(run.readings), origin=origin)

    def solved(self, readings: Sequence[Reading]) -> Calibration:
        """From a whole set of standards."""
        return self._recipe(readings).solve(strict=self.plan.written.strict)

    def raw(self, step: Step, reading: Reading) -> Network:
        """The mean of a step's sweeps."""
        if reading not in self._raws:
            self._raws[reading] = average([self._sweep(step, sweep) for sweep in reading.sweeps()])
        return self._raws[reading]

    def _sweep(self, step: Step, reading: Reading) -> Network:
        ratios, masks, comments, uncertainties = self.ratios(step, reading)
        names = step.parameters if len(step.parameters) == 1 else ("S11", "S12", "S21", "S22")
        columns = [ratios.get(name, np.zeros(reading.f.size)) for name in names]
        ports = 1 if len(names) == 1 else 2
        flags = Flags(masks, reading.f.size)
        return Network(
            reading.f,
            np.stack(columns, axis=-1).reshape(-1, ports, ports),
            self.plan.z0,
            correction="raw",
            comments=[*self.comments, *comments],
            warnings=[f"{step.name}: {text}" for text in flags.describe(reading.f)],
            flags=flags,
            unmeasured=[name for name in names if name not in ratios],
            uncertainty=_side_by_side([uncertainties.get(name) for name in names]),
        )

    def raw_device(self, device: DeviceSteps, step: Step, run: Run) -> Network:
        """The raw network of one of a device's steps."""
        reading = latest(run.readings)[step.name]
        raw = self.raw(step, reading)
        warnings = list(raw.warnings)
        if before := self._same_as_before(reading, run.readings):
            warnings.append(
                f"'{step.name}' reads as '{before}' did: a stale trace, or the same connection?"
            )
        return raw.replace(name=device.name, warnings=warnings)

    def _same_as_before(self, reading: Reading, readings: Sequence[Reading]) -> str:
        """The step before, if the reading differs from its own by no more than noise."""
        earlier = readings[: readings.index(reading)]
        before = next((x for x in reversed(earlier) if x.step != reading.step), None)
        steps = {step.name: step for step in self.planned}
        if before is None or before.step not in steps or steps[before.step].role == "noise":
            return ""
        now, then = (self.ratios(steps[x.step], x.sweeps()[0]).values for x in (reading, before))
        return before.step if is_identical(now, then) or differs_only_by_noise(now, then) else ""


def _side_by_side(parts: Sequence[Uncertainty | None]) -> Uncertainty | None:
    """Of independent parameters; one that was not measured has none."""
    known = next(filter(None, parts), None)
    if known is None or not known.budget:
        return known
    return reduce(Uncertainty.beside, [part or known.mapped(np.zeros_like) for part in parts])
