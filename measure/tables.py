"""Tables in CSV files, read as people save them and written so that spreadsheets stay safe."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np

from measure._cells import armed, cell_numbers, decimal_mark, disarmed, is_ambiguous
from measure._numbers import format_rows
from measure._table_layout import Layout, Record, find_layout, records
from measure.arrays import Array, RealArray
from measure.errors import InputError
from measure.limits import MAX_POINTS
from measure.output import replacing
from measure.text import read_text

__all__ = ["Table", "read_table", "write_table"]

_ROW_START = re.compile(r'\n[ \t,;"]*(?!END\b)[^\s,;"#!]')
_ROWS_PER_BATCH = 10_000


class Table:
    """The columns of a file, found by name in any letter case.

    Attributes:
        path: The file.
        names: The names of the columns, as written.
        comments: The text of the comment lines above the header.
        lines: For each row, its line in the file.
    """

    def __init__(
        self,
        path: Path,
        columns: Mapping[str, Sequence[str]],
        lines: Sequence[int],
        comments: Iterable[str] = (),
    ) -> None:
        self.path = path
        self.names = tuple(columns)
        self.comments = tuple(comments)
        self.lines = tuple(lines)
        self._columns = {_key(name): cells for name, cells in columns.items()}

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._columns

    def text(self, name: str) -> list[str]:
        """A column's cells, without the spaces around them."""
        return [armed(cell) for cell in self._cells(name)]

    def numbers(self, name: str, *, allow_empty: bool = False) -> RealArray:
        """A column's values, which may be infinite. With `allow_empty`, an empty cell is NaN."""
        cells = self._cells(name)
        values = cell_numbers(cells)
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if cells[row] or not allow_empty:
                cause = (
                    f"{cells[row][:40]!r} is not a number" if cells[row] else "a number is missing"
                )
                raise self.error(row, name, cause)
        if self._decimal_mark != "." or any("," in cell for cell in cells):
            self._refuse_ambiguous(name, cells)
        return values

    def error(self, row: int, name: str, cause: str) -> InputError:
        """The error for one cell; `row` counts from 0."""
        return InputError.at(self.path, self.lines[row], f"column {name!r}: {cause}")

    @cached_property
    def _decimal_mark(self) -> str | None:
        return decimal_mark(chain.from_iterable(self._columns.values()))

    def _refuse_ambiguous(self, name: str, cells: Sequence[str]) -> None:
        for row, cell in enumerate(cells):
            if is_ambiguous(cell, self._decimal_mark):
                whole = re.sub("[.,]", "", cell)
                raise self.error(row, name, f"{cell!r} is ambiguous: write {cell}0 or {whole}")

    def _cells(self, name: str) -> Sequence[str]:
        if name not in self:
            found = ", ".join(repr(other[:40]) for other in self.names[:20])
            raise InputError.at(self.path, None, f"has no column {name!r}, only {found}")
        return self._columns[_key(name)]


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def read_table(path: Path, text: str | None = None) -> Table:
    """The table in a file, or in `text` that stands for it, with any usual separator."""
    text = read_text(path) if text is None else text
    layout = find_layout(path, text)
    line, names = layout.header
    if repeated := _repeated(filter(None, names)):
        raise InputError.at(path, line, f"two columns are named {repeated!r}")
    _refuse_too_many_rows(path, text, layout)
    rows = list(_rows(path, text, layout))
    columns = {name: [row.cells[n] for row in rows] for n, name in enumerate(names) if name}
    return Table(path, columns, [row.line for row in rows], layout.comments)


def _repeated(names: Iterable[str]) -> str | None:
    seen = set()
    for name in names:
        if _key(name) in seen:
            return name
        seen.add(_key(name))
    return None


def _refuse_too_many_rows(path: Path, text: str, layout: Layout) -> None:
    if text.count("\n") > MAX_POINTS:
        below_header = _ROW_START.finditer(text, layout.offset + 1)
        if any(islice(below_header, MAX_POINTS, None)):
            raise InputError.at(path, None, f"has more rows than the limit of {MAX_POINTS:,}")


def _rows(path: Path, text: str, layout: Layout) -> Iterator[Record]:
    width = len(layout.header.cells)
    for row in records(path, text, layout.delimiter, layout.header.line):
        line, cells = row
        is_end_mark = width > 1 and cells[0].upper() == "END" and not any(cells[1:])
        if line == layout.header.line or is_end_mark:
            continue
        if len(cells) < width or any(cells[width:]):
            cause = f"the header has {width} cells, but this row has {len(cells)}"
            if len(cells) > width and layout.delimiter == ",":
                cause += "; a decimal comma needs quotes here"
            raise InputError.at(path, line, cause)
        yield row


def write_table(
    path: Path, columns: Mapping[str, Array | Sequence[float | str]], comments: Iterable[str] = ()
) -> None:
    """Write columns of numbers or of text. Numbers keep every bit, and NaN is an empty cell."""
    lengths = {len(column) for column in columns.values()}
    if len(lengths) != 1:
        raise InputError.at(path, None, "a table needs columns that are all of one length")
    if _repeated(columns) or not all(name.strip() and name.isprintable() for name in columns):
        raise InputError.at(path, None, "each column needs a name of its own, on one line")
    with (
        replacing(path) as draft,
        draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        for comment in comments:
            file.writelines(f"# {disarmed(line)}\n" for line in comment.splitlines())
        file.write(",".join(_text_cell(path, name) for name in columns) + "\n")
        for start in range(0, lengths.pop(), _ROWS_PER_BATCH):
            batch = slice(start, start + _ROWS_PER_BATCH)
            cells = [_written(path, column[batch]) for column in columns.values()]
            file.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))


def _written(path: Path, column: Array | Sequence[float | str]) -> list[str]:
    if any(isinstance(value, str) for value in column):
        return [
            _text_cell(path, v) if isinstance(v, str) else _written(path, [v])[0] for v in column
        ]
    values = np.asarray(column)
    if values.dtype.kind in "biu":
        return [str(int(value)) for value in values]
    if values.dtype.kind != "f":
        raise InputError.at(path, None, "a column must hold real numbers or text")
    cells = format_rows(values[:, None])
    for row in np.flatnonzero(~np.isfinite(values)):
        # A spreadsheet would take `-inf` for a formula; this is a number that overflows to it.
        cells[row] = "" if np.isnan(values[row]) else "1e999" if values[row] > 0 else "-1e999"
    return cells


def _text_cell(path: Path, text: str) -> str:
    text = disarmed(text.strip())
    if len(text) > csv.field_size_limit():
        cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
        raise InputError.at(path, None, cause)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;"\t\n\r]', text) else text
