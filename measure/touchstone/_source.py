"""A Touchstone file being read: its lines, their words, and complaints that name a line."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from measure.errors import InputError
from measure.text import read_text

__all__ = ["Source"]

# Room for a whole matrix of the largest size on one line.
_MAX_LINE = 2**21
_INVISIBLE = dict.fromkeys([0xFEFF, 0x200B, 0x200E, 0x200F, 0x2060])
# No decimal comma stands at the end of a word, or shares one with another comma or a point.
_SEPARATING_COMMA = re.compile(r",(?!\S)|,[^\s,]*[,.]|\.[^\s,.]*,|[A-Za-z#],|(?<!\S),\s")


class Source:
    """The text of one file, and the doubts that reading it has raised."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = read_text(path)
        self.doubts: list[str] = []
        self.decimal_comma_line: int | None = None

    def error(self, line: int | None, cause: str) -> InputError:
        """The error for a line of this file."""
        return InputError.at(self.path, line, cause)

    def doubt(self, line: int | None, cause: str) -> None:
        """Note a reason to distrust the result."""
        self.doubts.append(str(InputError.at(self.path.name, line, cause)))

    def lines(self, first: int = 1) -> Iterator[tuple[int, str]]:
        """Numbered lines from `first` on, split off piece by piece to spare memory."""
        return islice(self._all_lines(), first - 1, None)

    def _all_lines(self) -> Iterator[tuple[int, str]]:
        start, number = 0, 1
        while start < len(self.text):
            end = start + _MAX_LINE
            if end < len(self.text) and (end := self.text.rfind("\n", start, end)) < 0:
                raise self.error(number, f"is longer than the limit of {_MAX_LINE:,} characters")
            piece = self.text[start:end].split("\n")
            yield from enumerate(piece, number)
            start, number = end + 1, number + len(piece)

    def words(self, line: int, content: str) -> list[str]:
        """The words of a line, however they are separated, with decimal commas made points."""
        if not content.isascii():
            content = content.translate(_INVISIBLE)
        if "," in content or ";" in content or '"' in content:
            content = _spaced(content)
            if "," in content:
                self.decimal_comma_line = line
                content = content.replace(",", ".")
        return content.split()


def _spaced(content: str) -> str:
    """The line with spaces as its only separators."""
    if ";" in content:
        return content.replace(";", " ").replace('"', " ")
    if content.count('"') > 1 and len(content) < csv.field_size_limit():
        cells = next(csv.reader([content.replace("\t", ",")], skipinitialspace=True))
        return " ".join(cells).replace('"', " ")
    content = content.replace('"', " ")
    return content.replace(",", " ") if _SEPARATING_COMMA.search(content) else content
