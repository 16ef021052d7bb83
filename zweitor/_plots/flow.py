"""A signal flow graph, with each branch and label where it is least in the way.

Places are complex numbers, in inches at the drawing's natural size.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from measure.arrays import Array
from measure.errors import InputError
from measure.flow import Branch, FlowGraph
from zweitor._plots.style import COLOURS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FONT = 10.0
_UNIT = 1.15
_MARGIN = 0.2
_LARGEST = 30.0
_MOST_BRANCHES = 150
_ALONG = np.linspace(0, 1, 81)
_DIRECTIONS = np.exp(1j * np.deg2rad([90, 270, 180, 0, 135, 45, 225, 315]))
_BULGES = (0.0, 0.35, -0.35, 0.55, -0.55, 0.8, -0.8, 1.1, -1.1, 1.5, -1.5)
_LABEL_STOPS = (40, 32, 48, 26, 54, 20, 60, 15, 65, 11, 69)


def draw_graph(graph: FlowGraph, figure: "Figure | None" = None) -> "Figure":
    """Draw on `figure`, or on a new one of the size that the graph needs."""
    from matplotlib.figure import Figure

    if len(graph.branches) > _MOST_BRANCHES:
        raise InputError(
            f"a drawing can show {_MOST_BRANCHES} branches, and this graph has "
            f"{len(graph.branches)}; prune it first"
        )
    places = _places(graph)
    curves = _curves(graph.branches, places)
    # The middle of a self-loop counts as ink, so that no label is shut in there.
    middles = [x.mean() for x in curves if abs(x[0] - x[-1]) < 1e-9]
    sheet = _Sheet(np.concatenate([list(places.values()), middles, *curves]))
    for node, place in places.items():
        size = _size_of(node)
        sheet.write(node, "black", size, [_beside(place, way, size, 0.08) for way in _DIRECTIONS])
    arrows = [
        _label(sheet, branch.formula, curve, curves)
        for branch, curve in zip(graph.branches, curves, strict=True)
    ]
    low, size = sheet.bounds()
    if figure is None:
        shrink = min(1, _LARGEST / max(size.real, size.imag))
        figure = Figure(figsize=(size.real * shrink, size.imag * shrink))
    scale = min(figure.bbox.width / size.real, figure.bbox.height / size.imag) / figure.dpi
    axes = figure.add_axes((0, 0, 1, 1), aspect="equal")
    axes.set(xlim=(low.real, (low + size).real), ylim=(low.imag, (low + size).imag))
    axes.set_axis_off()
    for curve, stop in zip(curves, arrows, strict=True):
        _draw_branch(axes, curve, stop, scale)
    dots = np.array(list(places.values()))
    axes.plot(dots.real, dots.imag, "o", color="black", markersize=6 * scale)
    for text, colour, centre, _ in sheet.labels:
        axes.text(
            centre.real,
            centre.imag,
            text,
            color=colour,
            size=_FONT * scale,
            ha="center",
            va="center",
            parse_math=False,
            usetex=False,
        )
    return figure


class _Sheet:
    """What has been drawn so far, for the next label to keep clear of."""

    def __init__(self, ink: Array) -> None:
        self.labels: list[tuple[str, str, complex, complex]] = []
        self._ink = ink

    def write(
        self,
        text: str,
        colour: str,
        size: complex,
        centres: Sequence[complex],
        costs: Array | float = 0.0,
    ) -> int:
        """Put a label at the freest of `centres`, or the first of equals; returns its index."""
        at = np.array(centres)[:, None]
        crossed = _within(self._ink - at, size / 2 + 0.03 + 0.03j).sum(axis=1)
        others = np.array([label[2:] for label in self.labels], complex).reshape(-1, 2)
        covered = _within(others[:, 0] - at, (others[:, 1] + size) / 2 + 0.04).sum(axis=1)
        best = int(np.argmin(1000 * covered + 10 * (crossed > 0) + crossed + costs))
        self.labels.append((text, colour, centres[best], size))
        return best

    def bounds(self) -> tuple[complex, complex]:
        """The lower left corner and the size."""
        corners = [at + sign * size / 2 for _, _, at, size in self.labels for sign in (-1, 1)]
        points = np.concatenate([self._ink, corners])
        low = complex(points.real.min(), points.imag.min()) - _MARGIN * (1 + 1j)
        return low, complex(points.real.max(), points.imag.max()) + _MARGIN * (1 + 1j) - low


def _within(offsets: Array, half: Array | complex) -> Array:
    return np.asarray((abs(offsets.real) < half.real) & (abs(offsets.imag) < half.imag))


def _size_of(text: str) -> complex:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=_FONT)
    width = text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
    return complex(width, 1.1 * _FONT) / 72


def _beside(point: complex, way: complex, size: complex, gap: float) -> complex:
    """The centre of a label that keeps `gap` from the line through `point` across `way`."""
    return point + way * (gap + (abs(way.real) * size.real + abs(way.imag) * size.imag) / 2)


def _places(graph: FlowGraph) -> dict[str, complex]:
    given = {node: complex(*position) for node, position in graph.positions.items()}
    points = np.array(list(given.values()))
    gaps = np.abs(points - points[:, None])
    nearest = gaps[gaps > 0].min() if len(given) > 1 else 1.0
    # Positions in other units than one short branch are scaled to that.
    unit = _UNIT if 0.7 <= nearest <= 3.5 else _UNIT / nearest
    width = unit
    for branch in graph.branches:
        if (span := abs((given[branch.end] - given[branch.start]).real)) >= nearest / 2:
            width = max(width, (_size_of(branch.formula).real + 0.5) / span)
    return {node: complex(at.real * width, at.imag * unit) for node, at in given.items()}


def _curves(branches: Sequence[Branch], places: Mapping[str, complex]) -> list[Array]:
    """Short branches are laid first and stay straight, then self-loops; long ones go round."""
    lengths = [round(abs(places[x.end] - places[x.start]), 6) for x in branches]
    shortest = min(filter(None, lengths), default=0)
    turns = [
        (length or 1.9 * shortest, places[x.end].real < places[x.start].real)
        for x, length in zip(branches, lengths, strict=True)
    ]
    pairs = {(x.start, x.end) for x in branches}
    laid: dict[int, Array] = {}
    for index in sorted(range(len(branches)), key=turns.__getitem__):
        start, end = branches[index].start, branches[index].end
        if start == end:
            options = [
                places[start] + way * radius * (1 - np.exp(-2j * np.pi * _ALONG))
                for radius in (0.2, 0.32, 0.44)
                for way in _DIRECTIONS
            ]
        else:
            upright = places[start].real == places[end].real
            options = _arcs(places[start], places[end], upright and (end, start) in pairs)
        nodes = np.array([at for node, at in places.items() if node not in (start, end)])
        ink = np.concatenate([np.zeros(0), *(curve[4:-4:2] for curve in laid.values())])
        costs = [_clash(x, nodes, ink) + 0.4 * rank for rank, x in enumerate(options)]
        laid[index] = options[int(np.argmin(costs))]
    return [laid[index] for index in range(len(branches))]


def _arcs(start: complex, end: complex, bowed: bool) -> list[Array]:
    """To the left first, so that feedback runs below; a port's two reflections bow apart."""
    length = abs(end - start)
    left = 1j * (end - start) / length
    bulges = [0.2] * bowed + [x * min(max(1, length / 1.7), 2) for x in _BULGES]
    return [start + (end - start) * _ALONG + 4 * x * left * _ALONG * (1 - _ALONG) for x in bulges]


