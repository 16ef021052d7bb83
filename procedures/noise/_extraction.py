"""From noise powers and the S-parameters of all parts to a device's noise parameters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from calibration.stated import over
from measure.arrays import Array, RealArray
from measure.fitting import Value
from measure.noise_fit import NoiseFit, fit_noise, four_parameters
from measure.noise_path import Emitter, InputNoise, Receiver, fit_input_noise
from measure.operands import NoErrors
from measure.two_port import TwoPort
from measure.uncertainty import Errors
from procedures.noise._powers import RECEIVER, SOURCE, TUNER, Conditions, Power
from procedures.noise_settings import NoiseSettings
from procedures.steps import Reading

Parts: TypeAlias = Mapping[str, Sequence[Value]]
"""The S-parameters of each part, row by row."""

DEVICE, FIXTURES = "device", ("fixture at port 1", "fixture at port 2")
_PASSES = 3


def tuner_part(state: str) -> str:
    return f"{TUNER}: {state}"


def source_part(hot: bool) -> str:
    return f"{SOURCE}, {'hot' if hot else 'cold'}"


class _Rows(NamedTuple):
    """For each power, at the two-port's input: the source, the noise of both, and the reading."""

    sources: list[Emitter]
    totals: list[Value]
    readings: list[Value]

    def fit(self, weights: Sequence[Array], *, scaled: bool) -> tuple[Value, InputNoise]:
        return fit_input_noise(self.sources, self.totals, weights, scaled=scaled)


class Stage(NamedTuple):
    """A two-port's fit, with the weights that it ended on."""

    fit: NoiseFit
    weights: list[Array]


@dataclass
class Extraction:
    """Each method that takes `errors` serves plain values and the uncertainty alike.

    Attributes:
        enr: A reading with the source on.
        repeatability: Of a connection, as the plan states it.
        unsteadiness: By state, cold and hot, the deviation of its reflection that leaves residuals.
    """

    f: RealArray
    z0: float
    settings: NoiseSettings
    enr: Reading
    thru: Sequence[Power]
    repeatability: Value
    unsteadiness: Mapping[tuple[str, bool], Array]
    _receiver: Stage = field(init=False)

    def calibrate(self, parts: Parts) -> NoiseFit:
        """Find the receiver's gain and its four parameters."""
        path = _Path(self, parts, NoErrors(slice(None)))
        self._receiver = self._fit(path.at_receiver(), self.thru, scaled=True, smoothing=None)
        return self._receiver.fit

    def extract(self, parts: Parts, powers: Sequence[Power]) -> Stage:
        """The device's fit: by cold source, to the cold powers alone."""
        scaled = self.settings.method == "y-factor"
        fitted = [power for power in powers if scaled or not power.hot]
        rows = self._at_device(parts, fitted, NoErrors(slice(None)))[0]
        return self._fit(rows, fitted, scaled=scaled, smoothing=self.settings.smoothing)

    def calculation(
        self, powers: Sequence[Power], stage: Stage
    ) -> Callable[[Parts, Errors], list[Value]]:
        """NFmin, Rn and the optimum source; two differences from thermal noise in kelvin; and by
        how many dB the gain for noise exceeds that of the S-parameters."""
        scaled = self.settings.method == "y-factor"
        fitted = [power for power in powers if scaled or not power.hot]
        checking = [power for power in powers if power.hot and not scaled]

        def calculate(parts: Parts, errors: Errors) -> list[Value]:
            rows, path = self._at_device(parts, fitted + checking, errors)
            weights = [weight[errors.points] for weight in stage.weights]
            gain, own = _Rows(*(x[: len(fitted)] for x in rows)).fit(weights, scaled=scaled)
            if checking:
                source = rows.sources[-1]
                gain = rows.totals[-1] / (source.noise + own.added_to(source.reflection))
            thermal = InputNoise.thermal(path.device, path.conditions.ambient)
            xx, xy, yy = (a - b for a, b in zip(own, thermal, strict=True))
            return [*four_parameters(*own, self.z0), xx + 1j * yy, xy, 10 * np.log10(gain)]

        return calculate

    def _at_device(
        self, parts: Parts, powers: Sequence[Power], errors: Errors
    ) -> tuple[_Rows, "_Path"]:
        path = _Path(self, parts, errors)
        weights = [weight[errors.points] for weight in self._receiver.weights]
        gain, own = path.at_receiver().fit(weights, scaled=True)
        receiver = Receiver(parts[RECEIVER][0], gain * path.conditions.drift, own)
        return path.at_device(powers, receiver), path

    def _fit(
        self, rows: _Rows, powers: Sequence[Power], *, scaled: bool, smoothing: int | None
    ) -> Stage:
        """An outlier also spoils the gain, so that is found again without it."""
        reflections = np.transpose([source.reflection for source in rows.sources])
        totals, absorbed = np.transpose(rows.totals), 1 - np.abs(reflections) ** 2
        noises = np.transpose([source.noise for source in rows.sources])
        deviations = np.transpose(
            [
                np.hypot(
                    power.scatter * reading, 2 * self.unsteadiness[power.state, power.hot] * total
                )
                for power, total, reading in zip(powers, rows.totals, rows.readings, strict=True)
            ]
        )
        used = np.ones(totals.shape, bool)
        for _ in range(_PASSES):
            gain = rows.fit(list((used / deviations).T), scaled=scaled)[0]
            scale = np.reshape(gain, (-1, 1))
            fit = fit_noise(
                self.f,
                reflections,
                (totals / scale - noises) / absorbed,
                self.z0,
                deviation_k=deviations / np.abs(scale) / absorbed,
                states=[power.label for power in powers],
                smoothing=smoothing,
            )
            # Where a point has no fit at all, nothing is known to be an outlier.
            before, used = used, fit.used | ~fit.used.any(axis=1, keepdims=True)
            if not scaled or np.array_equal(before, used):
                break
        return Stage(fit, list((used / deviations).T))


