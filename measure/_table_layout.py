"""Finding a table in a text file: its delimiter, its header, and what stands above them."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from measure._cells import armed, looks_numeric
from measure.errors import InputError

__all__ = ["Layout", "Record", "find_layout", "records"]

# In order of preference: a comma may also be a decimal mark.
_DELIMITERS = "\t;,"
_SEP = re.compile(r'\s*"?sep=([^\w"\n])"?[,;\t ]*\n', re.IGNORECASE)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_COMMENT = re.compile(r'[ \t"]*[#!]')
_LABEL = re.compile(r'[ \t"]*(#\w|#+"?[,;\t]+"?[-+.\d])')
_MAX_LINE = 2**21
_MAX_TITLE_LINES = 200
_ROWS_JUDGED = 5
_COLUMNS_JUDGED = 50


class Record(NamedTuple):
    """The cells of a row, and the line on which it begins."""

    line: int
    cells: list[str]


class Layout(NamedTuple):
    """Where a table is. `offset` is that of the header's line in the text."""

    delimiter: str
    header: Record
    offset: int
    comments: list[str]


def records(path: Path, text: str, delimiter: str, header_line: int | None) -> Iterator[Record]:
    """Every record from the header's line on that is neither blank nor a comment."""
    start = 0

    def lines() -> Iterator[str]:
        nonlocal start
        for number, line in islice(_lines(path, text), (header_line or 1) - 1, None):
            below_header = header_line is not None and number > header_line
            if start or not _COMMENT.match(line) or (below_header and _is_row(line, delimiter)):
                start = start or number
                yield line.strip() if delimiter == " " else line
        if start:
            raise InputError.at(path, start, "a quote is never closed")

    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if any(cells := [cell.strip() for cell in cells]):
                yield Record(start, cells)
            start = 0
    except csv.Error as error:
        raise InputError.at(path, start, f"cannot be split into cells: {error}") from None


def _is_row(line: str, delimiter: str) -> bool:
    """A label such as `#3`, or a spreadsheet's `#N/A`, begins a row and not a comment."""
    return delimiter in line and bool(_LABEL.match(line))


def _lines(path: Path, text: str) -> Iterator[tuple[int, str]]:
    for number, match in enumerate(_LINE.finditer(text), 1):
        if match.end() - match.start() > _MAX_LINE:
            cause = f"is longer than the limit of {_MAX_LINE:,} characters"
            raise InputError.at(path, number, cause)
        yield number, match[0]


def find_layout(path: Path, text: str) -> Layout:
    """The header is the line of names that best fits the numbers below it."""
    declared = _SEP.match(text)
    delimiters = declared[1] if declared else _DELIMITERS
    found = [choice for delimiter in delimiters for choice in _headers(path, text, delimiter)]
    if not declared and all(score < (1,) and len(header.cells) == 1 for score, header, _ in found):
        found += [choice for choice in _headers(path, text, " ") if choice[0] > (1,)]
    if not found:
        first = next(records(path, text, delimiters[-1], None), None)
        cause = "a line of column names must stand above the data" if first else "holds no table"
        raise InputError.at(path, first.line if first else None, cause)
    _, header, delimiter = max(found, key=lambda choice: choice[0])
    above = [line for _, line in islice(_lines(path, text), header.line - 1)]
    comments = [_comment(line, delimiter) for line in above if _COMMENT.match(line)]
    names = Record(header.line, [armed(name) for name in header.cells])
    return Layout(delimiter, names, sum(map(len, above)), comments)


def _headers(
    path: Path, text: str, delimiter: str
) -> Iterator[tuple[tuple[int, ...], Record, str]]:
    """Each line that could be the header with this delimiter, and how well it fits."""
    rows = _top_rows(path, text, delimiter)
    numeric = [[looks_numeric(cell) for cell in row.cells[:_COLUMNS_JUDGED]] for row in rows]
    for place, row in enumerate(rows):
        if any(numeric[place]) or (delimiter != " " and _is_numbers(row.cells[0])):
            continue
        below = slice(place + 1, place + 1 + _ROWS_JUDGED)
        numbers = [sum(flags[: len(row.cells)]) for flags in numeric[below]] or [0]
        if max(numbers) or not any(map(any, numeric[: place + 1])):
            widest = max((len(other.cells) for other in rows[below]), default=len(row.cells))
            named = sum(map(bool, row.cells))
            yield (max(numbers), min(named, widest), numbers[0], named), row, delimiter


def _is_numbers(cell: str) -> bool:
    """Whether a cell is a row of numbers that another delimiter would split."""
    return all(map(looks_numeric, re.split(r"[\s,;]+", cell, maxsplit=_COLUMNS_JUDGED)))


def _top_rows(path: Path, text: str, delimiter: str) -> list[Record]:
    rows: list[Record] = []
    with suppress(InputError):  # This may be the wrong delimiter; the right one will complain.
        rows.extend(islice(records(path, text, delimiter, None), _MAX_TITLE_LINES))
    rows = [row for row in rows if not row.cells[0].lower().startswith("sep=")]
    if rows and any(map(looks_numeric, rows[0].cells[:_COLUMNS_JUDGED])):
        # numpy and some instruments write the header as the last comment.
        above = takewhile(lambda line: line[0] < rows[0].line, _lines(path, text))
        for number, line in [line for line in above if _COMMENT.match(line[1])][-1:]:
            with suppress(InputError):
                names = records(path, line.lstrip("#! "), delimiter, None)
                rows[:0] = [Record(number, record.cells) for record in names]
    for row in rows:
        while not row.cells[-1]:
            row.cells.pop()
    return rows


def _comment(line: str, delimiter: str) -> str:
    """A comment's own text, without the padding and the quotes that a spreadsheet adds."""
    text = line.strip().rstrip(delimiter)
    if text[0] == '"' == text[-1]:
        text = text[1:-1].replace('""', '"')
    return armed(text[1:].strip())
