"""The cells of a table: text that no spreadsheet runs, and numbers in any country's spelling."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from measure._numbers import is_number, parse_numbers
from measure.arrays import RealArray

__all__ = ["armed", "cell_numbers", "decimal_mark", "disarmed", "is_ambiguous", "looks_numeric"]

# A spreadsheet may split at any of the delimiters, whichever the file uses, and ignore the quotes.
_CELL_START = r'((?:^|[,;\t\n\r])[ "]*)'
_FORMULA = re.compile(rf"{_CELL_START}(?='*[=+\-@#!])")
_DISARMED = re.compile(rf"{_CELL_START}'(?='*[=+\-@#!])")
_AMBIGUOUS = re.compile(r"[-+\N{MINUS SIGN}]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(
    r"[-+\N{MINUS SIGN}]?[1-9][0-9]{0,2}(?P<group>[.,'\N{RIGHT SINGLE QUOTATION MARK}\s])"
    r"[0-9]{3}(?:(?P=group)[0-9]{3})*(?:(?!(?P=group))[.,][0-9]*)?"
)


def disarmed(text: str) -> str:
    """`text` with an apostrophe wherever a formula or a comment line could begin."""
    return _FORMULA.sub(r"\1'", text)


def armed(text: str) -> str:
    """The inverse of `disarmed`."""
    return _DISARMED.sub(r"\1", text) if "'" in text else text


def looks_numeric(cell: str) -> bool:
    """Whether a cell is a number under some convention."""
    return is_number(_ungrouped(cell.strip()))


def is_ambiguous(cell: str, mark: str | None) -> bool:
    """Whether a cell such as `1,234` may hold thousands, in a table with this decimal `mark`."""
    return bool(_AMBIGUOUS.fullmatch(cell)) and (mark is None or mark not in cell)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of a table's numbers, unless they disagree or leave it open."""
    marks, open_commas = set(), False
    for cell in cells:
        if "," not in cell and ("." in marks or "." not in cell):
            continue
        if _AMBIGUOUS.fullmatch(cell):
            open_commas |= "," in cell
        elif (grouped := _GROUPED.fullmatch(cell)) and grouped["group"] in ".,":
            marks.add("." if grouped["group"] == "," else ",")
        elif looks_numeric(cell):
            marks.add("," if "," in cell else ".")
    if not marks and not open_commas:
        return "."
    return marks.pop() if len(marks) == 1 else None


def cell_numbers(cells: Sequence[str]) -> RealArray:
    """The value of each cell, and NaN for each that is not a number."""
    values = parse_numbers(cells)
    if odd := np.flatnonzero(np.isnan(values)).tolist():
        values[odd] = parse_numbers([_ungrouped(cells[row]).replace(",", ".") for row in odd])
    return values


def _ungrouped(cell: str) -> str:
    grouped = _GROUPED.fullmatch(cell)
    return (
        cell.replace(grouped["group"], "") if grouped and not _AMBIGUOUS.fullmatch(cell) else cell
    )
