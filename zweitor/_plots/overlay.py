"""Several measurements of one device on the same axes."""

from typing import TYPE_CHECKING

import numpy as np

from measure.curves import Curves
from zweitor._compare import Comparison, bounds_of, traces_of
from zweitor._plots.style import decibels, draw_band, frequency_axis, keep_span, line_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def compared_parameters(comparison: Comparison) -> list[str]:
    return list(dict.fromkeys(x.parameter for x in comparison.differences))[:4]


def draw_overlay(figure: "Figure", comparison: Comparison) -> None:
    """A row for each parameter: its magnitudes and its phases. Flagged points are left out."""
    parameters, sources = compared_parameters(comparison), list(comparison.sources.values())
    f = np.unique(np.concatenate([source.f for source in sources]))
    handles = {}
    for row, parameter in zip(
        figure.subplots(len(parameters), 2, squeeze=False), parameters, strict=True
    ):
        for axes, quantity in zip(row, ("(dB)", "(degrees)"), strict=True):
            scale = frequency_axis(axes, f, f"{parameter} {quantity}", f < 0)[-1] / (f[-1] or 1)
        bands = []
        for index, (name, source) in enumerate(comparison.sources.items()):
            if (trace := traces_of(source).get(parameter)) is None:
                continue
            trace = np.where(source.flags.any(), np.nan, trace)
            # Later traces are dashed, so that those which agree do not hide each other.
            style = line_style(index, f.size) | {"linestyle": (index, (4, index)) if index else "-"}
            (handles[name],) = row[0].plot(source.f * scale, decibels(trace), **style)
            if isinstance(source, Curves):
                bands.append(
                    (source.f * scale, map(decibels, bounds_of(source, parameter)), style["color"])
                )
            else:
                row[1].plot(
                    source.f * scale,
                    np.unwrap(np.angle(np.nan_to_num(trace), deg=True), period=360)
                    + 0 * trace.real,
                    **style,
                )
        keep_span(row[0], 0.1)
        for band in bands:
            draw_band(row[0], *band)
    key = figure.legend(
        handles.values(),
        [f" {name}" for name in handles],
        loc="outside upper center",
        ncols=2,
        frameon=False,
        fontsize=8,
    )
    for text in key.get_texts():
        text.set_parse_math(False)
