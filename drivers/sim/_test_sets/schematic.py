"""A test set on paper: its fixed parts, their links, and the ends that are left open."""

from collections.abc import Mapping

from drivers.sim._physics.circuit import Link, Port
from drivers.sim._test_sets.controls import Selector
from drivers.sim._test_sets.stock import Model

__all__ = ["Schematic"]


class Schematic:
    """Grows part by part from the generator. A port that stays unused is ended without echo.

    Attributes:
        source: Takes the wave that the generator is set to.
        feed: The generator's output.
        inputs: Where each detector input is fed from.
        dial_ends: The two ports between which attenuator and phase shifter sit, if there are any.
        selectors: For each selector, the ports that its own ports are joined to.
    """

    def __init__(self, generator: Model) -> None:
        self.parts: dict[str, Model] = {}
        self.links: list[Link] = []
        self.test_ports: list[Port] = []
        self.inputs: dict[str, Port] = {}
        self.dial_ends: list[Port] = []
        self.selectors: dict[Selector, list[Port]] = {}
        self.source, self.feed = self.add(generator)

    def add(self, part: Model, ports: int = 2) -> list[Port]:
        """Add a part that is not yet joined to anything, and give its ports."""
        name = f"part {len(self.parts)}"
        self.parts[name] = part
        return [(name, number) for number in range(1, ports + 1)]

    def branch(self, at: Port, part: Model, ports: int) -> list[Port]:
        """Join a part's port 1 to `at`, and give its other ports."""
        first, *others = self.add(part, ports)
        self.links.append((at, first))
        return others

    def chain(self, at: Port, *two_ports: Model) -> Port:
        """Join two-ports in a row to `at`, and give the far end."""
        for part in two_ports:
            (at,) = self.branch(at, part, 2)
        return at

    def select(
        self, common: Port, paths: Mapping[str, Port], leak: float, idle: Model | None = None
    ) -> None:
        """Put a selector between `common` and the named ports."""
        self.selectors[Selector(list(paths), leak, idle)] = [common, *paths.values()]
