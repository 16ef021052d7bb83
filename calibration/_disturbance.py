"""A calibration's inputs with their errors added, to be run through its own solver."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from calibration._error_model import PathTerms
from calibration._kernels import kernel_for
from calibration._observations import Defined, Observation, Observations
from calibration._solvers import METHODS
from calibration.offset_model import OffsetModel
from calibration.stated import InputUncertainty, Tolerances, over
from measure.arrays import Array
from measure.fitting import Value
from measure.network import Network
from measure.two_port import TwoPort
from measure.uncertainty import Errors
from measure.uncertainty.repeats import NOISE
from measure.units import SPEED_OF_LIGHT

if TYPE_CHECKING:
    from calibration.correction import Calibration

REPEATABILITY, DRIFT = "connector repeatability", "drift"

Joints = Mapping[int, tuple[Value, Value]]
"""By port, the errors of a connection's reflection and transmission."""


def unstated(observations: Observations, stated: InputUncertainty, solves_thru: bool) -> list[str]:
    """The calibration's inputs that have no uncertainty."""
    wanting = {
        defined.name: defined.is_certain and stated.standards is None
        for item in observations.items
        for defined in item.defined
        if not (solves_thru and item.role == "thru")
    }
    missing = [f"the {name}" for name, lacks in wanting.items() if lacks]
    missing = ["the standards"] if all(wanting.values()) else missing
    missing += [
        text for item in observations.items if item.raw for text in unstated_in(item.raw, stated)
    ]
    missing += [
        f"the {defined.name} (its tolerance {key!r} does not apply to a standard used like this)"
        for item in observations.items
        for defined in item.defined
        for key in defined.idle_tolerances(item.role)
        if not (solves_thru and item.role == "thru")
    ]
    for data in observations.defining_data:
        missing += data.uncertainty.missing if data.uncertainty and data.uncertainty.budget else ()
    return missing + [
        x
        for x, value in ((REPEATABILITY, stated.repeatability), (DRIFT, stated.drift))
        if value is None
    ]


def unstated_in(raw: Network, stated: InputUncertainty) -> list[str]:
    """What is not known of the errors in one raw measurement."""
    own = raw.uncertainty
    known = stated.noise or stated.trace_noise or (own and NOISE in own.budget)
    return [*([] if known else [NOISE]), *(own.missing if own else ())]


