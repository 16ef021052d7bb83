"""A graph solved as the linear equations that it stands for."""

from collections.abc import Sequence

import numpy as np

from measure.arrays import ComplexArray
from measure.flow._branches import Branch, nodes_of
from measure.flow._values import Values

_ELEMENTS_AT_ONCE = 2_000_000


def solve(branches: Sequence[Branch], source: str, sink: str, values: Values) -> ComplexArray:
    place = {node: i for i, node in enumerate(dict.fromkeys([source, sink, *nodes_of(branches)]))}
    gains = [gain.reshape(-1) for gain in values.of(*(x._gain for x in branches))]
    waves, margin = np.zeros(values.shape, complex).ravel(), np.zeros(values.shape).ravel()
    block = max(_ELEMENTS_AT_ONCE // len(place) ** 2, 1)
    for first in range(0, waves.size, block):
        part = slice(first, first + block)
        passed = np.zeros((waves[part].size, len(place), len(place)), complex)
        for branch, gain in zip(branches, gains, strict=True):
            passed[:, place[branch.end], place[branch.start]] += gain[part]
        system = np.eye(len(place)) - passed
        singular = np.linalg.slogdet(system).sign == 0
        system[singular] = np.eye(len(place))
        with np.errstate(all="ignore"):
            inverse = np.linalg.inv(system)
        # The diagonal is what returns to each node. Unlike a condition number, it does not
        # mistake a large forward gain for a loop near 1.
        returned = np.abs(np.diagonal(inverse, axis1=1, axis2=2)).max(axis=1)
        waves[part], margin[part] = inverse[:, 1, 0], np.where(singular, 0, 1 / returned)
    values.require_solvable(margin.reshape(values.shape))
    return values.finite(waves.reshape(values.shape))
