"""The look that all plots share."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from measure.arrays import Array, BoolArray, RealArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C6D31")
GRID = "#d5d9de"
FLAGGED = "#c62828"

_VECTOR_POINTS = 4000


def new_figure(width: float, height: float, *, crowded: bool = False) -> "Figure":
    from matplotlib.figure import Figure

    if crowded:
        return Figure(figsize=(width, height), layout="constrained")
    # Fixed margins, in inches, draw in half the time and line the report's plots up.
    figure = Figure(figsize=(width, height))
    left, right, bottom, top = 0.7 / width, 1 - 0.2 / width, 0.5 / height, 1 - 0.3 / height
    figure.subplots_adjust(left, bottom, right, top, wspace=0.2, hspace=0.36)
    return figure


def stamp(figure: "Figure", simulated: bool, warnings: Sequence[str]) -> None:
    """A plot is often shown without its report, so it says these two things itself."""
    notes = ["simulated"] * simulated
    if warnings:
        notes.append(f"{len(warnings)} warning{'s' * (len(warnings) > 1)}")
    if notes:
        colour = FLAGGED if warnings else "#666666"
        figure.text(0.995, 0.005, ", ".join(notes), ha="right", va="bottom", size=8, color=colour)


def line_style(index: int, points: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": ("-", "--")[index // len(COLOURS) % 2],
        "linewidth": 1.4,
        "marker": "." if points <= 30 else "",
        "rasterized": points > _VECTOR_POINTS,  # Keeps a report of long, noisy sweeps small.
    }


def frequency_axis(axes: "Axes", f: RealArray, quantity: str, flagged: BoolArray) -> Array:
    """Label the axes and shade the flagged points. Returns `f` in the unit of the axis."""
    scale, unit = next(
        (scale, unit)
        for scale, unit in ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"), (1.0, "Hz"))
        if f[-1] >= scale or scale == 1
    )
    x = f / scale
    if f.size > 2 and f[-1] > 20 * f[0] > 0 and np.allclose(f[1:] / f[:-1], f[1] / f[0], rtol=1e-3):
        axes.set_xscale("log")
    axes.set_xlabel(f"frequency ({unit})", size=9)
    axes.set_ylabel(quantity, size=9)
    axes.tick_params(labelsize=8)
    axes.grid(color=GRID, linewidth=0.6)
    if x[0] < x[-1]:
        axes.set_xlim(x[0], x[-1])
    axes.spines[["top", "right"]].set_visible(False)
    if flagged.any():
        _shade(axes, x, flagged)
    return x


def _shade(axes: "Axes", x: Array, flagged: BoolArray) -> None:
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    changes = np.flatnonzero(np.diff(flagged, prepend=False, append=False)).reshape(-1, 2)
    spans = [(edges[start], edges[end] - edges[start]) for start, end in changes]
    bars = axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), label="flagged")
    bars.set(color=FLAGGED, alpha=0.15, linewidth=0)


def legend(axes: "Axes") -> None:
    """Above the plot, where it hides no data; beside it, if it is long."""
    count = len(axes.get_legend_handles_labels()[1])
    place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": count}
    if count > 5:
        place = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "ncols": -(-count // 12)}
    if count:
        axes.legend(
            **place, frameon=False, fontsize=8, handlelength=1.3, columnspacing=0.9, borderaxespad=0
        )


def keep_span(axes: "Axes", least: float) -> None:
    """A flat trace should look flat, not have its rounding errors magnified."""
    low, high = axes.get_ylim()
    if high - low < least:
        axes.set_ylim((low + high - least) / 2, (low + high + least) / 2)
    axes.ticklabel_format(axis="y", useOffset=False)


def decibels(values: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(20 * np.log10(np.abs(values)))


def draw_band(axes: "Axes", x: Array, bounds: Iterable[Array], colour: Any) -> None:
    """After the traces, whose range it widens only so far: a bound may be infinite."""
    bottom, top = axes.get_ylim()
    low, high = bounds
    finite = np.concatenate([[bottom, top], low[np.isfinite(low)], high[np.isfinite(high)]])
    reach = max((top - bottom) / 8, 4.0)
    bottom, top = max(finite.min(), bottom - reach), min(finite.max(), top + reach)
    low, high = (np.clip(bound, 2 * bottom - top, 2 * top - bottom) for bound in (low, high))
    axes.fill_between(x, low, high, **band_style(colour, x.size))
    axes.set_ylim(bottom, top)


def band_style(colour: Any, points: int) -> dict[str, Any]:
    return {"color": colour, "alpha": 0.2, "linewidth": 0, "rasterized": points > _VECTOR_POINTS}
