"""A graph being put together from networks and reflections."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import Array
from measure.errors import InputError
from measure.flow._graph import FlowGraph
from measure.flow._layout import Position
from measure.flow._values import Given, Values
from measure.network import Network, parameter_name

_LARGEST_REFLECTION = 5
"""An active load may reflect more than 1; this much is more likely ohms."""


class Draft:
    def __init__(self) -> None:
        self.positions: dict[str, Position] = {}
        self._branches: list[tuple[str, str, str | Given]] = []
        self._values = Values()
        self._given: dict[str, Given] = {}
        self._named: set[str] = set()
        self._references: dict[str, Array] = {}

    def sweep(self, f: ArrayLike | None, owner: str, warnings: Iterable[str] = ()) -> None:
        self._values = self._values.on_sweep(f, owner, warnings)

    def plane(self, x: float, rightward: str, leftward: str) -> None:
        self.positions |= {rightward: (x, 1), leftward: (x, 0)}

    def wire(self, start: str, end: str) -> None:
        self._branches.append((start, end, 1))

    def branch(self, start: str, end: str, name: str, value: Given | None = None) -> None:
        if name in self._named and (value is not None or name in self._given):
            raise InputError(f"the name {name} is needed for two different gains")
        self._named.add(name)
        self._branches.append((start, end, name))
        if value is not None:
            self._given[name] = value

    def reflection(self, start: str, end: str, name: str, given: str | Given, joint: str) -> None:
        if isinstance(given, str):
            self.branch(start, end, given)
            return
        if isinstance(given, Network):
            self.join(given, name, [joint])
        elif np.asarray(given).dtype.kind in "iufc" and np.any(np.abs(given) > _LARGEST_REFLECTION):
            raise InputError(f"{name} is a reflection, not an impedance; see theory.reflection_of")
        self.branch(start, end, name, given)

    def device(self, network: Network | None, letter: str, ports: Sequence[int]) -> None:
        """The S-parameters between the waves of these ports. One not measured has no value."""
        if network:
            if network.mixed_mode_order:
                raise InputError(f"{letter} is mixed-mode data, but single-ended ports are needed")
            self.sweep(network.f, network.name or letter, network.warnings)
        for column, row in np.ndindex(len(ports), len(ports)):
            name = parameter_name(row, column)
            value = (
                network.s[:, row, column] if network and name not in network.unmeasured else None
            )
            self.branch(f"a{ports[column]}", f"b{ports[row]}", letter + name[1:], value)

    def join(self, network: Network, title: str, joints: Sequence[str | None]) -> None:
        """Check that each port's waves are the same as those on the other side of its joint."""
        title = network.name or title
        self.sweep(network.f, title)
        for port, joint in enumerate(joints):
            if joint is None:
                continue
            if network.correction == "raw":
                raise InputError(f"{title} is raw data: correct it first")
            if network.waves != "travelling" and network.z0[:, port].imag.any():
                raise InputError(
                    f"{title} has power waves and a complex reference, which do not pass a joint "
                    "unchanged: renormalise it to travelling waves"
                )
            self.refer(joint, network.z0[:, port], title)

    def refer(self, joint: str, z0: ArrayLike, title: str) -> None:
        if not np.allclose(self._references.setdefault(joint, np.asarray(z0)), z0, 1e-9, 0):
            raise InputError(
                f"{title} has another reference impedance than what it is joined to at {joint}: "
                "renormalise one of them"
            )

    def graph(self) -> FlowGraph:
        graph = FlowGraph(self._branches, positions=self.positions)
        graph._values = self._values.updated(self._given)
        return graph
