"""A two-port's figures over frequency, and its circles on the Smith chart."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from measure import theory
from measure.errors import InputError
from measure.theory import Circle
from measure.units import format_quantity
from zweitor._analysis import Analysis
from zweitor._plots.smith import draw_grid
from zweitor._plots.style import (
    COLOURS,
    FLAGGED,
    draw_band,
    frequency_axis,
    legend,
    line_style,
    new_figure,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANELS = {
    "gain (dB)": {"gain_db": "|S21|²", "max_gain_db": "maximum", "associated_gain_db": "at NFmin"},
    "stability": {"k": "K", "mu": "μ", "det_s": "|det S|"},
    "noise figure (dB)": {"nf_db": "NF", "nfmin_db": "NFmin"},
}
_HIGHEST_K = 5.0


def draw_analysis(analysis: Analysis, figure: "Figure | None") -> "Figure":
    """Over a sweep the curves; at one frequency the circles."""
    if analysis.curves.f.size == 1:
        return _draw_planes(analysis, figure)
    curves = analysis.curves
    panels = {key: x for key, x in _PANELS.items() if next(iter(x)) in curves.columns}
    figure = figure or new_figure(9.6, 3.3, crowded=True)
    for place, (quantity, traces) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(1, len(panels), place)
        x = frequency_axis(axes, curves.f, quantity, curves.flags.any())
        shown = [name for name in traces if name in curves.columns]
        for index, name in enumerate(shown):
            axes.plot(x, curves[name], label=traces[name], **line_style(index, x.size))
        for index, name in enumerate(shown):
            if bounds := curves.bounds(name):
                draw_band(axes, x, bounds, COLOURS[index])
        if quantity == "stability":
            axes.axhline(1, color="#6b7280", linewidth=0.9, linestyle=":")
            axes.set_ylim(
                max(min(curves["mu"].min(), 0), -_HIGHEST_K), min(axes.get_ylim()[1], _HIGHEST_K)
            )
        legend(axes)
    return figure


def draw_circles(axes: "Axes", circles: Iterable[Circle]) -> None:
    """Circles at one frequency on a Smith chart. The unstable side is shaded."""
    draw_grid(axes)
    kinds: dict[str, int] = {}
    for circle in circles:
        if circle.f.size != 1:
            raise InputError("circles are drawn at one frequency: take network.interpolated([f])")
        level, _, kind = circle.label.rpartition(" dB ")
        is_edge = kind == "stability"
        colour = FLAGGED if is_edge else COLOURS[2 * kinds.get(kind, len(kinds)) % len(COLOURS)]
        if is_edge and circle.plane in ("source", "load"):
            _shade_unstable(axes, circle)
        if not circle.exists[0]:
            continue
        points = circle.points(721)[0]
        points[np.abs(points) > (1.08 if is_edge else 1.003)] = np.nan
        label = None if kind in kinds or (is_edge and circle.plane in ("source", "load")) else kind
        axes.plot(points.real, points.imag, color=colour, linewidth=1.3, label=label)
        if not is_edge:
            kinds.setdefault(kind, len(kinds))
            _write_level(axes, points, level, colour)


def draw_planes_of(circles: Sequence[Circle], figure: "Figure | None") -> "Figure":
    planes = list(dict.fromkeys(circle.plane for circle in circles))
    figure = figure or new_figure(4.8 * len(planes), 5.5)
    figure.subplots_adjust(left=0.02, bottom=0.1, right=0.98, top=0.94, wspace=0.04)
    for place, plane in enumerate(planes, start=1):
        axes = figure.add_subplot(1, len(planes), place)
        draw_circles(axes, [circle for circle in circles if circle.plane == plane])
        title = f"{plane} plane, {format_quantity(circles[0].f[0], 'Hz')}"
        axes.set_title(title, loc="left", fontsize=10, fontweight="bold")
        _legend_below(axes)
    return figure


def _draw_planes(analysis: Analysis, figure: "Figure | None") -> "Figure":
    device, point = analysis.network, {k: float(x[0]) for k, x in analysis.curves.columns.items()}
    circles = [theory.stability_circle(device, "source"), theory.stability_circle(device, "load")]
    for level in _round_levels(point["max_gain_db"], -1.0):
        circles += [theory.available_gain_circle(device, level)]
        circles += [theory.operating_gain_circle(device, level)]
    for level in _round_levels(point.get("nfmin_db", np.nan), 0.25):
        circles += [theory.noise_circle(device, level)]
    figure = draw_planes_of(circles, figure)
    for name, plane, label, colour in (
        ("source_match", 0, "most gain", COLOURS[0]),
        ("load_match", 1, "most gain", COLOURS[0]),
        ("gamma_opt", 0, "least noise", COLOURS[2]),
    ):
        if np.isfinite(size := point.get(f"{name}_mag", np.nan)):
            r, axes = size * np.exp(1j * np.radians(point[f"{name}_deg"])), figure.axes[plane]
            axes.plot(r.real, r.imag, "o", color=colour, markersize=4, label=label)
            _legend_below(axes)
    return figure


def _round_levels(best: float, step: float) -> list[float]:
    if not np.isfinite(best):
        return []
    first = np.ceil(best / step + 0.2)
    return [step * (first + count) for count in (0, 1, 3)]


def _shade_unstable(axes: "Axes", circle: Circle) -> None:
    # Polar cells follow the chart's rim, and this way serves inside, outside and straight alike.
    r = np.outer(np.linspace(0, 1, 120), np.exp(2j * np.pi * np.linspace(0, 1, 361)))
    form = circle.a * np.abs(r) ** 2 + 2 * (circle.b.conj() * r).real + circle.c
    if form.max() > 0:
        axes.contourf(r.real, r.imag, form, [0, 2 * form.max()], colors=FLAGGED, alpha=0.18)
        axes.fill([], [], color=FLAGGED, alpha=0.18, label="unstable")


def _write_level(axes: "Axes", points: np.ndarray, level: str, colour: str) -> None:
    inside = points[np.abs(points) < 0.95]
    if inside.size and level:
        # Gain circles crowd at the rim, so they are named where they come nearest the centre.
        spot = inside[np.argmin(np.abs(inside) if colour == COLOURS[0] else inside.imag)]
        box = {"facecolor": "white", "edgecolor": "none", "pad": 0.6, "alpha": 0.85}
        axes.text(
            spot.real, spot.imag, level, size=7.5, color=colour, ha="center", va="center", bbox=box
        )


def _legend_below(axes: "Axes") -> None:
    handles, labels = axes.get_legend_handles_labels()
    labels = [
        f"{x} (dB)" if x.endswith(("ing gain", "le gain", "al gain", "figure")) else x
        for x in labels
    ]
    if handles:
        axes.legend(
            handles,
            labels,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncols=3,
            frameon=False,
            fontsize=8,
        )
