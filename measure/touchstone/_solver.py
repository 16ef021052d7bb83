"""The comments in which field solvers give each frequency's true reference impedances."""

import re

import numpy as np

from measure._columns import from_complex
from measure._numbers import format_rows, parse_numbers
from measure.arrays import Array, ComplexArray
from measure.touchstone._points import Points
from measure.touchstone._source import Source

__all__ = ["PORT_IMPEDANCE", "impedance_comments", "read_impedances"]

_NUMBERS = r"[-+.\d][-+.\deE\s;,]*"
_CONTINUATION = re.compile(rf"[\s;,]*{_NUMBERS}")
PORT_IMPEDANCE = re.compile(rf"\s*port[\s;,]*impedances?[\s:=;,]*(?={_NUMBERS}$)", re.IGNORECASE)


def impedance_comments(z0: ComplexArray) -> list[str]:
    """The line to write below each point."""
    return [f"! Port Impedance {row}" for row in format_rows(from_complex(z0, "RI"))]


def read_impedances(
    source: Source, comments: list[tuple[int, str]], points: Points, ports: int
) -> ComplexArray | None:
    """The (frequency, port) impedances, or None if the comments give none."""
    blocks = _blocks(source, comments)
    if not blocks:
        return None
    lines = np.array(list(blocks))
    found = np.bincount(np.searchsorted(points.lines, lines, "right") - 1, None, len(points.lines))
    if (found != 1).any():
        point = int((found != 1).argmax())
        cause = f"this point has {found[point]} 'Port Impedance' comments, but each needs one"
        raise source.error(int(points.lines[point]), cause)
    size = 2 * ports**2 if len(blocks[lines[0]]) == 2 * ports**2 else 2 * ports
    for line, words in blocks.items():
        if len(words) != size:
            raise source.error(line, f"'Port Impedance' has {len(words)} numbers, not {size}")
    values = parse_numbers([word for words in blocks.values() for word in words])
    z0 = values.view(np.complex128).reshape(len(blocks), -1)
    z0 = z0 if size == 2 * ports else _diagonal(source, z0.reshape(-1, ports, ports), lines)
    if (bad := ~(np.isfinite(z0) & (z0 != 0) & (z0.real >= 0)).all(axis=1)).any():
        cause = "a port impedance must be a finite number, not zero and not negative"
        raise source.error(int(lines[bad.argmax()]), cause)
    return z0


def _blocks(source: Source, comments: list[tuple[int, str]]) -> dict[int, list[str]]:
    """The words of each comment with those of its continuation lines, by its first line."""
    blocks: dict[int, list[str]] = {}
    words: list[str] = []
    is_open = False
    for line, text in comments:
        if match := PORT_IMPEDANCE.match(text):
            words = blocks[line] = source.words(line, text[match.end() :])
            is_open = True
        elif is_open and _CONTINUATION.fullmatch(text):
            words += source.words(line, text)
        else:
            is_open = False
    return blocks


def _diagonal(source: Source, matrices: ComplexArray, lines: Array) -> ComplexArray:
    diagonal = matrices.diagonal(axis1=1, axis2=2)
    coupling = np.abs(matrices[:, ~np.eye(diagonal.shape[1], dtype=bool)]).max(axis=1)
    if (coupled := coupling > 1e-9 * np.abs(diagonal).min(axis=1)).any():
        cause = "the port impedances are coupled, but only their diagonal is used"
        source.doubt(int(lines[coupled.argmax()]), cause)
    return diagonal
