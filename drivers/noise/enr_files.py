"""Reading an ENR table from a CSV file or from Keysight's .enr format."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drivers.noise.enr import EnrTable
from measure.arrays import RealArray
from measure.errors import InputError
from measure.tables import Table, read_table
from measure.text import read_text
from measure.units import format_quantity, parse_quantity

__all__ = ["read_enr"]

_MAKERS_COVERAGE = 2.0
_PLAUSIBLE_DB = (-20.0, 60.0)
_LOWEST_PLAUSIBLE_TOP = 1e5
_FREQUENCY_UNIT = re.compile(r"(?<![a-z])[kmgt]?hz(?![a-z])")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?"
_GAP = r"(?:\s*,\s*|\s+)"
_RECORD = re.compile(
    rf"({_NUMBER})(?:{_GAP}?([kmgt]?hz))?{_GAP}({_NUMBER})(?:{_GAP}?db)?((?:{_GAP}{_NUMBER})*)"
)
_FIELDS_AFTER_ENR = (0, 1, 5, 6, 9)


class _Rows(NamedTuple):
    lines: Sequence[int]
    f: RealArray
    enr_db: RealArray
    uncertainty_db: RealArray | None


def read_enr(path: Path | str) -> EnrTable:
    """The table in a file. An uncertainty is taken as k = 2 unless its column says otherwise."""
    path = Path(path)
    text = read_text(path)
    is_keysight = re.search(r"^\s*\[filetype\s+enr", text, re.IGNORECASE | re.MULTILINE)
    if is_keysight or path.suffix.lower() == ".enr":
        return _checked(path, _keysight_rows(path, text))
    return _checked(path, _csv_rows(read_table(path, text)))


def _keysight_rows(path: Path, text: str) -> _Rows:
    """Each record is `frequency [unit] ENR [dB] [uncertainty [reflections]]`."""
    lines, rows = [], []
    for number, written in enumerate(text.split("\n"), 1):
        line = re.split("[#!]", written)[0].strip().lower().replace("\N{MINUS SIGN}", "-")
        if not line or line.startswith("["):
            continue
        record = _RECORD.fullmatch(line.removesuffix(",").rstrip()) if len(line) < 1000 else None
        rest = re.findall(_NUMBER, record[4]) if record else []
        if not record or len(rest) not in _FIELDS_AFTER_ENR:
            cause = f"{written.strip()[:60]!r} should be a frequency, an ENR in dB and perhaps its"
            raise InputError.at(path, number, f"{cause} uncertainty")
        if re.search(r"\d,\d", line) and re.search(r"[^,\s]\s+[^,\s]", line) and "." not in line:
            raise InputError.at(path, number, "a comma parts fields here; use a decimal point")
        lines.append(number)
        scale = parse_quantity(f"1 {record[2] or ''}", "Hz")
        rows.append((float(record[1]) * scale, float(record[3]), float(rest[0] if rest else "nan")))
    f, enr, expanded = np.reshape(rows, (-1, 3)).T
    return _Rows(lines, f, enr, expanded / _MAKERS_COVERAGE)


def _csv_rows(table: Table) -> _Rows:
    spread = _named(table, table.names, r"unc|sigma|(?<![a-z])u(?![a-z])|\N{PLUS-MINUS SIGN}|\+/-")
    others = [name for name in table.names if name != spread]
    frequency = _named(table, others, r"freq|(?<![a-z])(f|[kmgt]?hz)(?![a-z])")
    enr = _named(table, others, r"enr|excess")
    if frequency is None or enr is None:
        found = ", ".join(repr(name[:40]) for name in table.names[:20])
        cause = f"needs a header with columns such as frequency_hz and enr_db, not {found}"
        raise InputError.at(table.path, None, cause)
    for name in filter(None, (enr, spread)):
        if re.search(r"%|percent|(?<![a-z])lin|kelvin|[(\[]k[)\]]", name.lower()):
            raise InputError.at(table.path, None, f"the column {name!r} should be in dB")
    unit = _FREQUENCY_UNIT.search(frequency.lower())
    f = table.numbers(frequency) * parse_quantity(f"1 {unit[0] if unit else ''}", "Hz")
    standard = table.numbers(spread, allow_empty=True) / _coverage(spread) if spread else None
    return _Rows(table.lines, f, table.numbers(enr), standard)


def _named(table: Table, names: Sequence[str], pattern: str) -> str | None:
    found = [name for name in names if re.search(pattern, name.lower())]
    if len(found) > 1:
        cause = f"the columns {found[0]!r} and {found[1]!r} could be taken for each other; keep one"
        raise InputError.at(table.path, None, cause)
    return found[0] if found else None


def _coverage(name: str) -> float:
    stated = re.search(r"(?<![a-z])k[ =_]*([1-9](?:\.\d+)?)|([1-9])[ _]?sigma", name.lower())
    if stated:
        return float(stated[1] or stated[2])
    return 1.0 if re.search("standard|std|sigma", name.lower()) else _MAKERS_COVERAGE


def _checked(path: Path, rows: _Rows) -> EnrTable:
    lines, f, enr, spread = rows
    if not len(lines):
        raise InputError.at(path, None, "holds no ENR values")
    if spread is not None and np.isnan(spread).all():
        spread = None
    order = np.argsort(f, kind="stable")
    repeated = np.zeros(f.size, bool)
    repeated[order[1:]] = f[order[1:]] == f[order[:-1]]
    low, high = _PLAUSIBLE_DB
    faults = {
        "the frequency must be above 0 and finite": ~((f > 0) & np.isfinite(f)),
        "this frequency is given twice": repeated,
        f"an ENR is in dB, between {low:g} and {high:g}": (enr < low) | (enr > high),
    }
    if spread is not None:
        faults["the uncertainty is missing, though other rows have one"] = np.isnan(spread)
        faults["the uncertainty must be finite and not negative"] = (spread < 0) | np.isinf(spread)
    for cause, where in faults.items():
        if where.any():
            raise InputError.at(path, lines[int(where.argmax())], cause)
    if f.max() < _LOWEST_PLAUSIBLE_TOP:
        top = format_quantity(f.max(), "Hz")
        raise InputError.at(path, None, f"ends at {top}; name the frequencies' unit, such as GHz")
    return EnrTable(f[order], enr[order], None if spread is None else spread[order])
