"""Grouping rows of numbers into frequency points, so that no column can shift unnoticed.

A frequency is followed by pairs. So the line that begins a point has an odd count of numbers,
and a line that continues one has an even count.
"""

import math
from typing import NamedTuple

import numpy as np

from measure.arrays import Array, RealArray
from measure.limits import MAX_POINTS, MAX_PORTS
from measure.touchstone._body import Body, Rows
from measure.touchstone._header import Header
from measure.touchstone._source import Source

__all__ = ["NOISE_WIDTH", "Points", "count_ports", "group_points", "split_off_noise"]

NOISE_WIDTH = 5


class Points(NamedTuple):
    """One row of numbers for each frequency, and the line on which it begins."""

    table: RealArray
    lines: Array


def count_ports(source: Source, rows: Rows) -> int:
    """The number of ports that the first point's count of numbers implies."""
    later_starts = np.flatnonzero(rows.counts[1:] % 2) + 1
    width = int(rows.counts[: later_starts[0] if later_starts.size else None].sum())
    ports = math.isqrt(width // 2)
    if width != 1 + 2 * ports**2 or not ports:
        raise source.error(
            int(rows.lines[0]),
            f"the first point has {width} numbers, which fits no number of ports",
        )
    if ports > MAX_PORTS:
        raise source.error(None, f"{ports} ports are more than the limit of {MAX_PORTS}")
    return ports


def split_off_noise(source: Source, header: Header, body: Body, ports: int) -> tuple[Rows, Rows]:
    """The rows of network data, and those of noise data."""
    rows = body.rows
    if body.noise_row is not None:
        network, noise = rows.split(body.noise_row)
        if ports != 2 and noise.counts.size:
            raise source.error(int(noise.lines[0]), "only a two-port can have noise data")
        return network, noise
    others = np.flatnonzero(rows.counts != NOISE_WIDTH)
    if ports != 2 or not others.size or (header.is_version_2 and not header.noise_points):
        return rows.split(rows.counts.size)
    network, noise = rows.split(int(others[-1]) + 1)
    if noise.counts.size == 1 and not _is_lone_noise_row(body, network, noise):
        raise source.error(
            int(noise.lines[0]),
            "5 numbers may be a cut-off point of 9, or noise data; "
            "if they are noise data, put the line '! Noise parameters' above them",
        )
    return network, noise


def _is_lone_noise_row(body: Body, network: Rows, noise: Rows) -> bool:
    between = (text for line, text in body.comments if line > network.lines[-1])
    if any("noise" in text.lower() for text in between):
        return True
    f, nfmin_db, gamma, _, rn = noise.values
    sweep = network.values[::9]
    steps_back = sweep[0] <= sweep[-1] and f <= sweep[-1]
    return bool(steps_back and nfmin_db >= 0 and 0 <= gamma <= 1 and rn >= 0)


def group_points(
    source: Source, rows: Rows, width: int, what: str, declared: int | None, free_wrap: bool
) -> Points:
    """Points of `width` numbers. With `free_wrap`, a line may end between the two of a pair."""
    offsets = (np.cumsum(rows.counts) - rows.counts) % width
    begins = offsets == 0
    wrong = offsets + rows.counts > width
    if not (free_wrap and declared and rows.values.size == declared * width):
        wrong |= (rows.counts % 2 == 1) != begins
    wrong[-1] |= rows.values.size % width != 0
    if wrong.any():
        line, cause = _diagnose(rows, begins, int(wrong.argmax()))
        raise source.error(line, f"{cause}, but {what} is a frequency and {width - 1} more")
    points = Points(rows.values.reshape(-1, width), rows.lines[begins])
    if len(points.table) > MAX_POINTS:
        raise source.error(None, f"there are more points than the limit of {MAX_POINTS:,}")
    if declared not in (None, len(points.table)):
        cause = f"the data ends after {len(points.table)} frequencies, but {declared} are declared"
        raise source.error(int(rows.lines[-1]), cause)
    _doubt_uneven_wrapping(source, rows, begins)
    return points


def _diagnose(rows: Rows, begins: Array, row: int) -> tuple[int, str]:
    """The line to blame for the first row that does not fit, and what was found there."""
    start = int(np.flatnonzero(begins[: row + 1])[-1])
    # A row that looks like the first of a point shows that the point before it fell short.
    end = row if row > start and rows.counts[row] == rows.counts[0] else row + 1
    found = f"{rows.counts[start:end].sum()} numbers"
    if end - start == 1:
        return int(rows.lines[start]), f"this line has {found}"
    return int(rows.lines[end - 1]), f"the point from line {rows.lines[start]} to here has {found}"


def _doubt_uneven_wrapping(source: Source, rows: Rows, begins: Array) -> None:
    """A short line and a long one within a point would cancel in its count."""
    starts = np.flatnonzero(begins)
    if 1 < starts.size < begins.size:
        uneven = rows.counts != np.resize(rows.counts[: starts[1]], begins.size)
        if uneven.any():
            source.doubt(
                int(rows.lines[uneven.argmax()]),
                "this point is wrapped unlike the first; check that no numbers have moved",
            )
