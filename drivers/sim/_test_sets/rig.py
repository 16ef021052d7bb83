"""A test set at work: what its detectors get from the generator, as everything now stands."""

import cmath
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from drivers.sim._physics.ports import Ports
from drivers.sim._test_sets.controls import Dial, Selector
from drivers.sim._test_sets.figures import Figures
from drivers.sim._test_sets.reduction import Reduction
from drivers.sim._test_sets.schematic import Schematic
from measure.documents import suggest
from measure.errors import InputError

__all__ = ["Rig", "Tone"]

_Found = TypeVar("_Found")


class Tone(NamedTuple):
    """What a generator is set to send. Every wave is in the root of a milliwatt."""

    frequency: float
    wave: complex


class Rig:
    """The one circuit that all the instruments of a test set share.

    Attributes:
        tone: Asks the generator for its output, which is None with RF off.
    """

    def __init__(
        self, plan: Schematic, figures: Figures, ports: Ports, random: np.random.Generator | None
    ) -> None:
        self.tone: Callable[[], Tone | None] = lambda: None
        self.inputs = {name: row for row, name in enumerate(plan.inputs)}
        self._selectors = {path: each for each in plan.selectors for path in each.paths}
        scales = {"attenuator": figures.attenuator, "phase_shifter": figures.phase_shifter}
        self._dials = {name: Dial(each, random) for name, each in scales.items() if plan.dial_ends}
        self._reduction = Reduction(plan, ports)

    def dial(self, name: str) -> Dial:
        """The `attenuator` or the `phase_shifter`."""
        return _find("dial", name, self._dials)

    def selector(self, path: str) -> Selector:
        """The selector that has this path."""
        return _find("path", path, self._selectors)

    def input(self, name: str) -> int:
        """The place of a detector input among `waves`."""
        return _find("detector input", name, self.inputs)

    def waves(self) -> tuple[float, list[complex]]:
        """The frequency and the wave at each detector input; all 0 with RF off."""
        tone = self.tone()
        if tone is None:
            return 0.0, [0j] * len(self.inputs)
        rows = self._reduction.at(tone.frequency)
        per_unit = self._through_dials(rows) if self._dials else [row[0] for row in rows]
        return tone.frequency, [tone.wave * wave for wave in per_unit]

    def _through_dials(self, rows: list[list[complex]]) -> list[complex]:
        """Close the last two ends, near and far, in plain arithmetic: this runs at each reading."""
        loss, lag = (dial.position for dial in self._dials.values())
        through = cmath.rect(10 ** (-loss / 20), -math.radians(lag))
        (near, near_echo, from_far), (far, from_near, far_echo), *inputs = rows
        near_loop, far_loop = 1 - through * from_far, 1 - through * from_near
        gain = through / (near_loop * far_loop - through**2 * near_echo * far_echo)
        into_near = gain * (far * near_loop + through * far_echo * near)
        into_far = gain * (near * far_loop + through * near_echo * far)
        return [direct + one * into_near + other * into_far for direct, one, other in inputs]


def _find(kind: str, name: str, known: Mapping[str, _Found]) -> _Found:
    if name not in known:
        hint = f"; {suggest(name, known)}" if known else ""
        raise InputError(f"the simulated test set has no {kind} {name!r}{hint}")
    return known[name]
