"""Lossless networks for a flat gain over a band, by optimisation from several starts."""

from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import groupby
from typing import Any, Literal, TypeAlias

import numpy as np

from measure.amplifiers._goal import Goal
from measure.amplifiers._matching import Matching
from measure.amplifiers._parts import Row, Scale
from measure.amplifiers._stage import Stage
from measure.arrays import Array, RealArray
from measure.theory import decibels
from measure.two_port import TwoPort

_Kind: TypeAlias = Literal["series", "shunt", "line", "stub", "shorted", "transformer"]

_LADDERS: dict[Matching, tuple[_Kind, ...]] = {
    "l-section": ("series", "shunt", "series", "shunt"),
    "stub": ("line", "shorted", "line", "stub"),
    "quarter-wave": ("line", "transformer", "transformer", "transformer"),
}
"""Each side's parts, from the device outwards."""

# A part has one value at the band's centre, and reflects nothing where that is zero: a reactance
# or a susceptance, a length in radians (for a shorted stub, beyond a quarter wave), or the
# logarithm of a quarter-wave line's impedance.
_RANGES: dict[_Kind, tuple[float, float]] = {
    "series": (-8, 8),
    "shunt": (-8, 8),
    "line": (0, np.pi),
    "stub": (0, 1.45),
    "shorted": (-1.45, 1.2),
    "transformer": (-1.2, 1.0),
}
_DRAWS, _STARTS, _ITERATIONS = 1500, 10, 80
_STEP = 1e-6
_PRICE_OF_A_MISS = 30.0
_PRICE_OF_SIZE = 2e-3
"""Of two equal designs, the one with milder parts is less sensitive to their tolerances."""

_TOO_SMALL_TO_BUILD = 0.03
_SPARE = 0.97
"""The share of the ripple that is used, since not every point of a long sweep is looked at."""


