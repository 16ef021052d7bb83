"""The wires from a switch driver's outputs to the selectors and the step attenuator."""

from collections.abc import Iterable, Mapping

from drivers.sim._instruments.setup import Wiring
from drivers.sim._test_sets.controls import Selector
from measure.documents import KeyedError

__all__ = ["Relays"]


class Relays:
    """Named outputs, each of which starts in position 0.

    Attributes:
        positions: Where each output stands.
    """

    def __init__(self, wiring: Wiring, outputs: Iterable[str], highest_position: int = 1) -> None:
        self.positions = dict.fromkeys(outputs, 0)
        self._sections = wiring.entry.sections
        self._check(dict.fromkeys(self._sections, 0), highest_position, "sections")
        self._attenuator = wiring.rig.dial("attenuator") if self._sections else None
        self._wired: dict[Selector, dict[str, dict[str, int]]] = {}
        for path, needs in wiring.entry.paths.items():
            self._check(needs, highest_position, "paths", path)
            self._wired.setdefault(wiring.rig.selector(path), {})[path] = needs
        self.move(self.positions)

    def move(self, positions: Mapping[str, int]) -> None:
        """Drive these outputs. A part on other outputs stays, even if a hand has moved it."""
        self.positions.update(positions)
        for selector, paths in self._wired.items():
            if any(needs.keys() & positions.keys() for needs in paths.values()):
                met = (name for name, its in paths.items() if its.items() <= self.positions.items())
                selector.chosen = next(met, None)
        if self._attenuator and self._sections.keys() & positions.keys():
            losses = (loss for output, loss in self._sections.items() if self.positions[output])
            self._attenuator.place(sum(losses))

    def _check(self, wanted: Mapping[str, int], highest_position: int, *keys: str) -> None:
        for output, position in wanted.items():
            if output not in self.positions:
                known = ", ".join(self.positions)
                raise KeyedError(f"there is no output {output}; choose from {known}", *keys)
            if not 0 <= position <= highest_position:
                raise KeyedError(f"the positions go from 0 to {highest_position}", *keys)
