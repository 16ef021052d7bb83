"""The lines below the header, turned into numbers that remember which line they came from."""

import re
from array import array
from itertools import islice
from typing import NamedTuple

import numpy as np

from measure._numbers import is_number, parse_numbers
from measure.arrays import Array, RealArray
from measure.limits import MAX_POINTS
from measure.touchstone._header import Header, doubt_later_options, keyword_of, skip_information
from measure.touchstone._source import Source

__all__ = ["Body", "Rows", "read_body"]

_WORDS_PER_BATCH = 20_000
_NUMBER_STARTS = frozenset("0123456789+-.")
_DATA_LINE = re.compile(r'[\s",;]*[-+.\d]')


class Rows(NamedTuple):
    """The numbers of some lines in one run, and for each line its count and its line number."""

    values: RealArray
    counts: Array
    lines: Array

    def split(self, row: int) -> tuple["Rows", "Rows"]:
        """The rows before `row`, and the rest."""
        cut = int(self.counts[:row].sum())
        return (
            Rows(self.values[:cut], self.counts[:row], self.lines[:row]),
            Rows(self.values[cut:], self.counts[row:], self.lines[row:]),
        )

    def line_of(self, index: int) -> int:
        """The line that holds `values[index]`."""
        return int(self.lines[np.searchsorted(np.cumsum(self.counts), index, side="right")])


class Body(NamedTuple):
    """All rows of numbers, the comments among them, and the row that follows `[Noise Data]`."""

    rows: Rows
    comments: list[tuple[int, str]]
    noise_row: int | None


def read_body(source: Source, header: Header) -> Body:
    """Read from the first line of data to the end."""
    _refuse_too_many_points(source, header.data_line)
    body = _BodyReader(source, header).read()
    _doubt_cut_number(source, body.rows)
    return body


class _BodyReader:
    def __init__(self, source: Source, header: Header) -> None:
        self.source = source
        self.header = header
        self.lines = source.lines(header.data_line)
        self.batches: list[RealArray] = []
        self.words: list[str] = []
        self.counts, self.numbers = array("q"), array("q")
        self.noise_row: int | None = None

    def read(self) -> Body:
        comments, decimal_point_line = [], None
        for number, line in self.lines:
            content, _, comment = line.partition("!")
            if comment:
                comments.append((number, comment))
            words = self.source.words(number, content)
            if not words or (words[0][0] not in _NUMBER_STARTS and self._obey(number, words)):
                continue
            if "." in content:
                decimal_point_line = number
            self.words += words
            self.counts.append(len(words))
            self.numbers.append(number)
            if len(self.words) > _WORDS_PER_BATCH:
                self._convert()
        self._convert()
        self._refuse_mixed_marks(decimal_point_line)
        rows = Rows(np.concatenate(self.batches), np.array(self.counts), np.array(self.numbers))
        return Body(rows, comments, self.noise_row)

    def _convert(self) -> None:
        values = parse_numbers(self.words)
        if np.isnan(values).any():
            bad = int(np.isnan(values).argmax())
            index = sum(map(len, self.batches)) + bad
            line = Rows(values, np.array(self.counts), np.array(self.numbers)).line_of(index)
            raise self.source.error(line, f"{self.words[bad][:40]!r} is not a number")
        self.batches.append(values)
        self.words = []

    def _obey(self, number: int, words: list[str]) -> bool:
        """Act on a line that is not data. False if it can only be data."""
        content = " ".join(words)
        keyword, _ = keyword_of(content)
        if keyword == "end" or content.upper() == "END":
            self._skip_rest(number)
        elif keyword == "noisedata" and self.noise_row is None:
            self.noise_row = len(self.counts)
        elif keyword == "begininformation":
            skip_information(self.source, number, self.lines)
        elif keyword:
            raise self.source.error(number, f"{content[:60]!r} cannot stand among the data")
        elif content[0] == "#":
            if "#" not in self.header.lines:
                raise self.source.error(number, "the option line must stand above the data")
            doubt_later_options(self.source, self.header, number, content)
        return bool(keyword) or content[0] == "#" or content.upper() == "END"

    def _skip_rest(self, end: int) -> None:
        for number, line in self.lines:
            words = re.findall(r'[^\s;,"]+', line.partition("!")[0])
            if len(words) >= 3 and all(map(is_number, words)):
                raise self.source.error(number, f"more data follows the end in line {end}")

    def _refuse_mixed_marks(self, point_line: int | None) -> None:
        if point_line and self.source.decimal_comma_line:
            raise self.source.error(
                self.source.decimal_comma_line,
                f"the comma is ambiguous, because line {point_line} has decimal points; "
                "use one decimal mark, and no marks between thousands",
            )


def _refuse_too_many_points(source: Source, first_line: int) -> None:
    """Look for a point past the limit, by counting lines and converting no number."""
    if source.text.count("\n") < MAX_POINTS:
        return
    decimal_comma_line = source.decimal_comma_line
    rows = (row for row in source.lines(first_line) if _DATA_LINE.match(row[1]))
    counts = (len(source.words(number, line.partition("!")[0])) for number, line in rows)
    first_count = next(counts, 0)
    lines_per_point = next((n for n, count in enumerate(counts, 1) if count % 2), 1)
    beyond = next(islice(rows, (MAX_POINTS - 1) * lines_per_point - 1, None), None)
    if beyond and len(source.words(beyond[0], beyond[1].partition("!")[0])) == first_count:
        raise source.error(beyond[0], f"there are more points than the limit of {MAX_POINTS:,}")
    source.decimal_comma_line = decimal_comma_line


def _doubt_cut_number(source: Source, rows: Rows) -> None:
    """A file cut inside its last number has no final line break, and that number is too short."""
    if not source.text[-1].isdigit() and source.text[-1] != ".":
        return
    lines = [line for line in source.text[-4000:].split("\n")[1:] if _DATA_LINE.match(line)]
    if len(lines) < 3 or not source.text.endswith(lines[-1]) or "!" in lines[-1]:
        return
    *others, last = (len(re.split(r"[\s.,;]", line.strip())[-1]) for line in lines)
    usual = min(others)
    if usual >= 5 and last < (usual if usual == max(others) else usual - 3):
        source.doubt(int(rows.lines[-1]), "the file seems to be cut off inside its last number")