class Disturbance:
    """The calibration at the points of `errors`, or at the points `at` of its own grid.

    Attributes:
        terms: The error terms as they come out with all of the calibration's errors in.
    """

    def __init__(self, calibration: "Calibration", errors: Errors, at: Array | slice) -> None:
        self._errors, self._at = errors, at
        self._stated = calibration.recipe.uncertainty or InputUncertainty()
        self._model, self._f, self._z0 = calibration.model, calibration.f[at], calibration.z0
        self._nominal = {name: term[at] for name, term in calibration.terms.items()}
        self._kernel = kernel_for(self._model, self._nominal)
        self._drawn: dict[object, Sequence[Value]] = {}
        self._connections: dict[str, Joints] = {}
        self._drift = self._joints(DRIFT, self._stated.drift)
        observations = calibration.observations.select(at)
        items = tuple(self._disturb(item) for item in observations.items)
        self.terms = (
            METHODS[calibration.method]
            .solve(
                replace(observations, items=items, switch=self._switch(calibration, observations))
            )
            .terms
        )
        self.kernel = kernel_for(self._model, self.terms)

    def reading(
        self,
        raw: Network,
        true: Sequence[Value],
        port: int | None,
        turned: bool,
        exact: bool,
        connection: str,
    ) -> list[Value]:
        """A device's raw values with their errors. Unless `exact`, they are rebuilt from `true`."""
        rebuilt = self._embed(true, port)
        values = list(raw.s[self._errors.points].reshape(len(self._f), -1).T) if exact else rebuilt
        if self._stated.repeatability or self._stated.drift:
            moved = self._embed(self.as_connected(true, port, connection), port)
            if turned:
                back = self._embed(self.as_connected(true[::-1], port), port)
                moved = [moved[0], back[2], moved[2], back[0]]
            values = [x + (new - old) for x, new, old in zip(values, moved, rebuilt, strict=True)]
        return self.with_noise(values, raw, range(len(values)), self._errors.points)

    def corrected(self, raw: Network, true: Value, port: int) -> Value:
        """A reflection as these terms give it, with its noise but no connection's error."""
        (measured,) = self.with_noise(self._embed([true], port), raw, [0], self._errors.points)
        return PathTerms.of(self.terms, port).port.correct(measured)

    def as_connected(
        self, true: Sequence[Value], port: int | None, connection: str = ""
    ) -> Sequence[Value]:
        """A device behind a connection, on ports that have drifted since the calibration."""
        joints = self._joints(REPEATABILITY, self._stated.repeatability, port)
        joints = self._connections.setdefault(connection, joints) if connection else joints
        return _behind(_behind(true, joints, port), self._drift, port)

    def with_noise(
        self, values: Sequence[Value], raw: Network, places: Sequence[int], at: Array | slice
    ) -> list[Value]:
        """Add the errors that `raw` carries for these of its parameters, else the stated noise."""
        own, stated = raw.uncertainty, self._stated
        if own and own.budget:
            values = self._errors.added(values, own.mapped(lambda x: x[at]).of(places), slice(None))
        if (own and NOISE in own.budget) or not (stated.noise or stated.trace_noise):
            return list(values)
        floor, share = over(stated.noise, self._f), over(stated.trace_noise, self._f)
        flat = raw.s[at].reshape(len(self._f), -1)
        deviations = (
            np.hypot(floor, share * np.abs(flat[:, x])) if stated.trace_noise else floor
            for x in places
        )
        return [
            x + self._errors.circular(NOISE, size)
            for x, size in zip(values, deviations, strict=True)
        ]

    def _embed(self, true: Sequence[Value], port: int | None) -> list[Value]:
        if port:
            return [PathTerms.of(self._nominal, port).port.embed(true[0])]
        return list(self._kernel.embed(TwoPort(*true)))

    def _joints(self, source: str, table: Value, port: int | None = None) -> Joints:
        size = over(table, self._f)
        ports = ([port] if port else [1, 2]) if np.any(size) else []
        return {
            x: (self._errors.circular(source, size), self._errors.circular(source, size))
            for x in ports
        }

    def _disturb(self, item: Observation) -> Observation:
        port, raw = item.port, item.raw
        assert raw is not None
        measured, actual, length = (
            [item.measured] if port else list(item.measured),
            item.actual,
            item.length,
        )
        if item.role != "isolation":
            is_known = item.defined[0].definition is not None
            true = ([actual] if port else list(actual)) if is_known else self._corrected(item)
            changed = _behind(
                true, self._joints(REPEATABILITY, self._stated.repeatability, port), port
            )
            if is_known:
                actual = self._with_definition_errors(item)
            else:
                changed, length = self._as_made(item, true, changed), self._length(item)
            if changed is not true:
                shifts = zip(
                    measured, self._embed(changed, port), self._embed(true, port), strict=True
                )
                measured = [x + (new - old) for x, new, old in shifts]
        places = [(min(port, raw.ports) - 1) * 3] if port else range(4)
        measured = self.with_noise(measured, raw, places, self._at)
        return item._replace(
            measured=measured[0] if port else TwoPort(*measured), actual=actual, length=length
        )

    def _switch(
        self, calibration: "Calibration", observations: Observations
    ) -> tuple[Value, Value] | None:
        """Switch terms are divided by what the thru passes, and so is their noise."""
        terms, thru = calibration.recipe.switch_terms, observations.find("thru")
        if observations.switch is None or terms is None:
            return None
        if terms.uncertainty and terms.uncertainty.budget:
            forward, reverse = self.with_noise(observations.switch, terms, [2, 1], self._at)
            return forward, reverse
        if not (thru and self._stated.noise):
            return observations.switch
        size = over(self._stated.noise, self._f) / np.abs(thru.passed)
        forward, reverse = (x + self._errors.circular(NOISE, size) for x in observations.switch)
        return forward, reverse

    def _corrected(self, item: Observation) -> Sequence[Value]:
        if item.port:
            return [PathTerms.of(self._nominal, item.port).port.correct(item.measured)]
        return self._kernel.correct(item.measured)

    def _tolerances(self, defined: Defined) -> Tolerances:
        return defined.tolerances or Tolerances(
            reflection=self._stated.standards if defined.is_certain else None
        )

    def _with_definition_errors(self, item: Observation) -> Value:
        errors = [self._definition_errors(defined) for defined in item.defined]
        if item.port:
            return item.actual + errors[0][0]
        spread = errors[0] if len(errors) == 1 else (errors[0][0], 0, 0, errors[1][0])
        return item.actual.plus(TwoPort(*spread))

    def _definition_errors(self, defined: Defined) -> Sequence[Value]:
        """One standard used at both ports has the same errors at both."""
        definition = defined.definition
        assert definition is not None
        key = (
            defined.name,
            definition if isinstance(definition, OffsetModel) else definition.s[self._at].tobytes(),
        )
        if key not in self._drawn:
            tolerances = self._tolerances(defined)
            if isinstance(definition, OffsetModel):
                errors = self._model_errors(defined.name, definition, tolerances)
            else:
                errors = [0] * definition.ports**2
                if definition.uncertainty and definition.uncertainty.budget:
                    errors = self._errors.correlated(
                        defined.name, definition.uncertainty.covariance[self._at]
                    )
            self._drawn[key] = self._with_further(errors, defined.name, tolerances)
        drawn = self._drawn[key]
        return [drawn[3 * (defined.port - 1)]] if defined.port and len(drawn) == 4 else drawn

    def _model_errors(self, name: str, model: OffsetModel, tolerances: Tolerances) -> list[Value]:
        def varied(value: Value, deviation: float) -> Value:
            return (value or 0) + self._errors.real(name, deviation) if deviation else value

        delay = float(np.hypot(tolerances.delay, tolerances.length / SPEED_OF_LIGHT))
        changes = {
            key: varied(getattr(model, key), getattr(tolerances, key))
            for key in ("loss", "offset_z0", "resistance")
        }
        changes["delay"] = varied(model.delay, delay)
        for key in ("c", "l"):
            terms, deviations = getattr(model, key), getattr(tolerances, key)
            count = max(len(terms), len(deviations))
            changes[key] = [
                varied((*terms, *[0] * count)[i], (*deviations, *[0] * count)[i])
                for i in range(count)
            ]
        if not (delay or any(np.any(getattr(tolerances, key)) for key in changes)):
            return [0] * (4 if model.termination == "thru" else 1)
        changed = model.model_copy(update=changes).values(self._f, self._z0)
        return [
            new - old for new, old in zip(changed, model.values(self._f, self._z0), strict=True)
        ]

    def _with_further(
        self, values: Sequence[Value], name: str, tolerances: Tolerances
    ) -> list[Value]:
        def error(table: Value) -> Value:
            size = over(table, self._f)
            return self._errors.circular(name, size) if np.any(size) else 0

        if len(values) == 1:
            return [values[0] + error(tolerances.reflection)]
        passed = error(tolerances.transmission)
        return list(
            TwoPort(*values).plus(
                TwoPort(error(tolerances.reflection), passed, passed, error(tolerances.reflection))
            )
        )

    def _as_made(
        self, item: Observation, true: Sequence[Value], values: Sequence[Value]
    ) -> Sequence[Value]:
        """A standard without a definition departs from what the method assumes of it."""
        defined = item.defined[0]
        tolerances = self._tolerances(defined)
        if item.role == "thru" or not tolerances.model_fields_set:
            return values
        if item.role == "sliding-load":
            if defined.name not in self._drawn:
                self._drawn[defined.name] = self._with_further([0], "sliding load", tolerances)
            return [values[0] + self._drawn[defined.name][0]]
        values = self._with_further(values, defined.name, tolerances)
        if tolerances.offset_z0 and len(values) == 4:
            step = self._errors.real(defined.name, tolerances.offset_z0 / (2 * self._z0))
            echo = step * (1 - true[1] * true[2])
            values = list(TwoPort(*values).plus(TwoPort(echo, 0, 0, echo)))
        return values

    def _length(self, item: Observation) -> Value:
        deviation = self._tolerances(item.defined[0]).length
        if item.length is None or not deviation:
            return item.length
        return item.length + self._errors.real(item.defined[0].name, deviation)


def _behind(values: Sequence[Value], joints: Joints, port: int | None) -> Sequence[Value]:
    """To first order, a network seen through connections that reflect and pass a little wrongly."""
    for at, (echo, gain) in joints.items():
        if port == at:
            values = [values[0] + echo * (1 + values[0] * values[0]) + 2 * gain * values[0]]
        elif port is None:
            s = TwoPort(*values).seen_from(at)
            passing = 1 + gain + echo * s.s11
            near = s.s11 * (passing + gain) + echo
            values = TwoPort(
                near, s.s12 * passing, s.s21 * passing, s.s22 + echo * (s.s12 * s.s21)
            ).seen_from(at)
    return values
