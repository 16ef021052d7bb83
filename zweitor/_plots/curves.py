"""Quantities without a phase, with their bounds as bands."""

from typing import TYPE_CHECKING

import numpy as np

from measure.arrays import Array
from measure.curves import Curves, unit_of
from measure.uncertainty.budget import REGION_95
from zweitor._plots.style import (
    FLAGGED,
    decibels,
    draw_band,
    frequency_axis,
    keep_span,
    legend,
    line_style,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def panels_of(curves: Curves) -> dict[str, list[str]]:
    """By axis label, the columns that share a panel: those that differ only in their parameter."""
    panels: dict[str, list[str]] = {}
    for name in curves.names:
        first, _, rest = name.partition("_")
        words = (rest if first[1:2].isdigit() else name).split("_")
        unit = "dB" if words[-1] == "mag" else unit_of(name)
        quantity = " ".join(words if unit == "1" else words[:-1])
        quantity = quantity or {"mag": "magnitude", "deg": "phase"}[words[-1]]
        panels.setdefault(quantity if unit == "1" else f"{quantity} ({unit})", []).append(name)
    return panels


def draw_curves(figure: "Figure", curves: Curves) -> None:
    panels = panels_of(curves)
    columns = min(len(panels), 3)
    for place, (quantity, names) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(-(-len(panels) // columns), columns, place)
        x = frequency_axis(axes, curves.f, quantity, curves.flags.any())
        styles = [line_style(index, x.size) for index in range(len(names))]
        for name, style in zip(names, styles, strict=True):
            first = name.partition("_")[0]
            axes.plot(
                x,
                _shown(name, curves[name]),
                label=first.upper() if first[1:2].isdigit() else None,
                **style,
            )
        keep_span(axes, 0.1 if quantity.endswith("(dB)") else 0)
        for name, style in zip(names, styles, strict=True):
            if bounds := curves.bounds(name):
                draw_band(axes, x, [_shown(name, bound) for bound in bounds], style["color"])
        if quantity == "distance":
            axes.axhline(REGION_95, color=FLAGGED, linewidth=1, label="95 % edge")
        legend(axes)


def _shown(name: str, values: Array) -> Array:
    return decibels(values) if name.endswith("_mag") else np.asarray(values)
