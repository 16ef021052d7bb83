"""Taking noise powers, and the inputs that every computation from them has."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from calibration.offset_model import OffsetModel
from drivers.instrument import Instrument
from drivers.noise import NoiseBench
from drivers.receiver import NoiseReceiver
from measure.arrays import Array, BoolArray
from measure.errors import InputError
from measure.fitting import Value
from measure.noise_path import hot_temperature
from measure.uncertainty import Errors
from procedures.noise_settings import NoiseSettings
from procedures.operators import Operator, adjusting
from procedures.plan import Plan
from procedures.steps import Attachment, Reading, Step

COLD, HOT = "cold", "hot"
SOURCE, RECEIVER, TUNER = "noise source", "receiver", "tuner"
THRU = "receiver calibration"
SCATTER = "scatter of the powers"
WEAK_SOURCE = "the noise source hardly shows"

_NOISE_PATH = (3, 4)
_LEAST_Y = 1.05


class PowerMeter:
    """The noise source and the receiver, as a plan wants them used."""

    def __init__(self, plan: Plan, unread: Iterable[str]) -> None:
        if plan.written.noise is None:
            raise plan.document.error("this key is missing; give at least its temperature", "noise")
        if plan.bench.noise is None:
            raise plan.bench.document.error("this key is missing, and the plan needs it", "noise")
        self.plan, self.settings, self.entry = plan, plan.written.noise, plan.bench.noise
        for key in sorted(self.settings.model_fields_set.intersection(unread)):
            cause = f"means nothing to the procedure {plan.written.procedure}"
            raise plan.document.error(cause, "noise", key)
        for index, device in enumerate(plan.written.devices):
            if device.name in (SOURCE, RECEIVER, TUNER):
                raise plan.document.error(
                    "this name is that of a part of the bench", "devices", index
                )
        self.f, receiver = plan.written.sweep.frequencies(), self.entry.receiver
        with plan.document.blame("sweep"):
            limits = plan.bench.driver(receiver).limits_of(plan.bench.instruments[receiver])
            plan.written.sweep.check_range(limits.of_band(), receiver)
            if plan.bench.enr:
                plan.bench.enr.at(self.f)
        driver = plan.bench.driver(receiver)
        assert issubclass(driver, NoiseReceiver)
        with plan.document.blame("noise"):
            driver.check_settings(self.settings.bandwidth, self.settings.time)

    def prepare(self, instruments: Mapping[str, Instrument], operator: Operator) -> list[str]:
        self.bench = NoiseBench(self.entry, instruments, adjusting(operator))
        self.bench.set_source(False)
        with self.plan.document.blame("noise"):
            return self.bench.configure(self.settings.bandwidth, self.settings.time)

    def step(self, name: str, device: str | None, hot: bool, state: str = "") -> Step:
        """With the device, or without any, between the source and the receiver."""
        before = TUNER if self.entry.states else SOURCE
        first = "Put the noise source on the tuner's input. " * bool(self.entry.states)
        flush = OffsetModel().completed("thru", 50.0)
        return Step(
            name,
            f"{first}Connect {device} between the {before} and the receiver."
            if device
            else f"{first}Connect the {before} straight to the receiver.",
            (Attachment(device or "direct connection", _NOISE_PATH, None if device else flush),),
            (COLD, HOT)[: 1 + hot],
            role="noise",
            connection=f"noise of {device}" if device else THRU,
            state=state,
            duration=self.f.size * self.settings.time * (1 + hot) * self.plan.written.repeats,
        )

    def acquire(self, step: Step) -> Reading:
        values: dict[str, Array] = {}
        for name in step.parameters:
            self.bench.set_source(name == HOT)
            values[name] = self.bench.measure(self.f)
        self.bench.set_source(False)
        values["bandwidth_time"] = np.full(self.f.size, self.bench.bandwidth_time)
        if HOT in values:
            # With its ENR beside it, a reading can be recomputed without the table's file.
            table = self.plan.bench.enr
            assert table is not None
            values["enr"] = table.at(self.f)
            if (stated := table.uncertainty_at(self.f)) is not None:
                values["enr_uncertainty"] = stated
        units = {COLD: "W/Hz", HOT: "W/Hz", "enr": "dB", "enr_uncertainty": "dB"}
        return Reading(step.name, self.f, values, units)


class Power(NamedTuple):
    """One noise power over frequency, with its relative scatter."""

    state: str
    hot: bool
    density: Array
    scatter: Array

    @property
    def label(self) -> str:
        return f"{self.state}, hot" if self.hot else self.state

    def drawn(self, errors: Errors) -> Value:
        at = errors.points
        return self.density[at] * (1 + errors.real(SCATTER, self.scatter[at]))


def powers_in(reading: Reading, state: str = "") -> list[Power]:
    sweeps = reading.sweeps()
    scatter = 1 / np.sqrt(len(sweeps) * reading.values["bandwidth_time"])
    return [
        Power(state, name == HOT, np.mean([x.values[name] for x in sweeps], axis=0), scatter)
        for name in (COLD, HOT)
        if name in reading.values
    ]


def source_is_weak(readings: Sequence[Reading]) -> BoolArray:
    """Where none of the readings rises when the source is turned on."""
    rises = [x.values[HOT] > _LEAST_Y * x.values[COLD] for x in readings if HOT in x.values]
    return np.asarray(~np.any(rises, axis=0))


def require_source(reading: Reading) -> None:
    if source_is_weak([reading]).all():
        raise InputError(f"{WEAK_SOURCE}: is it connected, and on the receiver's 28 V?")


class Conditions(NamedTuple):
    """The temperatures in kelvin and the change of the receiver's gain, with their errors."""

    ambient: Value
    cold: Value
    hot: Value
    drift: Value

    @classmethod
    def drawn(cls, settings: NoiseSettings, reading: Reading, errors: Errors) -> "Conditions":
        """`reading` is any with the source on."""
        stated, at = settings.uncertainty, errors.points

        def error(source: str, deviation: Value) -> Value:
            return errors.real(source, deviation) if np.any(deviation) else 0

        of_enr: Value = reading.values.get("enr_uncertainty") if stated.enr is None else stated.enr
        enr = reading.values["enr"][at] + error("ENR", of_enr[at] if np.ndim(of_enr) else of_enr)
        ambient = settings.temperature + error("temperatures", stated.temperature)
        cold = ambient
        if settings.cold_temperature is not None:
            cold = settings.cold_temperature + error("temperatures", stated.temperature)
        drift = 10 ** (error("drift of the receiver", stated.drift) / 10)
        return cls(ambient, cold, hot_temperature(enr), drift)


def unstated(settings: NoiseSettings, reading: Reading) -> list[str]:
    stated = settings.uncertainty
    lacks = {
        "the ENR": stated.enr is None and "enr_uncertainty" not in reading.values,
        "the temperatures": stated.temperature is None,
        "drift of the receiver": stated.drift is None,
    }
    return [name for name, lacking in lacks.items() if lacking]