class _Path:
    """The bench from the noise source to the receiver, with one set of errors in it."""

    def __init__(self, extraction: Extraction, parts: Parts, errors: Errors) -> None:
        self._extraction, self._parts, self._errors = extraction, parts, errors
        self.conditions = Conditions.drawn(extraction.settings, extraction.enr, errors)
        self._at_source = self._joint()
        self._before, after = (TwoPort(*parts.get(name, (0, 1, 1, 0))) for name in FIXTURES)
        self._after = after.seen_from(2)

    @property
    def device(self) -> TwoPort:
        inner = TwoPort(*self._parts[DEVICE]).without(self._before)
        return inner.seen_from(2).without(self._after.seen_from(2)).seen_from(2)

    def at_receiver(self) -> _Rows:
        powers, joint = self._extraction.thru, self._joint()
        sources = [self._source(power).through(joint, self.conditions.ambient) for power in powers]
        plain = Receiver(self._parts[RECEIVER][0])
        totals = [
            plain.noise_of(source.reflection, power.drawn(self._errors))
            for source, power in zip(sources, powers, strict=True)
        ]
        return _Rows(sources, totals, totals)

    def at_device(self, powers: Sequence[Power], receiver: Receiver) -> _Rows:
        ambient, device = self.conditions.ambient, self.device
        before, after = self._joint().then(self._before), self._after.then(self._joint())
        rows = _Rows([], [], [])
        for power in powers:
            source = self._source(power).through(before, ambient)
            output = Emitter(source.seen_through(device), 0)
            seen, reading = output.seen_through(after), power.drawn(self._errors)
            noise = output.given_behind(after, ambient, receiver.noise_of(seen, reading)).noise
            whole = receiver._replace(own=InputNoise(0, 0, 0)).noise_of(seen, reading)
            rows.sources.append(source)
            rows.totals.append(noise / source.gain_through(device))
            rows.readings.append(whole / (source.gain_through(device) * output.gain_through(after)))
        return rows

    def _source(self, power: Power) -> Emitter:
        temperature = self.conditions.hot if power.hot else self.conditions.cold
        source = Emitter.at(self._parts[source_part(power.hot)][0], temperature)
        tuner = self._at_source.then(TwoPort(*self._parts[tuner_part(power.state)]))
        return source.through(tuner, self.conditions.ambient)

    def _joint(self) -> TwoPort:
        """A connection made for the noise powers is not the one that the analyser saw."""
        size = over(self._extraction.repeatability, self._extraction.f[self._errors.points])
        if not np.any(size):
            return TwoPort(0, 1, 1, 0)
        echo, gain = (self._errors.circular("connector repeatability", size) for _ in range(2))
        return TwoPort(echo, 1 + gain, 1 + gain, echo)
