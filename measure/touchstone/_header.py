"""Everything above the data: comments, titles, the option line and the keywords of version 2."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from measure._numbers import is_number
from measure.errors import InputError
from measure.limits import MAX_POINTS, MAX_PORTS
from measure.touchstone._layout import ports_in_extension
from measure.touchstone._options import Options, parse_options, parse_resistance
from measure.touchstone._source import Source

__all__ = ["Header", "doubt_later_options", "keyword_of", "read_header", "skip_information"]

_KEYWORD = re.compile(r'[\s"]*\[([^\]]*)\](.*)')
_OPTION_LINE = re.compile(r'^[^\S\n]*"?#', re.MULTILINE)
_BLOCK_HEADER = re.compile(r"\s*#(?:0|" + "|".join(rf"{n}\d{{{n}}}" for n in range(1, 10)) + ")")
_COUNTS = {
    "numberofports": ("ports", MAX_PORTS),
    "numberoffrequencies": ("points", MAX_POINTS),
    "numberofnoisefrequencies": ("noise_points", MAX_POINTS),
}
_CHOICES = {
    "twoportdataorder": ("two_port_order", ("12_21", "21_12")),
    "matrixformat": ("matrix_format", ("full", "lower", "upper")),
    "version": ("version", ("1.0", "1.1", "2", "2.0", "2.1")),
}


@dataclass
class Header:
    """What a file says about its data."""

    data_line: int = 0
    options: Options = field(default_factory=Options)
    version: str = ""
    ports: int | None = None
    points: int | None = None
    noise_points: int | None = None
    two_port_order: str | None = None
    matrix_format: str = "full"
    references: list[float] = field(default_factory=list)
    modes: list[str] = field(default_factory=list)
    comments: list[tuple[int, str]] = field(default_factory=list)
    lines: dict[str, int] = field(default_factory=dict)
    """Where each keyword stands, and under `#` the option line."""

    @property
    def is_version_2(self) -> bool:
        """Whether the rules of version 2 apply."""
        return self.version.startswith("2")


def keyword_of(content: str) -> tuple[str, str]:
    """A line's keyword in lower-case letters alone, and the text after it. Empty if it has none."""
    match = _KEYWORD.match(content)
    return (re.sub("[^a-z]", "", match[1].lower()), match[2]) if match else ("", "")


def skip_information(source: Source, start: int, lines: Iterator[tuple[int, str]]) -> None:
    """Pass over an information block, whose keywords do not describe the data."""
    if not any(keyword_of(line)[0] == "endinformation" for _, line in lines):
        raise source.error(start, "[Begin Information] has no [End Information]")


def doubt_later_options(source: Source, header: Header, number: int, content: str) -> None:
    """Only the first option line counts. A later `#` may also be a spreadsheet's `#DIV/0!`."""
    try:
        if parse_options(source.words(number, content)) != header.options:
            source.doubt(number, "this option line is ignored, but differs from the first")
    except InputError:
        source.doubt(number, "this line is skipped, being neither data nor a '!' comment")


def read_header(source: Source) -> Header:
    """Read up to the first line of data."""
    return _HeaderReader(source).read()


