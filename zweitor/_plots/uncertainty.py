"""A network's uncertainty: as bands and ellipses on its plots, and as a budget by source."""

from typing import TYPE_CHECKING, Any

import numpy as np

from measure.arrays import Array
from measure.network import Network, parameter_name
from measure.uncertainty.budget import FACTOR_95, REGION_95
from zweitor._plots.style import frequency_axis, line_style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ELLIPSES = 21


def has_budget(network: Network) -> bool:
    return bool(network.uncertainty and network.uncertainty.budget)


def reaches(network: Network, row: int, column: int) -> tuple[Array, Array]:
    """The 95 % half-widths along a parameter's own direction, and across it."""
    assert network.uncertainty is not None
    covariance = network.uncertainty.block(row * network.ports + column)
    direction = np.exp(1j * np.angle(network.s[:, row, column]))
    along, across = (
        FACTOR_95 * np.sqrt(np.einsum("ni,nik,nk->n", axis, covariance, axis).clip(0))
        for axis in (x.view(float).reshape(-1, 2) for x in (direction, 1j * direction))
    )
    return along, across


def draw_ellipses(axes: "Axes", network: Network, port: int, colour: Any) -> None:
    """The 95 % regions of a reflection, at some points across the band."""
    assert network.uncertainty is not None
    points = np.unique(np.linspace(0, network.f.size - 1, _ELLIPSES).astype(int))
    variances, directions = np.linalg.eigh(
        network.uncertainty.block(port * (network.ports + 1))[points]
    )
    turn = np.linspace(0, 2 * np.pi, 25)
    rims = directions * np.sqrt(variances.clip(0))[:, None] @ [np.cos(turn), np.sin(turn)]
    rims = network.s[points, port, port][:, None] + REGION_95 * (rims[:, 0] + 1j * rims[:, 1])
    outline = np.pad(rims, ((0, 0), (0, 1)), constant_values=complex(np.nan, np.nan)).ravel()
    axes.plot(outline.real, outline.imag, color=colour, linewidth=0.7)


def draw_budget(figure: "Figure", network: Network) -> None:
    """For each of the first four parameters, the size of its 95 % region by source."""
    uncertainty = network.uncertainty
    assert uncertainty is not None
    places = [(row, column) for column in range(network.ports) for row in range(network.ports)]
    places = [place for place in places if parameter_name(*place) not in network.unmeasured][:4]
    panels = figure.subplots(-(-len(places) // 2), min(len(places), 2), squeeze=False).ravel()
    for axes, (row, column) in zip(panels, places, strict=False):
        x = frequency_axis(
            axes, network.f, f"{parameter_name(row, column)}, 95 % radius", network.flags.any()
        )
        index = row * network.ports + column
        for number, source in enumerate(uncertainty.budget):
            style = line_style(number + (number >= 6), x.size) | {"linewidth": 1.0}
            axes.plot(x, uncertainty.radius(index, source), label=f" {source}", **style)
        total = uncertainty.radius(index)
        axes.plot(x, total, label=" all", **line_style(6, x.size) | {"linewidth": 2.0})
        axes.set_ylim(0, 1.1 * min(total.max(), 10 * np.median(total)) or 1)
    key = figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="upper center",
        ncols=8,
        frameon=False,
        fontsize=8,
        columnspacing=1,
        handlelength=1.3,
    )
    for text in key.get_texts():
        text.set_parse_math(False)
