"""A switch matrix between the analyser and several slots for devices."""

from collections.abc import Sequence

import numpy as np

from drivers.sim._physics.circuit import solve
from drivers.sim._physics.parts import cable, mismatch
from drivers.sim._physics.ports import Ports
from drivers.sim._test_sets.controls import Dial, Selector
from measure.arrays import ComplexArray, RealArray
from measure.errors import InputError

__all__ = ["Matrix"]


class Matrix(Ports):
    """Each slot has its own cables, so its own error terms. The hand serves the chosen slot."""

    def __init__(self, slots: Sequence[str], random: np.random.Generator | None) -> None:
        super().__init__(2, random)
        self._slots = Selector(slots, 0.0)
        self._seen = self._slots.chosen

    @property
    def changes(self) -> int:
        """Rises when the switch moves, too."""
        self._changes += self._slots.chosen != self._seen
        self._seen = self._slots.chosen
        return super().changes

    def selector(self, path: str) -> Selector:
        """The one switch that all slots share."""
        return self._slots

    def dial(self, name: str) -> Dial:
        """There is none."""
        raise InputError(f"a switch matrix has no {name}")

    def scattering(self, f: RealArray) -> ComplexArray:
        """Through the chosen slot's cables; two open ends if the switches reach none."""
        if self._slots.chosen is None:
            return np.tile(np.eye(2, dtype=complex), (f.size, 1, 1))
        number = 1 + self._slots.paths.index(self._slots.chosen)
        blocks, links = {"slot": super().scattering(f)}, []
        for port in (1, 2):
            blocks[f"relay {port}"] = mismatch(np.full(f.size, 0.03 * 1j ** (number + port)))
            blocks[f"cable {port}"] = cable(f, (0.3 + 0.07 * number * port) * 1e-9, 0.3)
            links += [
                ((f"relay {port}", 2), (f"cable {port}", 1)),
                ((f"cable {port}", 2), ("slot", port)),
            ]
        return solve(blocks, links, [("relay 1", 1), ("relay 2", 1)])