class _HeaderReader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.header = Header()
        self.lines = source.lines()
        self.keyword = ""
        self.bad_option_line: InputError | None = None
        self.has_option_line = "#" in source.text and bool(_OPTION_LINE.search(source.text))

    def read(self) -> Header:
        for number, line in self.lines:
            if "#" not in self.header.lines and (block := _BLOCK_HEADER.match(line)):
                line = line[block.end() :]
            content, _, comment = line.partition("!")
            if content.strip(' \t";,\N{NO-BREAK SPACE}\ufeff'):
                self._take(number, content.strip())
            else:
                self._keep(number, comment)
            if self.header.data_line:
                return self._checked()
        raise self.source.error(None, "holds no network data")

    def _keep(self, number: int, comment: str) -> None:
        if comment := comment.strip():
            self.header.comments.append((number, comment))

    def _take(self, number: int, content: str) -> None:
        keyword, argument = keyword_of(content)
        if content.lstrip('"\ufeff ').startswith("#"):
            self._take_options(number, content)
        elif keyword == "begininformation":
            skip_information(self.source, number, self.lines)
        elif keyword:
            self._take_keyword(number, content, keyword, argument)
        elif self._list_goes_on(number, content):
            self._take_argument(number, content)
        elif self._is_data(number, content):
            self.header.data_line = number
        elif content.upper() != "BEGIN":
            self._keep(number, content)

    def _take_options(self, number: int, content: str) -> None:
        if "#" in self.header.lines:
            doubt_later_options(self.source, self.header, number, content)
            return
        try:
            self.header.options = parse_options(self.source.words(number, content))
            self.header.lines["#"] = number
        except InputError as error:
            # It is only a title if a good option line turns up.
            self.bad_option_line = self.source.error(number, str(error))
            self.source.decimal_comma_line = None
            self._keep(number, content)

    def _take_keyword(self, number: int, content: str, keyword: str, argument: str) -> None:
        if keyword in self.header.lines:
            raise self.source.error(number, f"repeats line {self.header.lines[keyword]}'s keyword")
        if keyword in {*_COUNTS, *_CHOICES, "reference", "mixedmodeorder", "networkdata"}:
            self.keyword, self.header.lines[keyword] = keyword, number
            self._take_argument(number, argument)
        elif keyword in {"end", "noisedata"}:
            raise self.source.error(number, "no network data stands before this line")
        elif self.header.lines:
            raise self.source.error(number, f"the keyword {content[:60]!r} is not supported")
        else:
            self._keep(number, content)

    def _list_goes_on(self, number: int, content: str) -> bool:
        """Whether the last keyword still waits for its argument, or for the rest of it."""
        header = self.header
        if self.keyword == "reference":
            ports = header.ports or ports_in_extension(self.source.path) or MAX_PORTS
            return len(header.references) < ports
        if self.keyword == "mixedmodeorder":
            return content[0] in "DCSdcs"
        if known := _COUNTS.get(self.keyword) or _CHOICES.get(self.keyword):
            return getattr(header, known[0]) in (None, "") or content.lower() in ("lower", "upper")
        return False

    def _take_argument(self, number: int, argument: str) -> None:
        word = argument.strip().strip('";, \t').lower().replace(",", ".")
        words = self.source.words(number, argument) if self.keyword == "reference" else []
        try:
            if self.keyword == "reference":
                self.header.references += map(parse_resistance, words)
            elif self.keyword == "mixedmodeorder":
                self.header.modes += re.findall(r'[DC]\d+,\d+|[^\s;,"]+', argument.upper())
            elif word:
                self._take_value(word)
        except InputError as error:
            raise self.source.error(number, str(error)) from None

    def _take_value(self, word: str) -> None:
        if self.keyword in _COUNTS:
            name, limit = _COUNTS[self.keyword]
            if not re.fullmatch("[0-9]{1,30}", word):
                raise InputError(f"{word[:40]!r} is not a whole number")
            if int(word) > limit:
                what = name.replace("_", " ")
                raise InputError(f"{int(word):,} {what} are more than the limit of {limit:,}")
            setattr(self.header, name, int(word))
        elif self.keyword in _CHOICES:
            name, choices = _CHOICES[self.keyword]
            if word not in choices:
                what = name.replace("_", " ")
                raise InputError(f"the {what} {word[:40]!r} is not one of {', '.join(choices)}")
            setattr(self.header, name, word)
        else:
            raise InputError("the data must begin on the line after [Network Data]")

    def _is_data(self, number: int, content: str) -> bool:
        """Whether a line is data, if damaged, and not a title."""
        words = re.findall(r'[^\s;,"]+', content)[:99]
        numeric = [is_number(word) for word in words]
        if self.has_option_line and "#" not in self.header.lines and not self.bad_option_line:
            return len(words) >= 3 and all(numeric)
        return any(numeric[:1]) or 2 * sum(numeric) > len(words)

    def _checked(self) -> Header:
        header, source = self.header, self.source
        if "#" not in header.lines:
            if self.bad_option_line:
                raise self.bad_option_line
            source.doubt(None, "there is no option line, so '# GHz S MA R 50' is assumed")
        if not header.version and header.lines.keys() - {"#"}:
            if header.options.parameter != "S" or header.noise_points:
                raise source.error(None, "[Version] is missing, so the normalisation is unclear")
            header.version = "2.0"
        self._settle_ports()
        return header

    def _settle_ports(self) -> None:
        header, named = self.header, ports_in_extension(self.source.path)
        line = header.lines.get("numberofports")
        if header.ports is None:
            header.ports = named
        elif named not in (None, header.ports):
            cause = f"declares {header.ports} ports, but the file's extension says {named}"
            raise self.source.error(line, cause)
        if header.ports is not None and not 1 <= header.ports <= MAX_PORTS:
            cause = f"{header.ports} ports are outside the limit of 1 to {MAX_PORTS}"
            raise self.source.error(line, cause)
        if header.ports is None and header.matrix_format != "full":
            raise self.source.error(None, "[Number of Ports] is missing")