@dataclass(frozen=True)
class Flattening:
    """The problem: `stage` is the stable device at the frequencies `f`."""

    stage: Stage
    f: RealArray
    z0: float
    goal: Goal
    matching: Matching
    ripple_db: float

    def solve(self) -> tuple[Row, Row]:
        """The input's and the output's network, each from port 1 to port 2."""
        low, high = self._bounds.T
        random = np.random.default_rng(0)
        drawn = random.uniform(np.maximum(low, -2), np.minimum(high, 2), (_DRAWS, low.size))
        drawn *= random.uniform(0.2, 1, (_DRAWS, 1))
        starts = drawn[np.argsort(self._merit(drawn, 1.0))[:_STARTS]]
        found = np.array([self._improved(start, self._bounds) for start in starts])
        best = found[np.argmin(self._merit(found, _PRICE_OF_A_MISS))]
        kept = np.ones(best.size, bool)
        while (small := kept & (np.abs(best) < _TOO_SMALL_TO_BUILD)).any():
            kept &= ~small
            best = self._improved(best * kept, self._bounds * kept[:, None])
        inward, outward = np.split(best, 2)
        return self._components(inward)[::-1], self._components(outward)

    @property
    def _scale(self) -> Scale:
        return Scale(float(self.f[0] + self.f[-1]) / 2, self.z0)

    @property
    def _bounds(self) -> Array:
        return np.array([_RANGES[kind] for kind in _LADDERS[self.matching]] * 2)

    def _components(self, values: Array) -> Row:
        scale, row = self._scale, Row()
        for kind, x in _merged(_LADDERS[self.matching], values):
            if kind == "line":
                row += scale.line(x)
            elif kind == "stub":
                row += scale.stub(x, "open")
            elif kind == "shorted":
                row += scale.stub(np.pi / 2 + x, "short")
            elif kind == "transformer":
                row += scale.line(np.pi / 2, np.exp(x))
            else:
                row += scale.reactive(kind, x)
        # A line of the reference impedance at the outer end would only add delay.
        while row and row[-1].element == "line" and row[-1].impedance == self.z0:
            row = row[:-1]
        return row

    def _chain(self, kind: _Kind, x: Array) -> TwoPort:
        tuning = self.f / self._scale.at
        if kind == "line":
            return Stage.line(x * tuning, 1).chain
        if kind == "transformer":
            return Stage.line(np.pi / 2 * tuning, np.exp(x)).chain
        if kind == "stub":
            return TwoPort(1, 0, 1j * np.tan(x * tuning), 1)
        if kind == "shorted":
            return TwoPort(1, 0, -1j / np.tan((np.pi / 2 + x) * tuning), 1)
        value = 1j * x * np.where(x > 0, tuning, 1 / tuning)
        return TwoPort(1, value, 0, 1) if kind == "series" else TwoPort(1, 0, value, 1)

    def _figures(self, values: Array) -> tuple[Array, Array]:
        """For each row of values, the costs whose largest counts, and what must not exceed zero."""
        ladder = _LADDERS[self.matching]
        parts = [self._chain(kind, values[:, [i]]) for i, kind in enumerate(ladder * 2)]
        before = reduce(TwoPort.times, parts[: len(ladder)][::-1])
        a, b, c, d = reduce(TwoPort.times, [before, self.stage.chain, *parts[len(ladder) :]])
        total, goal = a + b + c + d, self.goal
        gain = decibels(np.abs(2 / total) ** 2)
        nf = self.stage.nf_db(Stage(before).output_impedance(1))
        costs = goal.cost(gain, nf)
        if goal.gain_db is None:
            below_top = gain.max(axis=1, keepdims=True) - gain
            above_bottom = gain - gain.min(axis=1, keepdims=True)
            broken = np.hstack([below_top, above_bottom]) - _SPARE * self.ripple_db
        else:
            broken = np.hstack([gain - goal.gain_db, goal.gain_db - gain])
            broken -= _SPARE * self.ripple_db / 2
            if goal.best == "gain":
                costs = np.abs(np.hstack([(a + b - c - d) / total, (b + d - a - c) / total]))
        if goal.nf_db is not None:
            broken = np.hstack([broken, nf - goal.nf_db + 1e-3])
        return costs + _PRICE_OF_SIZE * (values**2).sum(axis=1, keepdims=True), broken

    def _merit(self, values: Array, price: float) -> Array:
        costs, broken = self._figures(values)
        return np.asarray(costs.max(axis=1) + price * broken.max(axis=1).clip(0))

    def _improved(self, start: Array, bounds: Array) -> Array:
        """Two more unknowns, the largest cost and the largest miss, make the problem smooth."""
        from scipy.optimize import Bounds, minimize

        count = start.size
        steps = np.vstack([np.zeros(count), _STEP * np.eye(count)])
        prices = np.append(np.zeros(count), [1, _PRICE_OF_A_MISS])

        def total_and_slope(unknowns: Array) -> tuple[float, Array]:
            return float(prices @ unknowns), prices.copy()

        @lru_cache(maxsize=1)
        def room(*unknowns: float) -> tuple[Array, Array]:
            costs, broken = self._figures(np.array(unknowns[:count]) + steps)
            left = np.hstack([unknowns[-2] - costs, unknowns[-1] - broken])
            is_cost = np.arange(left.shape[1]) < costs.shape[1]
            return left[0], np.vstack([(left[1:] - left[0]) / _STEP, is_cost, ~is_cost]).T

        costs, broken = self._figures(start[None])
        limits: Any = {"type": "ineq", "fun": lambda x: room(*x)[0], "jac": lambda x: room(*x)[1]}
        result = minimize(
            total_and_slope,
            np.append(start, [costs.max(), max(broken.max(), 0)]),
            jac=True,
            method="SLSQP",
            bounds=Bounds([*bounds[:, 0], -np.inf, 0], [*bounds[:, 1], np.inf, np.inf]),
            constraints=limits,
            options={"maxiter": _ITERATIONS, "ftol": 1e-5},
        )
        both = np.array([start, result.x[:count]])
        return np.asarray(both[np.nanargmin(self._merit(both, _PRICE_OF_A_MISS))])


def _merged(ladder: tuple[_Kind, ...], values: Array) -> list[tuple[_Kind, float]]:
    """Where a part has dropped out, the two coils or capacitors beside it become one."""
    parts = list(zip(ladder, values, strict=True))
    if "series" not in ladder:
        return parts
    alike = groupby((x for x in parts if x[1]), key=lambda x: (x[0], x[1] > 0))
    return [(kind, sum(x for _, x in group)) for (kind, _), group in alike]
