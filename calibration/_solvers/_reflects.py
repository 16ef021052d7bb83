"""What LRM and LRRM share: a known thru, and unknown reflects that are alike at both ports.

A two-port ties the ratio b/a at its port 2 to that at its port 1 by a bilinear map. So a standard
at port 2 counts as one at port 1, whose value has gone through the thru's definition and whose
reading has gone through the thru's reading.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calibration._observations import Observation, Observations
from calibration._solvers import eight_term
from calibration._solvers.method import Diagnosis, allow_only, need_thru
from calibration.standard import Role
from measure.arrays import Array, BoolArray
from measure.errors import InputError
from measure.fitting import LinearFit, Value
from measure.two_port import TwoPort

REFLECTS: tuple[Role, ...] = ("reflect", "short", "open")

_WEAK, _ACTIVE = 0.3, 1.1


class Ratio(NamedTuple):
    """A reflection as two waves, since a perfect load is an infinite one from the other side."""

    out: Value
    into: Value = 1

    def minus(self, other: "Ratio") -> Value:
        """The difference, without its denominator."""
        return self.out * other.into - self.into * other.out

    def through(self, s: TwoPort) -> "Ratio":
        """The ratio at port 1 of `s` while this is the one at its port 2."""
        return Ratio(s.s11 * self.out - s.determinant * self.into, self.out - s.s22 * self.into)


class Reflect(NamedTuple):
    """One unknown reflect as it was measured at each port, and its solved value."""

    places: Sequence[Observation]
    value: Value

    def __str__(self) -> str:
        return " and ".join(map(str, self.places))


def require_reflects(observations: Observations, count: int, wanted: str) -> None:
    allow_only(observations, *REFLECTS, "load", "thru", "isolation")
    need_thru(observations)
    for port in (1, 2):
        if (found := len(observations.with_role(*REFLECTS, port=port))) != count:
            raise InputError(f"needs {wanted} at each port, but has {found} at port {port}")
        if len(observations.at(port)) > 1:
            raise InputError(f"takes only one load at port {port}")


def terms_from(
    observations: Observations, loads: Sequence[Observation], reflects: Sequence[Reflect]
) -> dict[str, Value]:
    """With the reflects solved, all standards are known, and they fit eight terms exactly."""
    known = [item._replace(actual=x.value) for x in reflects for item in x.places]
    items = (*loads, *known, *observations.with_role("thru", "isolation"))
    return eight_term.METHOD.solve(replace(observations, items=items)).terms


def error_gain(thru: TwoPort, loads: Sequence[Observation], reflects: Sequence[Array]) -> Array:
    """How much an error in each standard is magnified, rms over the seven terms."""
    rows = _sensitivities(thru)
    for load in loads:
        at_1, *_, at_2 = _sensitivities(TwoPort(load.actual, 0, 0, load.actual))
        rows.append(at_1 if load.port == 1 else at_2)
    for value in reflects:
        # Of an unknown reflect, only the difference between the ports is known.
        at_1, *_, at_2 = _sensitivities(TwoPort(value, 0, 0, value))
        rows.append([(a - b) / np.sqrt(2) for a, b in zip(at_1, at_2, strict=True)])
    gain = np.sqrt(sum(LinearFit(rows, [0] * len(rows)).variances()) / 2)
    return np.asarray(np.nan_to_num(gain, nan=np.inf, posinf=np.inf))


def _sensitivities(s: TwoPort) -> list[list[Value]]:
    """Of S11, S12, S21 and S22 to both directivities, both matches and three trackings."""
    loop = s.s12 * s.s21
    return [
        [1, 0, s.s11 * s.s11, loop, s.s11, 0, 0],
        [0, 0, s.s12 * s.s11, s.s12 * s.s22, s.s12, s.s12, -s.s12],
        [0, 0, s.s21 * s.s11, s.s21 * s.s22, 0, 0, s.s21],
        [0, 1, loop, s.s22 * s.s22, 0, s.s22, 0],
    ]


def diagnose_reflects(
    conditioning: Array, reflects: Mapping[str, Reflect], unsure: BoolArray
) -> Diagnosis:
    sizes = {name: np.abs(reflect.value) for name, reflect in reflects.items()}
    flags = {f"the {name} comes out with gain": size > _ACTIVE for name, size in sizes.items()}
    return Diagnosis(
        conditioning,
        {},
        {f"the sign of the {' and the '.join(reflects)} is in doubt": unsure, **flags},
        tuple(
            f"{reflects[name]} hardly reflect: a load may be connected instead"
            for name, size in sizes.items()
            if is_mostly_small(size)
        ),
        solved={name: reflect.value for name, reflect in reflects.items()},
    )


def is_mostly_small(reflection: Array) -> bool:
    return bool(np.mean(np.abs(reflection) < _WEAK) > 0.5)
