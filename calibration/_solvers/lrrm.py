"""Line, reflect, reflect, match: a known thru, an unknown open and short, and one resistance."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calibration._error_model import PathTerms
from calibration._observations import Observation, Observations
from calibration._reflectometer import MAX_ERROR_GAIN
from calibration._solvers._reflects import (
    REFLECTS,
    Ratio,
    Reflect,
    diagnose_reflects,
    error_gain,
    is_mostly_small,
    require_reflects,
    terms_from,
)
from calibration._solvers.method import Diagnosis, Method, Solution, need_thru
from measure.arrays import Array, BoolArray
from measure.errors import InputError
from measure.fitting import Value
from measure.roots import choose_root, root_near

_LOSSLESS = 0.005
_STEPS = 20
_NUDGE = 1e-6
"""Of the load's reactance over z0, for the slope of the open's magnitude."""


def _require(observations: Observations) -> None:
    require_reflects(observations, 2, "an open and a short")
    for port in (1, 2):
        open_, short = _open_and_short(observations, port)
        if not _openness(open_) > 0 > _openness(short):
            raise InputError(
                f"needs an open and a short at port {port}: give these roles, or each an estimate"
            )
    if not observations.with_role("load"):
        raise InputError("needs a load at one port")


def _openness(item: Observation) -> float:
    assert item.estimate is not None
    return {"open": 2.0, "short": -2.0}.get(item.role, float(item.estimate[0].real))


def _open_and_short(observations: Observations, port: int) -> list[Observation]:
    return sorted(observations.with_role(*REFLECTS, port=port), key=_openness, reverse=True)


class _Reflects:
    """The open and the short, as functions of what the load is taken to be.

    Between the readings at the load's port, the thru acts as a bilinear map with the trace and the
    determinant of its definition. The two reflects fix that map but for a root.
    """

    def __init__(self, observations: Observations, load: Observation) -> None:
        assert load.port is not None
        self._observations, self._load = observations, load
        thru = need_thru(observations)
        self.places = list(
            zip(
                *(_open_and_short(observations, x) for x in (load.port, 3 - load.port)), strict=True
            )
        )
        self._s = s = thru.actual.seen_from(load.port)
        read = observations.unswitched(thru).seen_from(load.port)
        self._near = a, c = [Ratio(near.measured) for near, _ in self.places]
        self._far = b, d = [Ratio(far.measured).through(read) for _, far in self.places]
        self._half_trace = (s.s11 - s.s22) / 2
        cross_ratio = b.minus(c) * d.minus(a) / (b.minus(d) * c.minus(a))
        self._square = self._half_trace * self._half_trace + s.s12 * s.s21 * cross_ratio
        guide = observations.guide("reflects", lambda: self.choice[0])
        self._chosen = self._coordinates(root_near(self._square, guide))

    def given(self, load: Value) -> list[Value]:
        return self._values(self._chosen, load)

    @cached_property
    def choice(self) -> tuple[Array, BoolArray]:
        """The root, and where it is in doubt. It may pass through zero, but open - short cannot."""
        root = np.sqrt(self._square)
        one, other = (
            np.subtract(*self._values(self._coordinates(x), self._load.actual))
            for x in (root, -root)
        )
        open_, short = (np.asarray(near.estimate) for near, _ in self.places)
        half = (one - other) / 2
        chosen = choose_root(half * half, self._observations.f, open_ - short - (one + other) / 2)
        return np.where((chosen.value * half.conj()).real < 0, -root, root), chosen.unsure

    def _coordinates(self, root: Value) -> list[tuple[Value, Value]]:
        """Each reflect as a sum of the load and of its image in the thru, which errors keep."""
        (a, c), (b, d), load = self._near, self._far, Ratio(self._load.measured)
        of_b = (self._half_trace + root) * load.minus(c) / b.minus(c)
        of_d = (self._half_trace - root) * load.minus(a) / d.minus(a)
        image = Ratio(of_b * b.out + of_d * d.out, of_b * b.into + of_d * d.into)
        return [(x.minus(image), load.minus(x)) for x in self._near]

    def _values(self, coordinates: Sequence[tuple[Value, Value]], load: Value) -> list[Value]:
        image = Ratio(load).through(self._s)
        return [(x * load + y * image.out) / (x + y * image.into) for x, y in coordinates]


class _Inductance(NamedTuple):
    """The fit at each frequency; all NaN if the open says too little of the load.

    Attributes:
        size: The open's magnitude that the fit leaves.
        slope: By how much the inductance follows a change of that magnitude.
    """

    value: Array
    size: Array
    slope: Array


def _with_inductance(observations: Observations, load: Observation, inductance: Value) -> Value:
    resistance = ((1 + load.actual) / (1 - load.actual)).real
    impedance = resistance + inductance * (2j * np.pi * observations.f / observations.z0)
    return (impedance - 1) / (impedance + 1)


def _fit_inductance(observations: Observations, load: Observation, reflects: _Reflects) -> Array:
    """The one value that makes the open most nearly lossless, as columns of `_Inductance`."""
    f, rough = observations.f, reflects.given(load.actual)
    no_fit = np.full((f.size, len(_Inductance._fields)), np.nan)
    gain = error_gain(need_thru(observations).actual, [load], rough)
    sound = (gain <= MAX_ERROR_GAIN) & (f > 0)
    sound &= True if observations.flagged is None else ~observations.flagged
    if not sound.any() or any(map(is_mostly_small, [*rough, rough[0] - rough[1]])):
        return no_fit

    def size(inductance: float) -> Array:
        open_ = reflects.given(_with_inductance(observations, load, inductance))[0]
        return np.asarray(np.abs(open_))

    unit = observations.z0 / (2 * np.pi * f[-1])
    weights, nudge, value = np.where(sound, gain**-2.0, 0), _NUDGE * unit, 0.0
    for _ in range(_STEPS):
        slopes = np.where(sound, (size(value + nudge) - size(value - nudge)) / (2 * nudge), 0)
        shares = weights * slopes / (weights @ slopes**2)
        if not np.abs(shares).sum() / (2 * unit) <= MAX_ERROR_GAIN:
            return no_fit
        step = shares[sound] @ (size(value)[sound] - 1)
        value -= step
        if abs(step) < 1e-9 * unit:
            break
    else:
        return no_fit
    # An error that is common to the sweep moves the fit as it would move a typical point alone.
    typical = weights @ slopes**2 / weights.sum()
    following = -slopes / np.maximum(slopes**2, typical)
    return np.stack(np.broadcast_arrays(value, size(value), following), axis=-1)


def _solved_load(
    observations: Observations, load: Observation, reflects: _Reflects
) -> tuple[Value, Array | None]:
    """The load's reflection and its inductance; without a fit, its definition and None."""
    columns = observations.guide(
        "inductance", lambda: _fit_inductance(observations, load, reflects)
    )
    fit = _Inductance(*columns.T)
    if np.isnan(fit.value).all():
        return load.actual, None
    size = abs(reflects.given(_with_inductance(observations, load, fit.value))[0])
    moved = fit.value + fit.slope * (size - fit.size)
    return _with_inductance(observations, load, moved), fit.value


