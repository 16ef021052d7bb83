"""Directional couplers with power meters: magnitudes, with worst-case bounds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calibration.mistakes import Mistake
from calibration.standard import s_parameters
from measure.arrays import Array
from measure.curves import Curves
from measure.documents import KeyedError
from measure.errors import InputError, warn
from measure.flags import Flags
from measure.two_port import TwoPort
from procedures._schedule import DeviceSteps
from procedures.calibrated import CalibratedProcedure, Ratios
from procedures.channels import Channel, flags_of
from procedures.coupler import _bounds
from procedures.coupler._bounds import Errors, Span
from procedures.coupler._power import PowerProcedure
from procedures.coupler._vector import COUPLERS
from procedures.plan import Plan
from procedures.record import Run
from procedures.steps import Reading, Step, latest
from procedures.vector import one_way_channels

_WORSE = "the test set is worse than the bench file says"
_NOTE = "Magnitudes only, with worst-case bounds; no phase was measured."


class ScalarCoupler(PowerProcedure, CalibratedProcedure):
    """Open and short give the scale. The load corrects nothing: it tests the stated directivity."""

    kinds = COUPLERS
    methods = ("one-path", "sol")
    plan_keys = ("method", "kit", "standards", "strict", "z0")
    device_keys = ("ports", "port")

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._by_role: dict[str, Step] = {entry.role: entry.step for entry in self.standards}
        if {entry.role for entry in self.standards[:3]} != {"short", "open", "load"} or len(
            self._by_role
        ) < len(self.standards):
            raise plan.document.error("one short, one open and one load are needed", "standards")
        for index, device in enumerate(self.devices):
            if len(device.pairs) > 1:
                raise plan.document.error(
                    "magnitudes are given for one or two ports", "devices", index, "ports"
                )
        needed = ["directivity", "source_match", *["load_match"] * ("thru" in self._by_role)]
        for key in needed:
            if getattr(self.test_set, key) is None:
                raise plan.bench.document.error(
                    "is missing, and the bounds need it", "test_set", key
                )
        self._errors = Errors(
            *(10 ** (-(getattr(self.test_set, x) or np.inf) / 20) for x in Errors._fields)
        )

    def meters(self) -> Mapping[str, str | None]:
        return dict(self.test_set.meters or {})

    def detectors(self) -> list[str]:
        wanted = dict.fromkeys(x.name for step in self.planned for x in self.channels(step))
        for channel in wanted:
            if not self.meters().get(channel):
                raise KeyedError(f"this plan needs a {channel} meter", "meters")
        names = [str(self.meters()[channel]) for channel in wanted]
        if len(set(names)) < len(names):
            raise KeyedError("each needs a meter of its own", "meters")
        return names

    def channels(self, step: Step) -> list[Channel]:
        forward = [] if self.test_set.kind == "single-coupler" else [Channel("forward")]
        return forward + [replace(x, routes=()) for x in one_way_channels(step).values()]

    def ratios(self, step: Step, reading: Reading) -> Ratios:
        values = {x: self._ratio(reading, x).value for x in step.parameters}
        return Ratios(values, flags_of(reading, self.channels(step)))

    def mistakes(self, readings: Sequence[Reading]) -> list[Mistake]:
        """Without phase, open and short look alike; what shows is a load where neither belongs."""
        counting = latest(readings)
        sizes = {
            role: np.median(self._ratio(counting[step.name], "S11").value)
            for role, step in self._by_role.items()
            if step.name in counting
        }
        if len(sizes) < 3:
            return []
        full = max(sizes.values())
        wrong = [
            self._by_role[role].name
            for role, size in sizes.items()
            if (size > 0.5 * full) != (role in ("short", "open"))
        ]
        message = f"the reflection of the {' and the '.join(wrong)} is not what it should be"
        return [Mistake(tuple(wrong), message, certain=True)] if wrong else []

    def compute(self, run: Run) -> Run:
        counting = latest(run.readings)
        if not all(entry.step.name in counting for entry in self.standards):
            return run
        doubts = [mistake.message for mistake in self.mistakes(run.readings)]
        if doubts and self.plan.written.strict:
            raise InputError(doubts[0])
        curves = {
            device.name: self._curves(device, counting, doubts)
            for device in self.devices
            if all(step.name in counting for step in device.steps)
        }
        warn(*(warning for result in curves.values() for warning in result.warnings))
        return replace(run, curves=curves)

    def _ratio(self, reading: Reading, parameter: str) -> Span:
        wave = self.wave(reading, {"S11": "reflection", "S21": "transmission"}[parameter])
        return wave.over(self.wave(reading, "forward")) if "forward" in reading.values else wave

    def _actual(self, role: str, reading: Reading) -> Array:
        definition = self._by_role[role].attachments[0].standard
        assert definition is not None
        s = s_parameters(definition, reading.f, self.plan.z0)
        return s if role == "thru" else s[:, 0, 0]

    def _curves(
        self, device: DeviceSteps, counting: Mapping[str, Reading], doubts: list[str]
    ) -> Curves:
        by_role = {role: counting[step.name] for role, step in self._by_role.items()}
        short, open_ = by_role["short"], by_role["open"]
        tracking = _bounds.tracking(
            (self._ratio(short, "S11"), self._ratio(open_, "S11")),
            (self._actual("short", short), self._actual("open", open_)),
            self._errors,
        )

        def seen(reading: Reading) -> Span:
            return _bounds.reflection(self._ratio(reading, "S11").over(tracking), self._errors)

        forward = counting[device.steps[0].name]
        spans = {"s11": seen(forward)}
        if not device.port:
            both, thru = (forward, counting[device.steps[1].name]), by_role["thru"]
            one, other = (self._ratio(x, "S21").over(self._ratio(thru, "S21")) for x in both)
            actual = TwoPort.of(self._actual("thru", thru))
            spans = _bounds.two_port(
                (spans["s11"], seen(both[1])), (one, other), actual, self._errors
            )

        f = forward.f
        flags = Flags({_WORSE: self._contradictions(by_role, seen)}, f.size)
        for step in [*self._by_role.values(), *device.steps]:
            flags |= flags_of(counting[step.name], self.channels(step))
        columns = {
            f"{name}_mag{suffix}": values
            for name, span in spans.items()
            for suffix, values in zip(("", "_min", "_max"), span, strict=True)
        }
        warnings = [*doubts, *flags.describe(f)]
        return Curves(
            f,
            columns,
            comments=[*self.comments, _NOTE],
            warnings=warnings,
            flags=flags,
            z0=self.plan.z0,
        )

    def _contradictions(
        self, by_role: Mapping[str, Reading], seen: Callable[[Reading], Span]
    ) -> Array:
        """The points at which a standard's own value lies outside the bounds put on it."""
        outside = []
        for role, reading in by_role.items():
            span, actual = seen(reading), self._actual(role, reading)
            if role == "thru":
                thru, load = TwoPort.of(np.abs(actual)), self._errors.load_match
                outside.append(
                    span.low > thru.s11 + thru.s12 * thru.s21 * load / (1 - thru.s22 * load)
                )
            else:
                outside.append((span.low > np.abs(actual)) | (span.high < np.abs(actual)))
        return np.asarray(np.any(outside, axis=0))
