"""Lossless networks that match two impedances to each other at one frequency."""

import cmath
import math
from collections.abc import Iterator
from itertools import product
from typing import Literal, TypeAlias, get_args

import numpy as np

from measure.amplifiers._parts import NEGLIGIBLE, Row, Scale
from measure.circuit import Circuit, Component
from measure.errors import InputError
from measure.theory import reflection_of, transducer_gain

Matching: TypeAlias = Literal["l-section", "stub", "quarter-wave"]

_DETUNED = np.array([0.95, 1.05])
_ROUNDING = 1e-12


def match(
    source: complex, load: complex, at: float, kind: Matching = "l-section", *, z0: float
) -> list[tuple[Component, ...]]:
    """All networks of a kind that pass the source's available power to the load at `at` Hz.

    Each is listed from the source's side, and the one that loses least 5 % off tune comes first.
    Impedances that are matched already get the one answer `()`.

    Args:
        source: Its impedance in ohms, as is `load`.
        z0: The impedance of stubs and of the lines that lead to a stub or a transformer.
    """
    require_kind(kind)
    if not (0 < at < math.inf and 0 < z0 < math.inf):
        raise InputError("matching needs a frequency and a line impedance above zero")
    for name, impedance in (("source", source), ("load", load)):
        if not (cmath.isfinite(impedance) and impedance.real > 0):
            raise InputError(
                f"a {name} of {impedance:g} ohm cannot be matched: "
                "its resistance must be finite and above zero"
            )
    if abs(source - load.conjugate()) < NEGLIGIBLE * load.real:
        return [()]
    near, far, scale = complex(source) / z0, complex(load) / z0, Scale(at, z0)
    solve = {"l-section": _l_sections, "stub": _stubs, "quarter-wave": _quarter_waves}[kind]
    rows: list[Row] = []
    for row in [*solve(near, far, scale), *(x[::-1] for x in solve(far, near, scale))]:
        if not any(_are_alike(row, x) for x in rows):
            rows.append(row)

    def passed_off_tune(row: Row) -> float:
        if not row:
            return 1.0
        ends = reflection_of(source, z0), reflection_of(load, z0)
        return float(transducer_gain(Circuit(row).network(at * _DETUNED, z0), *ends).min())

    return sorted(rows, key=lambda row: -round(passed_off_tune(row), 9))


def require_kind(kind: str) -> None:
    if kind not in get_args(Matching):
        raise InputError(f"the matching is one of {', '.join(get_args(Matching))}, not {kind!r}")


def _l_sections(source: complex, load: complex, scale: Scale) -> Iterator[Row]:
    """Those with the series part at the load, where it gives the source's conductance."""
    room = 1 / ((1 / source).real * load.real) - 1
    if room > -_ROUNDING:
        for sign in (1, -1):
            seen = load.real * complex(1, sign * math.sqrt(room if room > _ROUNDING else 0))
            across = scale.reactive("shunt", -(1 / source + 1 / seen).imag)
            yield across + scale.reactive("series", (seen - load).imag)


def _stubs(source: complex, load: complex, scale: Scale) -> Iterator[Row]:
    """Those with the line at the load, as long as it takes to show the source's conductance."""
    size, phase = cmath.polar((load - 1) / (load + 1))
    needed = (1 - size**2) / (1 / source).real - 1 - size**2
    if abs(needed) > 2 * size + _ROUNDING:
        return
    turn = math.acos(min(max(needed / (2 * size), -1), 1)) if size > _ROUNDING else phase
    for end_phase in (turn, -turn) if size > _ROUNDING else (turn,):
        seen = cmath.rect(size, end_phase)
        line = scale.line(_shortest((phase - end_phase) / 2))
        susceptance = -(1 / source + (1 - seen) / (1 + seen)).imag
        if abs(susceptance) < NEGLIGIBLE:
            yield line
        else:
            yield scale.stub(math.atan(susceptance) % math.pi, "open") + line
            yield scale.stub(math.atan(susceptance) + math.pi / 2, "short") + line


def _quarter_waves(source: complex, load: complex, scale: Scale) -> Iterator[Row]:
    for (before, first), (after, second) in product(_made_real(source), _made_real(load)):
        if abs(first / second - 1) < NEGLIGIBLE:
            yield scale.line(_shortest(before + after))
        else:
            transformer = scale.line(math.pi / 2, math.sqrt(first * second))
            yield scale.line(before) + transformer + scale.line(after)


def _made_real(impedance: complex) -> list[tuple[float, float]]:
    """The lengths of line behind which an impedance is a resistance, each with that resistance."""
    if abs(impedance.imag) < NEGLIGIBLE * impedance.real:
        return [(0.0, impedance.real)]
    size, phase = cmath.polar((impedance - 1) / (impedance + 1))
    largest = (1 + size) / (1 - size)
    return [(_shortest(phase / 2), largest), (_shortest((phase + math.pi) / 2), 1 / largest)]


def _shortest(angle: float) -> float:
    """Half a wave of line changes nothing, nor does it when rounding leaves it a little short."""
    return max((angle + NEGLIGIBLE) % math.pi - NEGLIGIBLE, 0.0)


def _are_alike(row: Row, other: Row) -> bool:
    return len(row) == len(other) and all(
        math.isclose(x, y, rel_tol=1e-5)
        if isinstance(x, float) and isinstance(y, float)
        else x == y
        for one, two in zip(row, other, strict=True)
        for (_, x), (_, y) in zip(one, two, strict=True)
    )
