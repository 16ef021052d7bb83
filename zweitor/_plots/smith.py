"""The Smith chart's grid."""

from typing import TYPE_CHECKING

import numpy as np

from zweitor._plots.style import GRID

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = (0.2, 0.5, 1.0, 2.0, 5.0)


def draw_grid(axes: "Axes", reach: float = 1.0) -> None:
    """Circles of constant resistance and reactance, framed to show reflections up to `reach`."""
    along = np.tan(np.linspace(0, np.pi / 2, 61))
    both_ways = np.concatenate([-along[::-1], along])
    impedances = [resistance + 1j * both_ways for resistance in _STEPS]
    impedances += [along + 1j * sign * x for x in _STEPS for sign in (1, -1)] + [along + 0j]
    gap = [complex(np.nan, np.nan)]
    lines = np.concatenate([part for z in impedances for part in ((z - 1) / (z + 1), gap)])
    rim = np.exp(2j * np.pi * np.linspace(0, 1, 181))
    axes.plot(lines.real, lines.imag, color=GRID, linewidth=0.7, zorder=0)
    axes.plot(rim.real, rim.imag, color="#6b7280", linewidth=0.9, zorder=0)
    for step in _STEPS if reach < 2 else ():
        axes.text((step - 1) / (step + 1), 0.01, f"{step:g}", size=7, color="#6b7280", va="bottom")
        for sign in (1, -1):
            place = 1.09 * (1j * sign * step - 1) / (1j * sign * step + 1)
            text = f"{sign * step:+g}j".replace("-", "\N{MINUS SIGN}")
            axes.text(
                place.real, place.imag, text, size=7, color="#6b7280", ha="center", va="center"
            )
    limit = max(1.17, 1.05 * reach)
    axes.set(xlim=(-limit, limit), ylim=(-limit, limit), aspect="equal")
    axes.set_axis_off()
