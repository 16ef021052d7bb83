"""A fit of noise parameters: the parameters, the states that they rest on, and their budget."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from measure import theory
from measure.arrays import Array
from measure.comments import SIMULATED
from measure.errors import InputError
from measure.network import Network
from measure.noise import NoiseParameters
from measure.noise_fit import NoiseFit
from measure.units import format_quantity
from zweitor._noise_fit import associated_gain_db
from zweitor._plots.analysis import draw_circles
from zweitor._plots.style import (
    COLOURS,
    FLAGGED,
    band_style,
    frequency_axis,
    keep_span,
    line_style,
    new_figure,
    stamp,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_PANELS = {
    "nfmin_db": ("NFmin (dB)", 0.1),
    "rn_ohm": ("Rn (ohm)", 0.1),
    "gamma_opt_mag": ("|Γopt|", 0.02),
    "gamma_opt_deg": ("∠Γopt (degrees)", 2.0),
}
_CIRCLES_ABOVE_DB = (0.2, 0.5, 1.0, 2.0)
_MOST_NAMED = 16
_LONGEST_NAME = 24


def noise_figures(fit: NoiseFit, network: Network | None = None) -> "dict[str, Figure]":
    """Each plot by its caption. With the S-parameters, the first has the associated gain too."""
    drawings: dict[str, tuple[float, Callable[[Figure], None]]] = {
        "Noise parameters": (5.0, lambda figure: _draw_parameters(figure, fit, network)),
        "Noise circles and source states": (3.8, lambda figure: _draw_states(figure, fit)),
        "Residuals by state": (3.2, lambda figure: _draw_residuals(figure.add_subplot(), fit)),
    }
    if fit.uncertainty.budget:
        drawings["Uncertainty budget of NFmin"] = (
            3.2,
            lambda x: _draw_budget(x.add_subplot(), fit),
        )
    figures = {}
    for caption, (height, draw) in drawings.items():
        figures[caption] = new_figure(9.6, height, crowded=True)
        draw(figures[caption])
        stamp(figures[caption], SIMULATED in fit.comments, fit.warnings)
    return figures


def draw_noise_fit(fit: NoiseFit, kind: str | None, figure: "Figure | None") -> "Figure":
    """All plots on one sheet, or the one of a kind."""
    if kind not in (None, "curves", "smith", "budget"):
        raise InputError(f"a noise fit has no {kind} plot, only curves, smith and budget")
    if kind == "budget" and not fit.uncertainty.budget:
        raise InputError(f"this fit has no budget plot: {fit.uncertainty.caveat}")
    figure = figure or new_figure(9.6, {None: 11.5, "curves": 5.0}.get(kind, 3.8), crowded=True)
    if kind == "curves":
        _draw_parameters(figure, fit, None)
    elif kind == "smith":
        _draw_states(figure, fit)
    elif kind == "budget":
        _draw_budget(figure.add_subplot(), fit)
    else:
        heights = [4.0, 3.4, 2.4] + [2.0] * bool(fit.uncertainty.budget)
        parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        _draw_parameters(parts[0], fit, None)
        _draw_states(parts[1], fit)
        _draw_residuals(parts[2].add_subplot(), fit)
        if fit.uncertainty.budget:
            _draw_budget(parts[3].add_subplot(), fit)
    stamp(figure, SIMULATED in fit.comments, fit.warnings)
    return figure


def _draw_parameters(figure: "Figure | SubFigure", fit: NoiseFit, network: Network | None) -> None:
    curves, flagged, style = fit.curves(), fit.flags.any(), line_style(0, fit.f.size)
    if network is None:
        layout = [["nfmin_db", "rn_ohm"], ["gamma_opt_mag", "gamma_opt_deg"]]
    else:
        layout = [["nfmin_db"] * 3 + ["gain"] * 3, [x for x in [*_PANELS][1:] for _ in range(2)]]
    panels = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
    for name, (quantity, least_span) in _PANELS.items():
        axes, values = panels[name], curves[name]
        x = frequency_axis(axes, fit.f, quantity, flagged)
        shift = np.zeros(x.size)
        if name.endswith("_deg"):
            shift[fit.fitted] = np.unwrap(values[fit.fitted], period=360) - values[fit.fitted]
        axes.plot(x, values + shift, **style)
        if bounds := curves.bounds(name):
            _draw_interval(axes, x, values + shift, bounds[0] + shift, bounds[1] + shift)
        keep_span(axes, least_span)
    _key(panels["nfmin_db"], above=True)
    if network is not None:
        x = frequency_axis(panels["gain"], fit.f, "associated gain (dB)", flagged)
        panels["gain"].plot(x, associated_gain_db(fit, network), **style)
        keep_span(panels["gain"], 0.5)


def _draw_interval(axes: "Axes", x: Array, values: Array, low: Array, high: Array) -> None:
    """A few very wide intervals run off the plot, so that the others stay legible."""
    if not (known := np.isfinite(high)).any():
        return
    if x.size == 1:
        axes.vlines(x, low, high, color=COLOURS[0], alpha=0.4, linewidth=5, label="95 %")
        return
    axes.fill_between(x, low, high, label="95 %", **band_style(COLOURS[0], x.size))
    reach, (bottom, top) = 2 * np.median((high - low)[known]), axes.get_ylim()
    least, most = np.nanmin(values), np.nanmax(values)
    if (reach := reach + (most - least) / 4) > 0:
        axes.set_ylim(max(bottom, least - reach), min(top, most + reach))


def _draw_states(figure: "Figure | SubFigure", fit: NoiseFit) -> None:
    """At the band's ends and its middle, or there at the first point with a dropped state."""
    noise, points, dropped = fit.parameters, np.flatnonzero(fit.fitted), fit.dropped
    chosen = [0, points.size // 2, points.size - 1]
    if dropped.any() and not dropped[points[chosen]].any():
        chosen[1] = int(dropped[points].any(axis=1).argmax())
    chosen = sorted(set(chosen))
    handles: dict[str, Any] = {}
    for place, index in enumerate(chosen, start=1):
        axes, point = figure.add_subplot(1, len(chosen), place), points[index]
        f, nfmin, best = noise.f[index], noise.nfmin_db[index], noise.gamma_opt[index]
        spot = NoiseParameters(f, nfmin, best, noise.rn_ohm[index], noise.z0)
        device = Network([f], [[[0, 0], [1, 0]]], noise.z0, noise=spot)
        levels = [round(nfmin + step, 1) for step in _CIRCLES_ABOVE_DB]
        draw_circles(axes, [theory.noise_circle(device, level) for level in levels])
        for label, where, marker, colour in (
            ("state used", fit.gamma[point, fit.used[point]], ".", COLOURS[6]),
            ("state dropped", fit.gamma[point, dropped[point]], "x", FLAGGED),
            ("optimum source", np.array([best]), "*", COLOURS[1]),
        ):
            if where.size:
                axes.plot(where.real, where.imag, marker, color=colour, label=label, zorder=4)
        title = f"{format_quantity(f, 'Hz')}: NFmin {nfmin:.2f} dB"
        axes.set_title(title + " (flagged)" * bool(fit.flags.any()[point]), fontsize=9)
        shown, labels = axes.get_legend_handles_labels()
        handles |= dict(zip(labels, shown, strict=True))
    figure.legend(
        list(handles.values()),
        [f"{x} (dB)" if x == "noise figure" else x for x in handles],
        loc="outside lower center",
        ncols=4,
        frameon=False,
        fontsize=8,
    )


def _draw_residuals(axes: "Axes", fit: NoiseFit) -> None:
    """Times 1 - |r|^2, without which the states near the rim would hide all others."""
    x = frequency_axis(
        axes, fit.f, "residual \N{MULTIPLICATION SIGN} (1 - |Γ|²) (K)", fit.flags.any()
    )
    residual, dropped = fit.residual_k * (1 - np.abs(fit.gamma) ** 2), fit.dropped
    style: dict[str, Any]
    kept, count = np.where(fit.used, residual, np.nan), len(fit.states)
    if count <= _MOST_NAMED:
        for index, name in enumerate(fit.states):
            style = line_style(index, x.size) | {"linewidth": 0.8}
            axes.plot(x, kept[:, index], label=_label(name), **style)
    else:
        style = line_style(0, kept.size) | {"marker": ".", "linestyle": "", "markersize": 2}
        axes.plot(np.repeat(x, count), kept.ravel(), label=f"{count} states", **style)
    if dropped.any():
        # The scale is that of the states used, so a far outlier is drawn at its edge.
        edge = 1.5 * np.nanmax(np.abs(kept)) + 1e-3
        where = x[np.nonzero(dropped)[0]], residual[dropped].clip(-edge, edge)
        names = ", ".join(fit.states[index] for index in np.flatnonzero(dropped.any(axis=0)))
        label = _label(f"dropped: {names}") + "\n (held at the edge)" * bool(
            (np.abs(residual[dropped]) > edge).any()
        )
        axes.plot(*where, "x", color=FLAGGED, label=label, clip_on=False)
    keep_span(axes, 0.01)
    _key(axes)


def _draw_budget(axes: "Axes", fit: NoiseFit) -> None:
    x = frequency_axis(axes, fit.f, "NFmin, ± at 95 % (dB)", fit.flags.any())
    total = fit.half_widths()["nfmin_db"]
    style: dict[str, Any] = line_style(6, x.size) | {"linewidth": 2.4}
    axes.plot(x, total, label=" all", **style)
    for number, source in enumerate(fit.uncertainty.budget):
        style = line_style(number + (number >= 6), x.size) | {"linewidth": 1.1}
        axes.plot(x, fit.half_widths(source)["nfmin_db"], label=_label(source), **style)
    if (known := total[np.isfinite(total)]).size:
        axes.set_ylim(0, 1.1 * min(known.max(), 10 * np.median(known)) or 1)
    _key(axes)


def _label(name: str) -> str:
    """matplotlib leaves a label out of the legend if it starts with an underscore."""
    return " " + (name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 3] + "...")


def _key(axes: "Axes", *, above: bool = False) -> None:
    if count := len(axes.get_legend_handles_labels()[1]):
        key = axes.legend(
            loc="lower right" if above else "upper left",
            bbox_to_anchor=(1, 1) if above else (1.01, 1),
            ncols=count if above else -(-count // 10),
            frameon=False,
            fontsize=8,
            handlelength=1.6,
            borderaxespad=0,
        )
        for text in key.get_texts():
            text.set_parse_math(False)
