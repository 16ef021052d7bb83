"""A coupler's own coupling, directivity and loss, with a generator and one power meter."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calibration.offset_model import OffsetModel
from measure.arrays import Array
from measure.curves import Curves
from measure.errors import warn
from measure.flags import Flags
from procedures.channels import Channel, flags_of
from procedures.coupler._bounds import Span
from procedures.coupler._power import PowerProcedure
from procedures.plan import Plan
from procedures.record import Run
from procedures.steps import Attachment, Reading, Step, latest

_FLUSH = Attachment("thru", (1, 2), OffsetModel().completed("thru", 50.0))
_REFERENCE = Step(
    "reference", "Connect port 1 straight to port 2.", (_FLUSH,), ("S21",), role="thru"
)
# For each path: the coupler's ports at the generator and at the meter, and the test ports on which
# its input, output and coupled port sit.
_PATHS = {
    "through": ("input", "output", (1, 2, 0)),
    "coupled": ("input", "coupled port", (1, 0, 2)),
    "isolated": ("output", "coupled port", (0, 1, 2)),
}
_EXCHANGED = "the coupled path passes more than the main line: are the two exchanged?"
_LIMITED = "directivity beyond what the loads can show"


class CouplerFigures(PowerProcedure):
    """Each path's power over that of a direct connection. Mismatch is bounded, not corrected."""

    kinds = ("direct",)
    plan_keys = ("coupler_match", "termination_match")

    def __init__(self, plan: Plan) -> None:
        self._steps = {device.name: _steps_for(device.name) for device in plan.written.devices}
        self.planned = [_REFERENCE, *(x for steps in self._steps.values() for x in steps.values())]
        super().__init__(plan)
        if not self._steps:
            raise plan.document.error("name the couplers to measure", "devices")
        for key in ("source_match", "load_match"):
            if getattr(self.test_set, key) is None:
                raise plan.bench.document.error(
                    "is missing, and the bounds need it", "test_set", key
                )

    def channels(self, step: Step) -> list[Channel]:
        return [Channel("power")]

    def steps(self, readings: Sequence[Reading]) -> Iterator[Step]:
        return (step for step in self.planned if step.name not in latest(readings))

    def compute(self, run: Run) -> Run:
        counting = latest(run.readings)
        curves = {
            name: self._figures(
                counting[_REFERENCE.name], {x: counting[s.name] for x, s in steps.items()}
            )
            for name, steps in self._steps.items()
            if all(step.name in counting for step in [_REFERENCE, *steps.values()])
        }
        warn(*(warning for result in curves.values() for warning in result.warnings))
        return replace(run, curves=curves)

    def _figures(self, reference: Reading, readings: Mapping[str, Reading]) -> Curves:
        source, load = (
            10 ** (-(x or 0) / 20) for x in (self.test_set.source_match, self.test_set.load_match)
        )
        written = self.plan.written
        own, idle = (10 ** (-x / 20) for x in (written.coupler_match, written.termination_match))
        # The loops at the coupler's two ports, and from generator to meter with and without it.
        ripple = (1 + source * load) / (1 - source * own - load * own - source * load - idle * own)
        through, coupled, isolated = (
            _widened(self.wave(readings[path], "power").over(self.wave(reference, "power")), ripple)
            for path in _PATHS
        )
        # Fed backwards, the coupled port also sees what the load on the input sends forwards.
        echo = idle * through.high * coupled.high / (1 - idle * own) * ripple
        leak = _blurred(isolated, echo)
        # The other two paths likewise have detours by way of the loads, through the leak.
        through, coupled = (_blurred(x, 2 * idle * leak.high * ripple) for x in (through, coupled))
        figures = {"loss": through, "coupling": coupled, "directivity": leak.over(coupled)}
        with np.errstate(divide="ignore"):
            columns = {
                f"{name}_db{suffix}": -20 * np.log10(values)
                for name, span in figures.items()
                for suffix, values in zip(("", "_max", "_min"), span, strict=True)
            }
        f = reference.f
        wrong_way = "the isolated path passes more than the coupled one: is the coupler reversed?"
        flags = Flags(
            {
                _LIMITED: leak.low == 0,
                wrong_way: leak.low > coupled.high,
                _EXCHANGED: coupled.value > 1.5 * through.value,
            },
            f.size,
        )
        for reading in [reference, *readings.values()]:
            flags |= flags_of(reading, [Channel("power")])
        return Curves(f, columns, comments=self.comments, warnings=flags.describe(f), flags=flags)


def _blurred(span: Span, stray: Array) -> Span:
    return Span(span.value, (span.low - stray).clip(0), span.high + stray)


def _widened(span: Span, factor: float) -> Span:
    return Span(span.value, span.low / factor, span.high * factor)


def _steps_for(name: str) -> dict[str, Step]:
    return {
        path: Step(
            f"{path}: {name}",
            f"Connect the {fed} of {name} to port 1, its {read} to port 2, and loads to the rest.",
            (Attachment(name, ports),),
            ("S21",),
        )
        for path, (fed, read, ports) in _PATHS.items()
    }
