"""An amplifier's circuit diagram, and its response."""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from measure import theory
from measure.amplifiers import Amplifier
from measure.arrays import Array
from measure.circuit import Component
from measure.comments import SIMULATED
from measure.errors import ZweitorWarning
from measure.network import Network
from measure.noise_algebra import covered
from measure.uncertainty.functions import estimate
from measure.units import format_quantity
from zweitor._plots.style import (
    COLOURS,
    FLAGGED,
    draw_band,
    frequency_axis,
    keep_span,
    legend,
    line_style,
    new_figure,
    stamp,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INK = "#1c2430"
_PITCH, _DROP = 1.5, 1.7
_LOWEST_DB = -40
_UNITS = {"r": "\N{GREEK CAPITAL LETTER OMEGA}", "l": "H", "c": "F"}

# Symbols are strokes in the complex plane, along the real axis from -0.3 to 0.3.
_BOX = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j, -1 - 1j])
_TURNS = np.linspace(0, 4 * np.pi, 81)
_SYMBOLS = {
    "r": [0.3 * _BOX.real + 0.1j * _BOX.imag],
    "l": [-0.3 + 0.075 * (2 * (_TURNS // np.pi) + 1 - np.exp(-1j * (_TURNS % np.pi)))],
    "c": [side * np.array([0.3, 0.05, 0.05 + 0.18j, 0.05 - 0.18j]) for side in (1, -1)],
    "line": [0.3 * _BOX.real + 0.1j * share * _BOX.imag for share in np.linspace(0, 1, 7)],
}


def plot_circuit(amplifier: Amplifier) -> "Figure":
    """Its parts are numbered from port 1."""
    parts = amplifier.circuit.parts
    end = _PITCH * len(parts)
    inches = min(0.62, 9.6 / (end + 2))
    figure = new_figure(inches * (end + 2), inches * 3.5)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-1, end + 1), ylim=(-2.2, 1.3))
    axes.set_axis_off()
    for x, name in ((-0.3, "in"), (end + 0.3, "out")):
        _stroke(axes, [x, min(max(x, 0), end)])
        axes.plot(x, 0, "o", color=_INK, markerfacecolor="white", markersize=5)
        axes.text(x, -0.2, name, ha="center", va="top", size=8)
    for place, part in enumerate(parts):
        x = _PITCH * (place + 0.5)
        axes.text(x, 1.05, str(place + 1), ha="center", size=8, color="#5b6472")
        if isinstance(part, Component):
            _draw_part(axes, part, x, sum(amplifier.band) / 2)
        else:
            _stroke(axes, x + np.array([-_PITCH / 2, -0.4]), x + np.array([0.45, _PITCH / 2]))
            axes.fill(x + np.array([-0.4, -0.4, 0.45]), [-0.5, 0.5, 0], color=COLOURS[0])
            axes.text(x, -0.6, "device", ha="center", va="top", size=8)
    return figure


def _draw_part(axes: "Axes", part: Component, x: float, at: float) -> None:
    if part.impedance and part.delay:
        kinds = ["line"]
        labels = [_value(part.impedance, "r"), f"{360 * at * part.delay:.1f}\N{DEGREE SIGN}"]
    else:
        kinds = [kind for kind in _UNITS if getattr(part, kind) is not None]
        labels = [_value(getattr(part, kind), kind) for kind in kinds]
    left, right = x - _PITCH / 2, x + _PITCH / 2
    if part.element in ("series", "line"):
        for row, kind in enumerate(kinds):
            _stroke(axes, *(x + np.array([0, -0.55j * row]) + side for side in (-0.5, 0.5)))
            _draw_symbol(axes, kind, x - 0.5 - 0.55j * row, x + 0.5 - 0.55j * row)
        _stroke(axes, [left, x - 0.5], [x + 0.5, right])
    else:
        _stroke(axes, [left, right])
        axes.plot(x, 0, "o", color=_INK, markersize=3)
        nodes = np.linspace(x, x - 1j * _DROP, len(kinds) + 1)
        for kind, start, stop in zip(kinds, nodes, nodes[1:], strict=False):
            _draw_symbol(axes, kind, start, stop)
        if part.end == "open":
            axes.plot(x, -_DROP, "o", color=_INK, markerfacecolor="white", markersize=4)
        else:
            bars = (np.array([-1, 1]) * (0.2 - 0.07 * i) - 0.08j * i for i in range(3))
            _stroke(axes, *(nodes[-1] + bar for bar in bars))
    axes.text(x, 0.25, "\n".join(labels), ha="center", va="bottom", size=8)


def _draw_symbol(axes: "Axes", kind: str, start: complex, stop: complex) -> None:
    middle, along = (start + stop) / 2, (stop - start) / abs(stop - start)
    _stroke(axes, [start, middle - 0.3 * along], [middle + 0.3 * along, stop])
    _stroke(axes, *(middle + along * stroke for stroke in _SYMBOLS[kind]))


def _stroke(axes: "Axes", *paths: Array | list[complex]) -> None:
    for path in paths:
        axes.plot(np.real(path), np.imag(path), color=_INK, linewidth=1.1)


def _value(value: float, kind: str) -> str:
    return format_quantity(float(f"{value:.4g}"), _UNITS[kind])


def plot_response(amplifier: Amplifier) -> "Figure":
    """Gain, reflections, stability and noise over all the data, with the design's band marked."""
    response, device = amplifier.response, amplifier.device
    figure = new_figure(9.6, 6.4)
    panels = {
        "gain (dB)": {
            "amplifier": (response.f, response.s_db[:, 1, 0]),
            "device alone": (device.f, device.s_db[:, 1, 0]),
        },
        "reflection (dB)": {
            "S11": (response.f, response.s_db[:, 0, 0]),
            "S22": (response.f, response.s_db[:, 1, 1]),
        },
    }
    # What these would warn of is in the design's own warnings, or shows as a gap in a curve.
    with warnings.catch_warnings(action="ignore", category=ZweitorWarning):
        panels["stability, mu"] = {
            "amplifier": (response.f, theory.mu(response)),
            "device alone": (device.f, theory.mu(device)),
        }
        if response.noise and device.noise:
            noise = device.noise
            panels["noise figure (dB)"] = {
                "amplifier": _noise_figure(response),
                "device's minimum": (noise.f, noise.nfmin_db),
            }
        has_budget = response.uncertainty and response.uncertainty.budget
        gain = estimate(response, "db", (2, 1)) if has_budget else None

    for place, (quantity, traces) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(2, 2, place)
        scale = (
            frequency_axis(axes, response.f, quantity, response.flags.any())[-1] / response.f[-1]
        )
        for index, (label, (f, values)) in enumerate(traces.items()):
            shown = np.maximum(values, 2 * _LOWEST_DB)
            axes.plot(f * scale, shown, label=label, **line_style(index, f.size))
        keep_span(axes, 0.2)
        bottom, top = axes.get_ylim()
        if quantity.startswith("stability"):
            axes.axhline(1, color=FLAGGED, linewidth=1, label="stable above")
            axes.set_ylim(min(bottom, 0.95), min(max(top, 1.05), 4))
        elif quantity.startswith("noise"):
            least = traces["amplifier"][1].min()
            axes.set_ylim(max(bottom, 0), min(top, least + 6))
        else:
            axes.set_ylim(max(bottom, min(_LOWEST_DB, top - 20)), top)
        if gain and place == 1:
            draw_band(axes, response.f * scale, (gain.low, gain.high), COLOURS[0])
        low, high = (edge * scale for edge in amplifier.band)
        axes.axvspan(low, high, color=COLOURS[2], alpha=0.12 if low < high else 0.6, zorder=0)
        legend(axes)
    stamp(figure, SIMULATED in response.comments, response.warnings)
    return figure


def _noise_figure(network: Network) -> tuple[Array, Array]:
    assert network.noise is not None
    known = covered(network.noise, network.f)
    return network.f[known], theory.noise_figure_db(network)[known]
