"""Noise figure and gain by Y-factor, with no tuner and no network analyser."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from drivers.instrument import Instrument
from measure.arrays import Array
from measure.curves import Curves
from measure.errors import warn
from measure.fitting import Value
from measure.flags import Flags
from measure.network import Network
from measure.noise_algebra import T0
from measure.noise_path import Emitter, InputNoise, Receiver
from measure.operands import NoErrors
from measure.two_port import TwoPort
from measure.uncertainty import Errors, propagate
from measure.uncertainty.budget import FACTOR_95
from measure.uncertainty.functions import matrix_with_errors
from procedures.noise._powers import (
    THRU,
    WEAK_SOURCE,
    Conditions,
    PowerMeter,
    powers_in,
    require_source,
    source_is_weak,
    unstated,
)
from procedures.operators import Operator
from procedures.plan import Device, Plan
from procedures.procedure import Procedure
from procedures.record import Run
from procedures.steps import Reading, Step, latest

_COLUMNS = ("nf_db", "gain_db", "noise_temperature_k")
_MISMATCH = (
    "mismatch is not corrected, and is not in the intervals: it may be tenths of a dB for an "
    "amplifier, and more for a lossy device"
)
_THRU = (0, 1, 1, 0)


class NoiseFigure(Procedure):
    """The receiver is taken to send out noise as an isolator does; only a tuner could tell."""

    plan_keys = ("noise", "repeats", "z0")
    device_keys = ("fixtures", "loss_before", "loss_after", "s_parameters")

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._meter = PowerMeter(plan, ["method", "states", "tuner", "smoothing"])
        if self._meter.entry.states:
            cause = "this procedure has no tuner, whose loss would go uncorrected"
            raise plan.bench.document.error(cause, "noise", "states")
        self.planned = [self._meter.step(THRU, None, hot=True)]
        self.planned += [
            self._meter.step(f"device: {x.name}", x.name, hot=True) for x in plan.written.devices
        ]

    def steps(self, readings: Sequence[Reading]) -> Iterator[Step]:
        for step in self.planned:
            if step.name not in latest(readings):
                yield step
            if step.name == THRU and source_is_weak([latest(readings)[THRU]]).all():
                yield replace(step, reason=f"{WEAK_SOURCE}; check its connection and its 28 V")
                require_source(readings[-1])

    def prepare(self, instruments: Mapping[str, Instrument], operator: Operator) -> list[str]:
        return self._meter.prepare(instruments, operator)

    def acquire(self, step: Step) -> Reading:
        return self._meter.acquire(step)

    def compute(self, run: Run) -> Run:
        taken = latest(run.readings)
        curves = {
            device.name: self._curves(device, taken[THRU], taken[step.name])
            for device, step in zip(self.plan.written.devices, self.planned[1:], strict=True)
            if step.name in taken
        }
        return replace(run, curves=curves)

    def _curves(self, device: Device, thru: Reading, reading: Reading) -> Curves:
        settings, f = self._meter.settings, thru.f
        networks = self._networks(device, f)
        missing = unstated(settings, thru)
        missing += [f"the {name}" for name, x in networks.items() if not x.uncertainty]
        missing += [
            name for x in networks.values() if x.uncertainty for name in x.uncertainty.missing
        ]
        missing += ["the stated losses"] * bool(device.loss_before or device.loss_after)
        mismatched = not {"cold source", "receiver", "device"} <= networks.keys()
        missing += ["mismatch"] * mismatched
        missing += ["the change of the receiver's noise with its source"]

        def calculation(errors: Errors) -> list[Value]:
            parts = {k: list(matrix_with_errors(x, errors).values()) for k, x in networks.items()}
            conditions = Conditions.drawn(settings, thru, errors)
            powers = [[x.drawn(errors) for x in powers_in(step)] for step in (thru, reading)]
            return _y_factor(parts, device, conditions, *powers)

        with np.errstate(all="ignore"):
            values = calculation(NoErrors(slice(None)))
        uncertainty = propagate(calculation, f.size, missing)
        columns: dict[str, Array] = {}
        for index, (name, value) in enumerate(zip(_COLUMNS, values, strict=False)):
            reach = FACTOR_95 * np.sqrt(uncertainty.block(index)[:, 0, 0])
            columns |= {name: value, f"{name}_min": value - reach, f"{name}_max": value + reach}
        weak = source_is_weak([thru]) | source_is_weak([reading])
        flags = Flags({WEAK_SOURCE: weak, "less than no noise": ~(values[0] >= 0)}, f.size)
        if "device" in networks:
            flags |= {"the gain is not that of the S-parameters": ~(np.abs(values[3]) < 1)}
        for network in networks.values():
            flags |= network.flags
        warnings = [*flags.describe(f), *(text for x in networks.values() for text in x.warnings)]
        warnings += [_MISMATCH] * mismatched
        warn(*warnings)
        comments = [*self.comments, f"Bounds are 95 % intervals; {uncertainty.caveat}."]
        return Curves(f, columns, comments=comments, warnings=warnings, flags=flags)

    def _networks(self, device: Device, f: Array) -> dict[str, Network]:
        settings = self._meter.settings
        files = {
            "cold source": settings.source_match,
            "hot source": settings.hot_source_match,
            "receiver": settings.receiver_match,
            "device": device.s_parameters,
        } | dict(zip(("fixture before", "fixture after"), device.fixtures, strict=False))
        networks = {name: self.plan.networks[file] for name, file in files.items() if file}
        z0 = self.plan.z0 or next((abs(x.z0[0, 0]) for x in networks.values()), 0)
        return {name: x.interpolated(f).renormalised(z0) for name, x in networks.items()}


def _y_factor(
    parts: Mapping[str, Sequence[Value]],
    device: Device,
    conditions: Conditions,
    thru: Sequence[Value],
    powers: Sequence[Value],
) -> list[Value]:
    """Noise figure, available gain, noise temperature, and the gain beyond that of the file."""
    ambient, cold = conditions.ambient, parts.get("cold source", [0])[0]
    sources = [
        Emitter.at(cold, conditions.cold),
        Emitter.at(parts.get("hot source", [cold])[0], conditions.hot),
    ]
    receiver = Receiver(parts.get("receiver", [0])[0])
    low, high = (receiver.noise_of(x.reflection, y) for x, y in zip(sources, thru, strict=True))
    echo = InputNoise(0, 0, ambient)
    known = [source.noise + echo.added_to(source.reflection) for source in sources]
    gain = (high - low) / (known[1] - known[0])
    receiver = Receiver(
        receiver.match, gain * conditions.drift, echo._replace(xx=low / gain - known[0])
    )

    s = TwoPort(*parts.get("device", (0, 0, 1, 0)))
    before = _pad(device.loss_before).then(TwoPort(*parts.get("fixture before", _THRU)))
    after = TwoPort(*parts.get("fixture after", _THRU)).seen_from(2).then(_pad(device.loss_after))
    outputs, available, temperatures = [], [], []
    for source, power in zip((x.through(before, ambient) for x in sources), powers, strict=True):
        output = Emitter(source.seen_through(s), 0)
        noise = receiver.noise_of(output.seen_through(after), power)
        passed = source.gain_through(s) * source.absorbed
        outputs.append(output.given_behind(after, ambient, noise).noise / passed)
        available.append(passed / output.absorbed)
        temperatures.append(source.noise / source.absorbed)
    # |S21| cancels here: the gain is what the two powers show.
    slope = (outputs[1] - outputs[0]) / (temperatures[1] - temperatures[0])
    kelvin = outputs[0] / slope - temperatures[0]
    return [
        10 * np.log10(1 + kelvin / T0),
        10 * np.log10(slope * available[0]),
        kelvin,
        10 * np.log10(slope),
    ]


def _pad(loss_db: float) -> TwoPort:
    return TwoPort(0, 10 ** (-loss_db / 20), 10 ** (-loss_db / 20), 0)