def _solve(observations: Observations) -> Solution:
    load, *spare = observations.at(1) + observations.at(2)
    unknown = _Reflects(observations, load)
    actual, inductance = _solved_load(observations, load, unknown)
    open_, short = map(Reflect, unknown.places, unknown.given(actual))
    loads = [load._replace(actual=actual)]
    terms = terms_from(observations, loads, [open_, short])

    def diagnose() -> Diagnosis:
        gain = error_gain(need_thru(observations).actual, loads, [open_.value, short.value])
        found = diagnose_reflects(gain, {"open": open_, "short": short}, unknown.choice[1])
        residuals = {x.label: _misfit(observations, terms, x, inductance) for x in spare}
        if inductance is None:
            doubts = found.warnings or (_why_no_fit(load, open_, short),)
            return found._replace(residuals=residuals, warnings=doubts)
        excess = np.abs(open_.value) - 1
        lossy = abs(np.where(gain <= MAX_ERROR_GAIN, excess, 0).mean()) > _LOSSLESS
        doubt = f"{open_} are not lossless, so the inductance of {load} is in doubt"
        return found._replace(
            residuals={**residuals, "open": np.abs(excess)},
            warnings=(*found.warnings, *[doubt] * bool(lossy)),
            solved={**found.solved, "load_inductance": inductance},
        )

    return Solution(terms, diagnose)


def _misfit(
    observations: Observations, terms: dict[str, Value], load: Observation, inductance: Value
) -> Array:
    """Of the load at port 2, taken to have the inductance of that at port 1."""
    actual = load.actual if inductance is None else _with_inductance(observations, load, inductance)
    return np.asarray(np.abs(PathTerms.of(terms, 2).port.correct(load.measured) - actual))


def _why_no_fit(load: Observation, open_: Reflect, short: Reflect) -> str:
    if is_mostly_small(open_.value - short.value):
        return f"{short} read as {open_} do: one standard may have been measured twice"
    return (
        f"the inductance of {load} cannot be solved, so its definition stands: "
        "that takes a lossless open whose phase differs from the thru's"
    )


METHOD = Method(_solve, _require, "two-port", unknown=REFLECTS, switch_terms=True)
