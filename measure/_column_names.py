"""What the names in the header of a network's CSV file stand for."""

import re
from typing import NamedTuple, TypeAlias

from measure._columns import FREQUENCY_UNITS
from measure.errors import InputError
from measure.limits import MAX_PORTS
from measure.tables import Table

__all__ = ["ColumnNames", "Parts", "sort_column_names"]

Parts: TypeAlias = dict[str, str]
"""The column's name for each part of a complex value: `re`, `im`, `db`, `mag`, `deg` or `rad`."""

_PARAMETER = re.compile(r"(?<![a-z])s[_ (\[]?(?:(\d{1,9})[_,] ?(\d{1,9})|(\d)(\d))(?!\d)")
_REFERENCE = re.compile(r"(?<![a-z])z_?0(?!\d)(?:[_ (\[]*(?:port)?[_ ]?(\d{1,9}))?")
_FREQUENCY_WORDS = {"f", "freq", "frequency", "stimulus"}
_FILLERS = {
    "in",
    "part",
    "log",
    "lin",
    "linear",
    "ohm",
    "ohms",
    "u",
    "phase",
    "ang",
    "angle",
    "arg",
}
_PARTS = {
    **dict.fromkeys(["re", "real"], "re"),
    **dict.fromkeys(["im", "imag", "imaginary"], "im"),
    **dict.fromkeys(["db", "logmag"], "db"),
    **dict.fromkeys(["mag", "magnitude", "abs", "linmag"], "mag"),
    **dict.fromkeys(["deg", "degree", "degrees"], "deg"),
    **dict.fromkeys(["rad", "radians"], "rad"),
}


class ColumnNames(NamedTuple):
    """The columns that make up a network. Rows, columns and ports count from 0."""

    frequency: str
    scale: float
    parameters: dict[tuple[int, int], Parts]
    references: dict[int | None, Parts]
    """Under None, the impedance of all ports."""


def sort_column_names(table: Table) -> ColumnNames:
    """Find the frequency, the S-parameters and the reference impedances. Others are left alone."""
    parameters: dict[tuple[int, int], Parts] = {}
    references: dict[int | None, Parts] = {}
    for name in table.names:
        if match := _PARAMETER.search(name.lower()):
            row, column = (_port(table, name, number) for number in match.groups() if number)
            parts = parameters.setdefault((row, column), {})
            if part := _part(match):
                _add(table, parts, part, name)
        elif (match := _REFERENCE.search(name.lower())) and (part := _part(match, bare="re")):
            port = _port(table, name, match[1]) if match[1] else None
            _add(table, references.setdefault(port, {}), part, name)
    if not parameters:
        raise InputError.at(table.path, None, "has no columns such as 's11_re' and 's11_im'")
    return ColumnNames(*_frequency(table), parameters, references)


def _words(text: str) -> set[str]:
    return set(re.findall("[a-z]+", text.lower().replace("\N{DEGREE SIGN}", " deg")))


def _part(match: re.Match[str], bare: str | None = None) -> str | None:
    """The part that the rest of a name stands for, unless it is unclear or something else."""
    words = _words(f"{match.string[: match.start()]} {match.string[match.end() :]}")
    if words - _FILLERS - _PARTS.keys():
        return None
    parts = {_PARTS[word] for word in words - _FILLERS}
    if parts == {"db", "mag"} or (parts == {"mag"} and "log" in words):
        return "db"
    return parts.pop() if len(parts) == 1 else None if parts else bare


def _port(table: Table, name: str, number: str) -> int:
    if not 1 <= int(number) <= MAX_PORTS:
        cause = f"the column {name!r} names a port outside the limit of 1 to {MAX_PORTS}"
        raise InputError.at(table.path, None, cause)
    return int(number) - 1


def _add(table: Table, parts: Parts, part: str, name: str) -> None:
    if parts.setdefault(part, name) != name:
        cause = f"the columns {parts[part]!r} and {name!r} stand for the same thing"
        raise InputError.at(table.path, None, cause)


def _frequency(table: Table) -> tuple[str, float]:
    allowed = _FREQUENCY_WORDS | FREQUENCY_UNITS.keys() | {"in"}
    names = [name for name in table.names if set() < _words(name) <= allowed]
    if len(names) != 1:
        cause = f"needs one frequency column, such as 'frequency_hz', but has {len(names)}"
        raise InputError.at(table.path, None, cause)
    units = _words(names[0]) & FREQUENCY_UNITS.keys()
    if len(units) != 1:
        cause = f"the column {names[0]!r} needs a unit in its name, as in 'frequency_ghz'"
        raise InputError.at(table.path, None, cause)
    return names[0], FREQUENCY_UNITS[units.pop()]
