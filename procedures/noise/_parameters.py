"""The steps of a noise-parameter run: the analyser characterises, then the receiver listens."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calibration.correction import Calibration
from drivers.instrument import Instrument
from measure.arrays import Array
from measure.errors import warn
from measure.network import Network
from measure.noise_path import Emitter
from measure.two_port import TwoPort
from procedures._finishing import with_verifications
from procedures._schedule import DeviceSteps
from procedures.noise._choice import require_spread, stable_states, well_spread
from procedures.noise._extraction import source_part, tuner_part
from procedures.noise._powers import (
    RECEIVER,
    SOURCE,
    THRU,
    TUNER,
    WEAK_SOURCE,
    PowerMeter,
    require_source,
    source_is_weak,
)
from procedures.noise._results import Results, extraction_for, receiver_doubts
from procedures.operators import Operator
from procedures.plan import Plan
from procedures.record import Run
from procedures.steps import Attachment, Reading, Step, latest
from procedures.vna import VnaProcedure

_LEAST_PASSED = 0.1
"""A state whose available gain is lower lets too little of the noise source through."""


class NoiseParameterRun(VnaProcedure):
    """Which states are measured depends on the readings, so `planned` only stands for them."""

    methods = ("solt", "solr", "trl", "multiline-trl", "lrm", "lrrm", "eight-term")
    plan_keys = (*VnaProcedure.plan_keys, "noise")
    device_keys = ("fixtures", "passive")

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._meter = meter = PowerMeter(
            plan, ["source_match", "hot_source_match", "receiver_match"]
        )
        self._states = list(meter.entry.states)
        if len(self._states) < 4:
            cause = "four noise parameters need a tuner with at least four states"
            raise plan.bench.document.error(cause, "noise", "states")
        if (meter.settings.smoothing or 0) > meter.f.size:
            raise plan.document.error("is more points than the sweep has", "noise", "smoothing")
        self._parts = {step.name: step for step in self._part_steps()}
        self._corrected: dict[Reading, Network] = {}
        some = self._states[: meter.settings.states]
        self.planned = [*(entry.step for entry in self.standards), *self._parts.values()]
        self.planned += self._power_steps(None, some, some[:3])
        for device in self.devices:
            self.planned += [*device.steps, *self._power_steps(device.name, some, some[:1])]

    def prepare(self, instruments: Mapping[str, Instrument], operator: Operator) -> list[str]:
        return self._meter.prepare(instruments, operator) + super().prepare(instruments, operator)

    def steps(self, readings: Sequence[Reading]) -> Iterator[Step]:
        def left(steps: Sequence[Step]) -> Iterator[Step]:
            return (step for step in steps if step.name not in latest(readings))

        yield from self.calibration_steps(readings)
        yield from left(list(self._parts.values()))
        calibration = self.plan.calibration or self.solved(readings)
        parts = self._networks(calibration, readings)
        tuner = _Tuner(self._states, parts)
        require_spread(tuner.sources)
        for step in (thru_steps := self._chosen(tuner, None, None)):
            if step.name not in latest(readings):
                yield step
            if (
                step.state == tuner.clearest[0]
                and source_is_weak([latest(readings)[step.name]]).all()
            ):
                yield replace(step, reason=f"{WEAK_SOURCE}; check its connection and its 28 V")
                require_source(readings[-1])
        thru = {step.state: latest(readings)[step.name] for step in thru_steps}
        warn(*receiver_doubts(extraction_for(self.plan, calibration, parts, thru), parts))
        for device in self.devices:
            yield from self.device_steps(device, readings)
            (step,) = device.steps
            measured = self._correct(calibration, step, latest(readings)[step.name])
            yield from left(self._chosen(tuner, device.name, measured))

    def acquire(self, step: Step) -> Reading:
        if step.state:
            self._meter.bench.set_state(step.state)
        if step.role == "noise":
            return self._meter.acquire(step)
        if step.name != source_part(hot=True):
            return super().acquire(step)
        self._meter.bench.set_source(True)
        reading = super().acquire(step)
        self._meter.bench.set_source(False)
        return reading

    def can_use(self, step: Step, taken: Mapping[str, Reading]) -> bool:
        return step.role == "noise" or super().can_use(step, taken)

    def compute(self, run: Run) -> Run:
        run, taken = super().compute(run), latest(run.readings)
        if run.calibration is None or not self._parts.keys() <= taken.keys():
            return run
        run = replace(run, parts=self._networks(run.calibration, run.readings))
        tuner = _Tuner(self._states, run.parts)

        def powers(device: DeviceSteps | None) -> dict[str, Reading] | None:
            """By state. With another kit the choice may differ, so a finished run gives its own."""
            name = device and device.name
            if not run.complete:
                if device and name not in run.raw:
                    return None
                assert run.calibration is not None
                measured = run.calibration.correct(run.raw[name]) if name else None
                if not all(step.name in taken for step in self._chosen(tuner, name, measured)):
                    return None
            steps = self._power_steps(name, self._states, [])
            return {step.state: taken[step.name] for step in steps if step.name in taken}

        if (thru := powers(None)) is None:
            return run
        raws = {x.name: (self.raw(x, taken[x.name]), x.connection) for x in self._parts.values()}
        results = Results(self.plan, run, raws, thru)
        for device in self.devices:
            if (readings := powers(device)) is not None:
                results.add(device.entry, readings)
        return with_verifications(results.run, results.checks)

    def _part_steps(self) -> Iterator[Step]:
        for hot in (False, True):
            instruction = "Connect the noise source to port 1, with its 28 V lead on the receiver."
            at = (Attachment(SOURCE, (1,)),)
            yield Step(source_part(hot), instruction, at, ("S11",), "part", connection=SOURCE)
        instruction = "Connect the receiver's input, with its cable and preamplifier, to port 1."
        yield Step(RECEIVER, instruction, (Attachment(RECEIVER, (1,)),), ("S11",), "part")
        for state in [] if self._meter.settings.tuner else self._states:
            yield Step(
                tuner_part(state),
                "Connect the tuner with its cables: its input to port 1, its output to port 2.",
                (Attachment(TUNER, (1, 2)),),
                ("S11", "S21", "S12", "S22"),
                "part",
                connection=TUNER,
                state=state,
            )

    def _power_steps(self, device: str | None, states: list[str], hot: list[str]) -> list[Step]:
        title = f"noise of {device}" if device else THRU
        return [self._meter.step(f"{title}: {x}", device, x in hot, x) for x in states]

    def _chosen(self, tuner: "_Tuner", name: str | None, device: Network | None) -> list[Step]:
        sources, settings = tuner.sources, self._meter.settings
        if device is not None:
            sources = {x: sources[x] for x in stable_states(sources, TwoPort.of(device.s))}
        if len(sources) < 4:
            return []
        clearest = [state for state in tuner.clearest if state in sources]
        states = well_spread(sources, settings.states, clearest[0] if clearest else "")
        # By cold source, a device's one hot reading only checks its gain.
        count = None if settings.method == "y-factor" else 1 if device else 3
        return self._power_steps(name, states, [x for x in clearest if x in states][:count])

    def _networks(
        self, calibration: Calibration, readings: Sequence[Reading]
    ) -> dict[str, Network]:
        taken, names = latest(readings), map(tuner_part, self._states)
        reused = {x: self.plan.networks[x] for x in names} if self._meter.settings.tuner else {}
        reused = {name: x.renormalised(self.plan.z0) for name, x in reused.items()}
        return reused | {
            x.name: self._correct(calibration, x, taken[x.name]) for x in self._parts.values()
        }

    def _correct(self, calibration: Calibration, step: Step, reading: Reading) -> Network:
        if reading not in self._corrected:
            raw = self.raw(step, reading).replace(name=step.name)
            self._corrected[reading] = calibration.correct(raw, port=1 if raw.ports == 1 else None)
        return self._corrected[reading]


class _Tuner:
    """The tuner with the noise source on it.

    Attributes:
        sources: By state, the reflection that it presents.
        clearest: The states that pass the noise source, the best first.
    """

    def __init__(self, states: Sequence[str], parts: Mapping[str, Network]) -> None:
        source = Emitter(parts[source_part(hot=False)].s[:, 0, 0], 0)
        tuners = {state: TwoPort.of(parts[tuner_part(state)].s) for state in states}
        self.sources: dict[str, Array] = {x: source.seen_through(s) for x, s in tuners.items()}
        passed = {x: float(np.median(source.gain_through(s))) for x, s in tuners.items()}
        ranked = sorted(states, key=passed.__getitem__, reverse=True)
        self.clearest = ranked[:1] + [x for x in ranked[1:] if passed[x] > _LEAST_PASSED]
