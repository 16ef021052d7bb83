"""What the reflects add to the lines: how the two ports share the product of their trackings."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calibration._observations import Observation, Observations
from calibration.standard import Role
from measure.arrays import Array, BoolArray, RealArray
from measure.errors import InputError
from measure.fitting import Value
from measure.roots import Root, choose_root, root_beside

REFLECTS: tuple[Role, ...] = ("reflect", "short", "open")


class Reflect(NamedTuple):
    """One reflect, as observed at each port."""

    first: Observation
    second: Observation

    @property
    def title(self) -> str:
        return self.first.label.replace(" at port 1", "")


def paired_reflects(observations: Observations) -> list[Reflect]:
    by_name: dict[str, tuple[list[Observation], list[Observation]]] = {}
    for item in observations.with_role(*REFLECTS):
        by_name.setdefault(item.defined[0].name, ([], []))[item.port == 2].append(item)
    for name, (first, second) in by_name.items():
        if len(first) != len(second):
            raise InputError(f"needs the {name} at port {1 if len(first) < len(second) else 2} too")
    return [Reflect(*pair) for ports in by_name.values() for pair in zip(*ports, strict=True)]


def merged(observations: Observations, stripped: Sequence[Sequence[Value]]) -> Sequence[Value]:
    """The reflects as one, at each port. Each counts by its size, and they add up in phase."""
    if len(stripped) == 1:
        return stripped[0]
    weights = observations.guide("reflect weights", lambda: np.conj([x[1] for x in stripped]).T).T
    return [
        sum(weight * x for weight, x in zip(weights, port, strict=True))
        for port in zip(*stripped, strict=True)
    ]


def signed_reflect(square: Array, f: RealArray, estimate: Array, sound: BoolArray) -> Root:
    """A reflect from its square. Only `sound` points are followed; the others go by them."""
    relative = square * (estimate * estimate).conj()
    if sound.any() and not (sound & ~(relative.real > 0)).any():
        # Within 45 degrees of the estimate throughout, there is nothing to follow.
        return Root(root_beside(square, estimate), np.zeros(f.size, bool))
    if sound.all() or not sound.any():
        return choose_root(square, f, estimate)
    followed = choose_root(square[sound], f[sound], estimate[sound])
    rest = ~sound
    value, unsure = np.empty(f.size, complex), np.zeros(f.size, bool)
    value[sound], unsure[sound] = followed
    expected = estimate[rest] * np.interp(f[rest], f[sound], followed.value / estimate[sound])
    value[rest] = root_beside(square[rest], expected)
    unsure[rest] = np.interp(f[rest], f[sound], followed.unsure) > 0
    return Root(value, unsure)


def agreed(square: Array, at_port_2: Array, alone: Sequence[tuple[Root, Array]]) -> Root:
    """The merged reflect, by the vote of the single ones, each given with its stripped reading."""
    root = np.sqrt(square)
    votes = np.array(
        [np.sign((x.value * at_port_2 * (root * reading).conj()).real) for x, reading in alone]
    )
    sure = np.where([x.unsure for x, _ in alone], 0, votes)
    # Unsure votes only break ties.
    total = sure.sum(axis=0) + votes[0] / 2
    unanimous = (sure > 0).any(axis=0) ^ (sure < 0).any(axis=0)
    return Root(np.where(total < 0, -root, root), np.asarray(~unanimous))
