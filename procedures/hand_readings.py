"""Readings taken by hand: a table with one row for each step, reading and frequency."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from measure.arrays import Array, RealArray
from measure.documents import suggest
from measure.errors import InputError
from measure.tables import Table, read_table, write_table
from measure.units import format_quantity
from procedures.channels import Sheet, part
from procedures.on_test_set import OnTestSet
from procedures.procedure import Procedure
from procedures.steps import Reading

__all__ = ["read_readings", "write_blank_readings"]

_FREQUENCY = {"frequency_hz": 1.0, "frequency_khz": 1e3, "frequency_mhz": 1e6, "frequency_ghz": 1e9}
_BLANK_COLUMNS = {
    "ratio": ("ratio_db", "phase_deg"),
    "power": ("power_dbm",),
    "null": ("attenuation_db", "phase_deg", "power_dbm"),
}


def write_blank_readings(procedure: Procedure, path: Path) -> None:
    """A table to fill in, with a row for every reading that the plan needs."""
    procedure = _on_test_set(procedure)
    rows = [
        (step.name, channel.name, frequency / 1e6)
        for step in procedure.planned
        for channel in procedure.channels(step)
        for frequency in procedure.plan.written.sweep.frequencies().tolist()
    ]
    columns: dict[str, Any] = dict(
        zip(("step", "reading", "frequency_mhz"), zip(*rows, strict=True), strict=True)
    )
    empty = dict.fromkeys([*_BLANK_COLUMNS[procedure.reads], "flag"], [""] * len(rows))
    write_table(path, columns | empty)


def read_readings(procedure: Procedure, path: Path) -> list[Reading]:
    """A reading for each of the plan's steps, all at the same frequencies."""
    procedure, table = _on_test_set(procedure), read_table(path)
    if procedure.plan.written.repeats > 1:
        raise procedure.plan.document.error("a table holds each reading once", "repeats")
    if not len(table):
        raise InputError.at(path, None, "holds no readings")
    frequency_column = _one_of(table, path, *_FREQUENCY)
    frequencies = (table.numbers(frequency_column) * _FREQUENCY[frequency_column]).round(3)
    for row in {int(frequencies.argmin()), int(frequencies.argmax())}:
        try:
            procedure.test_set.limits.check_frequency(frequencies[row], "the test set")
        except InputError as error:
            raise table.error(row, frequency_column, str(error)) from None
    notes = table.text("flag") if "flag" in table else [""] * len(table)
    values = _values(table, path, procedure.reads, np.array([bool(note) for note in notes]))
    rows, f = _rows_by_channel(procedure, table), np.unique(frequencies)
    readings = []
    for step in procedure.planned:
        sheet = Sheet()
        for channel in procedure.channels(step):
            points = _points(
                rows[step.name, channel.name], frequencies, f, f"{step.name}, {channel.name}", path
            )
            for name, (column, unit) in values.items():
                key = part(channel, name) if name else channel.name
                sheet.put(key, _arrange(column, points, table, procedure.reads == "null"), unit)
            sheet.flag(
                channel, [{f"noted as '{notes[row]}'" for row in x if notes[row]} for x in points]
            )
        readings.append(sheet.reading(step.name, f))
    return readings


def _on_test_set(procedure: Procedure) -> OnTestSet:
    if not isinstance(procedure, OnTestSet):
        cause = "takes no readings by hand; an analyser's files are corrected from a recipe"
        raise procedure.plan.document.error(cause, "procedure")
    return procedure


def _one_of(table: Table, path: Path, *names: str) -> str:
    found = [name for name in names if name in table]
    if len(found) != 1:
        raise InputError.at(path, None, f"needs exactly one of the columns {', '.join(names)}")
    return found[0]


def _values(table: Table, path: Path, kind: str, flagged: Array) -> dict[str, tuple[Array, str]]:
    """Each quantity for all rows, with its unit. The main one has no name."""

    def numbers(name: str) -> Array:
        """A flagged row may lack its numbers."""
        given = table.numbers(name, allow_empty=True)
        if (lacking := np.isnan(given) & ~flagged).any():
            raise table.error(
                int(lacking.argmax()), name, "a number is missing; or say why under 'flag'"
            )
        return np.nan_to_num(given)

    if kind == "ratio":
        name = _one_of(table, path, "ratio_db", "ratio_mag", "ratio_re")
        given = numbers(name)
        if name == "ratio_re":
            return {"": (given + 1j * numbers("ratio_im"), "1")}
        if name == "ratio_mag" and given.min() < 0:
            raise table.error(int(given.argmin()), name, "is negative; decibels go in ratio_db")
        size = 10 ** (given / 20) if name == "ratio_db" else given
        return {"": (size * np.exp(1j * np.radians(numbers("phase_deg"))), "1")}
    watts = np.full(len(table), np.nan)
    if kind == "power" or "power_dbm" in table or "power_w" in table:
        name = _one_of(table, path, "power_dbm", "power_w")
        watts = table.numbers(name, allow_empty=True) if kind == "null" else numbers(name)
        watts = 1e-3 * 10 ** (watts / 10) if name == "power_dbm" else watts
    if kind == "power":
        return {"": (watts, "W")}
    dials = {"attenuation": ("attenuation_db", "dB"), "phase": ("phase_deg", "degrees")}
    return {"": (watts, "W")} | {key: (numbers(x), unit) for key, (x, unit) in dials.items()}


def _rows_by_channel(procedure: OnTestSet, table: Table) -> dict[tuple[str, str], list[int]]:
    steps = {step.name: step for step in procedure.planned}
    channels = {name: [x.name for x in procedure.channels(step)] for name, step in steps.items()}
    rows: dict[tuple[str, str], list[int]] = defaultdict(list)
    for row, (step, channel) in enumerate(
        zip(table.text("step"), table.text("reading"), strict=True)
    ):
        step = _known(step, list(steps), table, row, "step")
        rows[step, _known(channel, channels[step], table, row, "reading")].append(row)
    return rows


def _known(typed: str, names: list[str], table: Table, row: int, column: str) -> str:
    """The name meant, in any letter case where that leaves no doubt."""
    found = [name for name in names if name.casefold() == " ".join(typed.split()).casefold()]
    if typed in names or len(found) == 1:
        return typed if typed in names else found[0]
    raise table.error(row, column, f"the plan has no {typed!r}; {suggest(typed, names)}")


def _points(
    rows: list[int], frequencies: RealArray, f: RealArray, what: str, path: Path
) -> list[list[int]]:
    """The rows of one channel at each frequency."""
    points: list[list[int]] = [[] for _ in f]
    for row in rows:
        points[int(np.searchsorted(f, frequencies[row]))].append(row)
    for frequency, point in zip(f, points, strict=True):
        if not point:
            raise InputError.at(
                path, None, f"has no row for {what} at {format_quantity(frequency, 'Hz')}"
            )
    return points


def _arrange(column: Array, points: list[list[int]], table: Table, settings: bool) -> Array:
    """One value a point; or, for a null, one for each setting of the dials, padded with NaN."""
    for point in points:
        if not settings and len(point) > 1:
            raise table.error(point[1], "reading", "this reading is given twice")
        if len(point) > 1 and (len(point) < 4 or np.isnan(column[point]).any()):
            cause = "give the null in one row, or four or more settings each with its power"
            raise table.error(point[1], "reading", cause)
    arranged = np.full((len(points), max(map(len, points))), np.nan, column.dtype)
    for row, point in zip(arranged, points, strict=True):
        row[: len(point)] = column[point]
    return arranged if settings else arranged[:, 0]
