"""A test set's circuit, solved in stages so that each is redone only when it has changed.

The fixed parts depend on frequency alone. What is on the test ports and the selectors then close
all their open ends but those of the source, the dials and the detectors.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import chain

import numpy as np

from drivers.sim._physics.circuit import Port, solve
from drivers.sim._physics.ports import Ports
from drivers.sim._test_sets.schematic import Schematic
from measure.arrays import Array, ComplexArray, RealArray
from measure.errors import InputError

__all__ = ["Reduction"]

_MAX_FREQUENCIES = 10_001


class _ByFrequency:
    """Remembers the matrices of a function of frequency, up to a bounded number."""

    def __init__(self, compute: Callable[[RealArray], Array]) -> None:
        self._compute = compute
        self._known: dict[float, Array] = {}

    def at(self, f: float) -> Array:
        return self._known[f] if f in self._known else self.over(np.array([f]))[0]

    def over(self, f: RealArray) -> Array:
        wanted = f.tolist()
        missing = [each for each in wanted if each not in self._known]
        fresh = dict(zip(missing, self._compute(np.array(missing)), strict=True)) if missing else {}
        if len(self._known) + len(fresh) <= _MAX_FREQUENCIES:
            self._known |= fresh
        return np.array([fresh[each] if each in fresh else self._known[each] for each in wanted])


class Reduction:
    """What leaves the dial ends and the inputs, for what enters the source and the dial ends."""

    def __init__(self, plan: Schematic, ports: Ports) -> None:
        self._plan = plan
        self._ports = ports
        self._kept = [plan.source, *plan.dial_ends, *plan.inputs.values()]
        self._ends = [*self._kept, *plan.test_ports, *chain(*plan.selectors.values())]
        self._fixed = _ByFrequency(self._solve_fixed_parts)
        self._visited: set[float] = set()
        self._expected: RealArray = np.empty(0)
        self._reconnect()

    def at(self, f: float) -> list[list[complex]]:
        """The matrix at one frequency, with the test ports and selectors as they are now."""
        if self._changes != self._ports.changes:
            self._reconnect()
        route = tuple([selector.chosen for selector in self._plan.selectors])
        if route not in self._routed:
            self._routed[route] = _ByFrequency(self._close_ends)
            # A sweep is likely to repeat, and costs far less at once than point by point.
            with suppress(InputError):
                self._routed[route].over(self._expected)
        if len(self._visited) < _MAX_FREQUENCIES:
            self._visited.add(f)
        rows: list[list[complex]] = self._routed[route].at(f).tolist()
        return rows

    def _reconnect(self) -> None:
        if self._visited:
            self._expected, self._visited = np.array(sorted(self._visited)), set()
        self._changes = self._ports.changes
        self._outside = _ByFrequency(self._ports.scattering)
        self._routed: dict[tuple[str | None, ...], _ByFrequency] = {}

    def _solve_fixed_parts(self, f: RealArray) -> ComplexArray:
        blocks = {name: part(f) for name, part in self._plan.parts.items()}
        return solve(blocks, self._plan.links, self._ends)

    def _close_ends(self, f: RealArray) -> ComplexArray:
        blocks = {"fixed": self._fixed.over(f), "outside": self._outside.over(f)}
        joined = {"outside": self._plan.test_ports}
        for number, (selector, ends) in enumerate(self._plan.selectors.items()):
            name = f"selector {number}"
            blocks[name], joined[name] = selector.scattering(f), ends
        links = [
            (self._on_fixed(end), (name, own))
            for name, ends in joined.items()
            for own, end in enumerate(ends, 1)
        ]
        s = solve(blocks, links, [self._on_fixed(end) for end in self._kept])
        return s[:, 1:, : 1 + len(self._plan.dial_ends)]

    def _on_fixed(self, end: Port) -> Port:
        return "fixed", self._ends.index(end) + 1
