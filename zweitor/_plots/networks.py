"""One network on one pair of axes."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from measure.arrays import Array
from measure.grid import describe_band
from measure.network import Network, parameter_name
from zweitor._plots.smith import draw_grid
from zweitor._plots.style import (
    FLAGGED,
    band_style,
    decibels,
    frequency_axis,
    keep_span,
    legend,
    line_style,
)
from zweitor._plots.uncertainty import draw_ellipses, has_budget, reaches

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_TRACES = 16


class _Trace(NamedTuple):
    row: int
    column: int
    values: Array
    style: dict[str, Any]


def _traces(network: Network, values: Array, which: str) -> Iterator[_Trace]:
    """Each parameter keeps its colour from plot to plot. Zeros stand for no data: left out."""
    ports = range(network.ports)
    places = [(row, column) for column in ports for row in ports]
    if len(places) > _MAX_TRACES:
        places = [(row, row if which == "reflection" else 0) for row in ports][:_MAX_TRACES]
    for index, (row, column) in enumerate(places):
        name = parameter_name(row, column)
        wanted = which in ("all", "reflection" if row == column else "transmission")
        if wanted and name not in network.unmeasured:
            trace = values[:, row, column]
            if which != "reflection":
                trace = np.where(network.s[:, row, column] == 0, np.nan, trace)
            yield _Trace(row, column, trace, line_style(index, network.f.size) | {"label": name})


def _smith(axes: "Axes", network: Network) -> None:
    traces = list(_traces(network, network.s, "reflection"))
    draw_grid(axes, max((np.abs(trace.values).max() for trace in traces), default=1))
    flagged = network.flags.any()
    for port, _, trace, style in traces:
        axes.plot(trace.real, trace.imag, **style)
        axes.plot(trace.real[0], trace.imag[0], "o", color=style["color"], markersize=5)
        axes.plot(trace.real[flagged], trace.imag[flagged], "x", color=FLAGGED, markersize=4)
        if has_budget(network):
            draw_ellipses(axes, network, port, style["color"])
    reference = f"{network.common_z0:g} ohm" if network.common_z0 else "each port's own reference"
    caption = f"{reference}, {describe_band(network.f)} from the dot"
    axes.text(0.5, 0, caption, transform=axes.transAxes, ha="center", va="top", size=8)
    legend(axes)


def _over_frequency(axes: "Axes", network: Network, values: Array, which: str, label: str) -> Array:
    x = frequency_axis(axes, network.f, label, network.flags.any())
    for trace in _traces(network, values, which):
        axes.plot(x, trace.values, **trace.style)
    legend(axes)
    return x


def _magnitude(axes: "Axes", network: Network) -> None:
    x = _over_frequency(axes, network, network.s_db, "all", "magnitude (dB)")
    low, high = axes.get_ylim()
    axes.set_ylim(max(low, high - 140), high)
    keep_span(axes, 0.1)
    for row, column, size, style in (
        _traces(network, np.abs(network.s), "all") if has_budget(network) else ()
    ):
        along, _ = reaches(network, row, column)
        bounds = decibels((size - along).clip(1e-12)), decibels(size + along)
        axes.fill_between(x, *bounds, **band_style(style["color"], x.size))


def _phase(axes: "Axes", network: Network) -> None:
    x = frequency_axis(axes, network.f, "phase (degrees)", network.flags.any())
    for row, column, trace, style in _traces(network, network.s_deg, "all"):
        wraps = np.flatnonzero(np.abs(np.diff(trace)) > 180) + 1
        broken = partial(np.insert, obj=wraps, values=np.nan)
        axes.plot(broken(x), broken(trace), **style)
        if has_budget(network):
            share = reaches(network, row, column)[1] / np.abs(network.s[:, row, column]).clip(
                1e-300
            )
            reach = np.where(share < 1, np.degrees(np.arcsin(share.clip(max=1))), 180)
            axes.fill_between(
                broken(x),
                broken(trace - reach),
                broken(trace + reach),
                **band_style(style["color"], x.size),
            )
    axes.set(ylim=(-190, 190), yticks=range(-180, 181, 90))
    legend(axes)


def _group_delay(axes: "Axes", network: Network) -> None:
    which = "all" if network.ports == 1 else "transmission"
    _over_frequency(axes, network, network.group_delay() * 1e9, which, "group delay (ns)")
    keep_span(axes, 0.01)
    turns = np.abs(np.angle(network.s * np.roll(network.s, 1, axis=0).conj(), deg=True))
    if any(np.mean(trace.values[1:] > 120) > 0.2 for trace in _traces(network, turns, which)):
        note = "The phase turns too far between points to be sure of this."
        axes.text(0.02, 0.98, note, transform=axes.transAxes, va="top", size=8, color=FLAGGED)


DRAWINGS: dict[str, Callable[["Axes", Network], None]] = {
    "smith": _smith,
    "magnitude": _magnitude,
    "phase": _phase,
    "group-delay": _group_delay,
}