def _clash(curve: Array, nodes: Array, ink: Array) -> float:
    """Crossing another branch costs little, running along it much, and passing a node most."""
    passed = (np.abs(curve - nodes[:, None]) < 0.2).any(axis=1).sum()
    gaps = np.abs(curve[20:-19:4] - ink[:, None]).min(axis=0, initial=np.inf)
    # A straight line is easy to follow through a crowd; an arc that is needed anyway can avoid it.
    crowding = 0 if abs(curve[40] - (curve[0] + curve[-1]) / 2) < 0.25 else 8
    crowded, shared = (gaps < 0.25).mean(), (gaps < 0.09).mean()
    return float(100 * passed + crowding * crowded + 40 * (shared > 0.7))


def _label(sheet: _Sheet, text: str, curve: Array, curves: Iterable[Array]) -> int:
    """Label a branch where no other is near. Returns that point, at which the arrow goes."""
    size = _size_of(text)
    others = np.concatenate([[np.inf], *(x for x in curves if x is not curve)])
    chord_middle = (curve[0] + curve[-1]) / 2
    centres: list[complex] = []
    costs: list[float] = []
    for stop in _LABEL_STOPS:
        tangent = curve[stop + 1] - curve[stop - 1]
        left = 1j * tangent / abs(tangent)
        is_inside = ((curve[stop] - chord_middle) / left).real < -0.01
        for way in (-left, left) if is_inside else (left, -left):
            centres.append(_beside(curve[stop], way, size, 0.07))
            room = min(np.abs(others - curve[stop]).min(), np.abs(others - centres[-1]).min())
            costs.append(30 * max(0.28 - room, 0) + 0.02 * len(costs))
    return _LABEL_STOPS[sheet.write(text, COLOURS[0], size, centres, np.array(costs)) // 2]


def _draw_branch(axes: "Axes", curve: Array, stop: int, scale: float) -> None:
    axes.plot(curve.real, curve.imag, color=COLOURS[0], linewidth=1.2 * scale)
    tangent = curve[stop + 1] - curve[stop - 1]
    head = curve[stop] + tangent / abs(tangent) * np.array([0.07, -0.06 + 0.04j, -0.06 - 0.04j])
    axes.fill(head.real, head.imag, color=COLOURS[0], linewidth=0)
