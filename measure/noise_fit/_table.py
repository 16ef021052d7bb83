"""The fit of a table that has one row for each reading."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from measure.arrays import Array
from measure.comments import SIMULATED
from measure.errors import InputError, warn
from measure.noise_fit._columns import Rows, rows_of
from measure.noise_fit._fit import fit_noise
from measure.noise_fit._result import NoiseFit
from measure.tables import read_table

_SHARED = "The intervals leave out errors that all readings share, such as that of the ENR."
_USUAL_Z0 = 50.0
_SAME_FREQUENCY = 1e-12
_MOST_CELLS = 20_000_000
_MOST_NAMES = 1000
_MOST_LINES = 12


def fit_noise_table(
    path: str | Path,
    z0: float | None = None,
    *,
    smoothing: int | None = None,
    drop_outliers: bool = True,
) -> NoiseFit:
    """Fit the readings in a CSV file, as `fit_noise` does, and issue the fit's warnings.

    Args:
        z0: What the reflections refer to; by default the table's column `z0_ohm`, or else 50 ohm.
    """
    table = read_table(Path(path))
    rows = rows_of(table)
    try:
        z0, reference = _reference(z0, rows.z0)
        f, point = _frequencies(rows.f)
        names, state = _states(rows, point)
        if f.size * len(names) > _MOST_CELLS:
            raise InputError(f"frequencies times states exceed the limit of {_MOST_CELLS:,}")

        def gridded(values: Array) -> Array:
            grid = np.full((f.size, len(names)), np.nan, np.result_type(values, float))
            grid[point, state] = values
            return grid

        deviation_k, gamma_deviation = (
            None if x is None else gridded(x) for x in (rows.deviation_k, rows.gamma_deviation)
        )
        fit = fit_noise(
            f,
            gridded(rows.gamma),
            gridded(rows.kelvin),
            z0,
            deviation_k=deviation_k,
            gamma_deviation=gamma_deviation,
            states=names,
            smoothing=smoothing,
            drop_outliers=drop_outliers,
        )
    except InputError as error:
        raise InputError.at(table.path, None, str(error)) from None
    comments = [SIMULATED] * (SIMULATED in table.comments) + [reference, *fit.comments, _SHARED]
    if rows.ignored:
        comments.append(f"Columns not used: {', '.join(map(repr, rows.ignored[:20]))}.")
    lines = np.array(table.lines)[fit.dropped[point, state]]
    fit = replace(fit, comments=tuple(comments), warnings=(*fit.warnings, *_dropped(lines)))
    warn(*fit.warnings)
    return fit


def _reference(given: float | None, in_table: float | None) -> tuple[float, str]:
    if given is not None and in_table not in (None, given):
        raise InputError(f"its reflections refer to {in_table:g} ohm, not to {given:g} ohm")
    z0 = in_table if given is None else given
    if z0 is None:
        return _USUAL_Z0, f"Reflections are taken to refer to {_USUAL_Z0:g} ohm."
    return z0, f"Reflections refer to {z0:g} ohm."


def _frequencies(of_rows: Array) -> tuple[Array, Array]:
    """The grid, and each row's place in it. Values that differ in their last bits are one."""
    values, place = np.unique(of_rows, return_inverse=True)
    is_new = np.diff(values, prepend=-np.inf) > _SAME_FREQUENCY * values
    return values[is_new], (np.cumsum(is_new) - 1)[place]


def _states(rows: Rows, point: Array) -> tuple[list[str], Array]:
    """The states' names, and each row's place among them.

    Without names, the states of a frequency are numbered in the order of their rows. So they are
    if the names are so many that they must be labels of rows.
    """
    given = rows.states
    if given is None or len(set(given)) > max(_MOST_NAMES, np.bincount(point).max()):
        given = [""] * point.size
    seen: Counter[tuple[int, str]] = Counter()
    places: dict[tuple[str, int], int] = {}
    state = []
    for key in zip(point.tolist(), given, strict=True):
        seen[key] += 1
        state.append(places.setdefault((key[1], seen[key]), len(places)))
    names = [
        str(count) if not name else name if count == 1 else f"{name} (reading {count})"
        for name, count in places
    ]
    return names, np.array(state)


def _dropped(lines: Array) -> list[str]:
    if not lines.size:
        return []
    more = f" and {lines.size - _MOST_LINES} more" * (lines.size > _MOST_LINES)
    listed = ", ".join(map(str, lines[:_MOST_LINES]))
    return [f"dropped from the table: line{'s' * (lines.size > 1)} {listed}{more}"]
