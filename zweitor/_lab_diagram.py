"""An exercise's set-up as inline SVG."""

import textwrap
from html import escape

from procedures.lab import Diagram

_WIDTH, _HEIGHT = 124, 52
_PITCH_X, _PITCH_Y = 188, 100
_MARGIN = 4
_LINE = 16
_INK = "#1c2430"

_Point = tuple[float, float]


def drawing(diagram: Diagram) -> str:
    """It needs no style sheet and has no ids, so any page can hold it."""
    centres = {
        box: (_MARGIN + _WIDTH / 2 + column * _PITCH_X, _MARGIN + _HEIGHT / 2 + row * _PITCH_Y)
        for row, boxes in enumerate(diagram.rows)
        for column, box in enumerate(boxes)
        if box
    }
    width = max(x for x, _ in centres.values()) + _WIDTH / 2 + _MARGIN
    height = max(y for _, y in centres.values()) + _HEIGHT / 2 + _MARGIN
    shapes = [_box(name, centre) for name, centre in centres.items()]
    shapes += [_arrow(centres[x[0]], centres[x[1]], "".join(x[2:])) for x in diagram.arrows]
    return (
        f'<svg viewBox="0 0 {width:g} {height:g}" width="{width:g}" role="img" aria-label="Set-up" '
        f'font-family="sans-serif" font-size="13" fill="{_INK}">{"".join(shapes)}</svg>'
    )


def _text(words: str, x: float, y: float, anchor: str = "middle") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(words)}</text>'


def _box(name: str, centre: _Point) -> str:
    (x, y), lines = centre, textwrap.wrap(name, 17)
    first = y + 4.5 - (len(lines) - 1) * _LINE / 2
    return (
        f'<g data-box="{escape(name)}"><rect x="{x - _WIDTH / 2:g}" y="{y - _HEIGHT / 2:g}" '
        f'width="{_WIDTH}" height="{_HEIGHT}" rx="6" fill="#e3ecfa" stroke="#174a8b"/>'
        + "".join(_text(line, x, first + n * _LINE) for n, line in enumerate(lines))
        + "</g>"
    )


def _arrow(start: _Point, end: _Point, label: str) -> str:
    """Straight along a row or a column; otherwise down or up first, and then across."""
    (x0, y0), (x1, y1) = start, end
    across, down = (x1 > x0) - (x1 < x0), (y1 > y0) - (y1 < y0)
    tail = (x0, y0 + down * _HEIGHT / 2) if down else (x0 + across * _WIDTH / 2, y0)
    tip = (x1 - across * _WIDTH / 2, y1) if across else (x1, y1 - down * _HEIGHT / 2)
    line = [tail, (x0, y1), tip] if across and down else [tail, tip]
    dx, dy = (across, 0) if across else (0, down)
    head = [tip, *((tip[0] - 9 * dx + s * dy, tip[1] - 9 * dy + s * dx) for s in (4, -4))]
    if across:
        words = _text(label, tip[0] - across * (_PITCH_X - _WIDTH) / 2, y1 - 8)
    else:
        words = _text(label, x0 + 8, (tail[1] + tip[1]) / 2 + 4, "start")
    return (
        f'<polyline points="{_points(line)}" fill="none" stroke="{_INK}" stroke-width="1.5"/>'
        f'<polygon points="{_points(head)}"/>{words if label else ""}'
    )


def _points(points: list[_Point]) -> str:
    return " ".join(f"{x:g},{y:g}" for x, y in points)
