"""Components from values that are normalised to a reference impedance and a frequency."""

from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from measure.circuit import Component

Row: TypeAlias = tuple[Component, ...]
Placing: TypeAlias = Literal["series", "shunt"]

NEGLIGIBLE = 1e-7


def component(element: str, **values: Any) -> Component:
    """With seven digits, so that what is printed is what was computed with."""
    rounded = {key: x if isinstance(x, str) else float(f"{x:.7g}") for key, x in values.items()}
    return Component.model_validate({"element": element, **rounded})


class Scale(NamedTuple):
    """Each method gives one component, or none where it would do nothing."""

    at: float
    z0: float

    def reactive(self, placing: Placing, size: float) -> Row:
        """A reactance in series, or a susceptance in shunt."""
        if abs(size) < NEGLIGIBLE:
            return ()
        ohms = self.z0 * (size if placing == "series" else -1 / size)
        w = 2 * np.pi * self.at
        return (
            component(placing, l=ohms / w) if ohms > 0 else component(placing, c=-1 / (w * ohms)),
        )

    def line(self, angle: float, impedance: float = 1.0) -> Row:
        """`angle` is its length in radians."""
        return self._of_length("line", angle, impedance)

    def stub(self, angle: float, end: str, impedance: float = 1.0) -> Row:
        return self._of_length("stub", angle, impedance, end=end)

    def _of_length(self, element: str, angle: float, impedance: float, **more: str) -> Row:
        if angle < NEGLIGIBLE:
            return ()
        delay = angle / (2 * np.pi * self.at)
        return (component(element, impedance=impedance * self.z0, delay=delay, **more),)
