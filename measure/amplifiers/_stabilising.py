"""The resistors that make a device unconditionally stable at the least cost.

K grows in proportion to a resistance in series with a port, or to a conductance across it, so the
least one that suffices has a closed form. It is found for each place and each frequency shape,
alone and outside each of a range of fixed first resistors.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from measure.amplifiers._goal import Goal
from measure.amplifiers._parts import Row, component
from measure.amplifiers._stage import Stage, loss, scaled_chain
from measure.arrays import Array, RealArray
from measure.errors import InputError
from measure.network import Network
from measure.theory import decibels
from measure.two_port import TwoPort

_PLACES = ((1, "series"), (1, "shunt"), (2, "series"), (2, "shunt"))
_FIRST_SIZES = np.geomspace(0.02, 4, 7)
_AWKWARD, _LARGEST = 10.0, 200.0
_POINTS_AT_A_TIME = 48
_ROUNDING = 1e-12
_PRICE_OF_A_PART_DB = {"gain": 0.1, "noise": 0.02}
_PRICE_OF_A_MISS = 1e3


class _Dampers(NamedTuple):
    """Resistors, as columns that broadcast against frequency.

    Attributes:
        place: An index into `_PLACES`.
        corner: The frequency above which it fades out; if negative, below which. Or infinite.
        size: The normalised resistance in series, or conductance in shunt.
    """

    place: Array
    corner: Array
    size: Array

    @classmethod
    def all_of(cls, corners: RealArray, sizes: RealArray) -> "_Dampers":
        rows = np.array([*product(range(len(_PLACES)), [np.inf, *corners, *-corners], sizes)])
        return cls(rows[:, :1].astype(int), rows[:, 1:2], rows[:, 2:])

    def picked(self, rows: Array) -> "_Dampers":
        return _Dampers(*(column[rows] for column in self))

    @property
    def part_count(self) -> Array:
        return np.asarray((self.size > 0) * (1 + np.isfinite(self.corner)))

    def shape(self, f: RealArray) -> Array:
        detuning = 1j * (f / np.abs(self.corner))
        return np.asarray(np.where(self.corner > 0, 1, detuning) / (1 + detuning))

    def around(self, stage: Stage, f: RealArray) -> Stage:
        value = self.size * self.shape(f)
        placed = [value * (self.place == place) for place in range(len(_PLACES))]
        return Stage.lumped(*placed[:2]).then(stage).then(Stage.lumped(*placed[2:]))

    def components(self, port: int, z0: float) -> Row:
        """Of the one damper in here, if it is at this port."""
        (own_port, placing), corner = _PLACES[self.place.item()], self.corner.item()
        if own_port != port or not (size := self.size.item()):
            return ()
        r, w = z0 * size if placing == "series" else z0 / size, 2 * np.pi * abs(corner)
        if np.isinf(corner):
            return (component(placing, r=r),)
        bypass = {"c": 1 / (w * r)} if (corner > 0) == (placing == "series") else {"l": r / w}
        joined = "parallel" if placing == "series" else "series"
        return (component(placing, r=r, joined=joined, **bypass),)


def stabilise(
    device: Network, stage: Stage, f: RealArray, goal: Goal, least_k: float
) -> tuple[Row, Row]:
    """What goes before the device and what behind it. `stage` is the device at `f`, in the band."""
    whole, span = scaled_chain(device), (device.f[device.f > 0][0] / 2, device.f[-1])
    firsts = _Dampers.all_of(np.geomspace(*span, 3), np.append(0, _FIRST_SIZES))
    firsts = firsts.picked(np.append(0, np.flatnonzero(firsts.size)))
    seconds = _Dampers.all_of(np.geomspace(*span, 9), np.ones(1))
    points = np.unique(np.linspace(0, device.f.size - 1, _POINTS_AT_A_TIME).astype(int))
    while True:
        some = TwoPort(*(x[points] for x in whole))
        sizes = _sizes(some, device.f[points], firsts, seconds, least_k).max(axis=-1)
        first, second = _cheapest(stage, f, goal, firsts, seconds, sizes)
        # The search saw only some of a long sweep; if another point needs more, it must see that.
        needed = _sizes(whole, device.f, first, second, least_k).ravel()
        if needed.max() <= second.size.item() * 1.01:
            break
        points = np.union1d(points, np.argsort(needed)[-4:])
    second, z0 = second._replace(size=needed.max(keepdims=True)), float(device.z0[0, 0].real)
    return (
        second.components(1, z0) + first.components(1, z0),
        first.components(2, z0) + second.components(2, z0),
    )


def _sizes(
    chain: TwoPort, f: RealArray, firsts: _Dampers, seconds: _Dampers, least_k: float
) -> Array:
    """What the second needs, shaped (first, second, frequency); infinite where none suffices."""
    damped = firsts.around(Stage(chain), f).chain
    forward, backward = loss(damped), loss(damped._replace(s11=damped.s22, s22=damped.s11))
    slopes = np.stack([forward.q, forward.p, backward.q, backward.p], axis=1)
    # K is `has` over `needs`. The second term keeps a margin where nothing is fed back.
    has, needs = forward.m.real[:, None], np.abs(chain.determinant) / 2
    lacking = np.maximum(least_k * needs - has, least_k * (needs - has))
    slopes = slopes[:, seconds.place[:, 0]]
    with np.errstate(all="ignore"):
        sizes = np.where(lacking > _ROUNDING, lacking / np.abs(slopes * seconds.shape(f).real), 0)
    return np.where(slopes < -_ROUNDING, np.inf, sizes)


def _cheapest(
    stage: Stage, f: RealArray, goal: Goal, firsts: _Dampers, seconds: _Dampers, sizes: Array
) -> tuple[_Dampers, _Dampers]:
    rows, columns = np.nonzero(sizes < _LARGEST)
    if not rows.size:
        raise InputError("no resistor, nor any two, makes this device unconditionally stable")
    first = firsts.picked(rows)
    second = seconds.picked(columns)._replace(size=sizes[rows, columns, None])
    with np.errstate(all="ignore"):
        damped = second.around(first.around(stage, f), f)
        source = goal.source(damped)
        figures = damped.available_gain_db(source), damped.nf_db(source)
        # Ports far from the reference take sharp networks, which a band can afford even less.
        sharpness = _mismatch_db(source) + _mismatch_db(damped.output_impedance(source))
    trouble = first.part_count + second.part_count + sharpness * (0.5 if f.size == 1 else 2)
    trouble += (second.size / _AWKWARD) ** 2
    cost = goal.cost(*figures) + _PRICE_OF_A_MISS * goal.miss(*figures)
    cost += _PRICE_OF_A_PART_DB[goal.best] * trouble
    worst = np.nan_to_num(cost.max(axis=1), nan=np.inf)
    best = np.argmin(worst.round(6), keepdims=True)
    return first.picked(best), second.picked(best)


def _mismatch_db(impedance: Array) -> Array:
    return np.asarray(decibels(np.abs(1 + impedance) ** 2 / (4 * impedance.real)))
