"""The kinds of value that SCPI commands take and queries give."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from drivers.sim._scpi.status import Code, ScpiError
from measure.arrays import RealArray

__all__ = [
    "BOOLEAN",
    "TEXT",
    "Choice",
    "DataFormat",
    "Integer",
    "Kind",
    "PlainInteger",
    "PlainReal",
    "Real",
    "short_form",
]

_NUMBER = re.compile(rb"([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?:E([-+]?\d{1,5}))?\s*([A-Z]*)")
_STRING = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|\w+""")
_BLOCK = re.compile(rb"#([1-9])")
_POWERS_OF_TEN = {
    "": {},
    "Hz": {b"HZ": 0, b"KHZ": 3, b"MHZ": 6, b"GHZ": 9},
    "s": {b"S": 0, b"MS": -3, b"US": -6, b"NS": -9, b"PS": -12},
    "dBm": {b"DBM": 0},
}
_NOT_A_NUMBER, _INFINITY = 9.91e37, 9.9e37


class Kind(Protocol):
    """Reads one argument, and writes the same value as a reply."""

    def parse(self, field: bytes) -> Any:
        """The value, or a `ScpiError`."""

    def format(self, value: Any) -> str:
        """The reply."""


def short_form(keyword: str) -> str:
    """`FREQ` for `FREQuency`."""
    return "".join(letter for letter in keyword if not letter.islower())


def _number(field: bytes, unit: str = "") -> float:
    match = _NUMBER.fullmatch(field.strip().upper())
    if match is None:
        raise ScpiError(Code.DATA_TYPE_ERROR, "a number is needed")
    digits, exponent, suffix = match.groups()
    if suffix and suffix not in _POWERS_OF_TEN[unit]:
        raise ScpiError(Code.INVALID_SUFFIX)
    # Shifting the exponent keeps 0.1 GHz exact, which a product would not.
    return float(b"%se%d" % (digits, int(exponent or 0) + _POWERS_OF_TEN[unit].get(suffix, 0)))


@dataclass(frozen=True)
class Real:
    """A number within limits, which `MIN` and `MAX` stand for. It is rounded up to any `steps`."""

    low: float
    high: float
    unit: str = ""
    steps: Sequence[float] = ()
    digits: int = 12

    def parse(self, field: bytes) -> float:
        limit = self.limit(field)
        return self.accept(_number(field, self.unit) if limit is None else limit)

    def limit(self, field: bytes) -> float | None:
        """The limit that `field` names, if it names one."""
        word = field.strip().upper()
        if word in (b"MIN", b"MINIMUM"):
            return self.low
        return self.high if word in (b"MAX", b"MAXIMUM") else None

    def accept(self, value: float) -> float:
        """The setting that results from asking for `value`."""
        if not self.low <= value <= self.high:
            raise ScpiError(Code.DATA_OUT_OF_RANGE)
        return next((step for step in self.steps if step >= value), value)

    def format(self, value: float) -> str:
        return f"{value:+.{self.digits - 1}E}"


class Integer(Real):
    """A count; a fraction is rounded."""

    def accept(self, value: float) -> int:
        return round(super().accept(value))

    def format(self, value: float) -> str:
        return f"{round(value):+d}"


class PlainReal(Real):
    """Answered without sign or exponent where it needs none, as `24000000000`."""

    def format(self, value: float) -> str:
        return f"{value:.15g}"


class PlainInteger(PlainReal, Integer):
    """A count that is answered without a sign."""


class Choice:
    """One of some keywords, such as `LINear`, short or in full. Its value is the short form."""

    def __init__(self, *keywords: str) -> None:
        self._meanings = {
            spelling.encode(): short_form(keyword)
            for keyword in keywords
            for spelling in (keyword.upper(), short_form(keyword))
        }

    def parse(self, field: bytes) -> str:
        meaning = self._meanings.get(field.strip().upper())
        if meaning is None:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE)
        return meaning

    def format(self, value: str) -> str:
        return value


class _Boolean:
    def parse(self, field: bytes) -> bool:
        word = field.strip().upper()
        return word == b"ON" if word in (b"ON", b"OFF") else abs(_number(word)) >= 0.5

    def format(self, value: bool) -> str:
        return "1" if value else "0"


class _Text:
    """A string in either kind of quotes, which are doubled inside it; or one bare word."""

    def parse(self, field: bytes) -> str:
        text = field.strip().decode("latin-1")
        if not _STRING.fullmatch(text):
            raise ScpiError(Code.INVALID_STRING_DATA)
        quote = text[0]
        return text[1:-1].replace(2 * quote, quote) if quote in "'\"" else text

    def format(self, value: str) -> str:
        return '"' + value.replace('"', '""') + '"'


BOOLEAN = _Boolean()
TEXT = _Text()


@dataclass
class DataFormat:
    """How arrays travel: as text if `bits` is 0, else as a definite-length block of floats.

    A block's byte count is padded with zeros to `count_digits`.
    """

    bits: int = 0
    byte_order: str = "NORM"
    count_digits: int = 1

    def encode(self, values: ArrayLike) -> bytes:
        """An array as a reply."""
        flat = np.nan_to_num(
            np.ravel(values), nan=_NOT_A_NUMBER, posinf=_INFINITY, neginf=-_INFINITY
        )
        if not self.bits:
            return b",".join([b"%+.11E" % value for value in flat.tolist()])
        payload = flat.clip(-_NOT_A_NUMBER, _NOT_A_NUMBER).astype(self._dtype).tobytes()
        count = b"%0*d" % (self.count_digits, len(payload))
        return b"#%d%s%s" % (len(count), count, payload)

    def decode(self, fields: Sequence[bytes]) -> RealArray:
        """An array from the last arguments of a command."""
        if not self.bits:
            return np.array([_number(field) for field in fields])
        if len(fields) != 1:
            raise ScpiError(Code.DATA_TYPE_ERROR, "the data format asks for one block")
        payload = _payload(fields[0].lstrip())
        if len(payload) % (self.bits // 8):
            raise ScpiError(Code.INVALID_BLOCK_DATA)
        with np.errstate(invalid="ignore"):
            return np.frombuffer(payload, self._dtype).astype(float)

    @property
    def _dtype(self) -> str:
        return f"{'>' if self.byte_order == 'NORM' else '<'}f{self.bits // 8}"


def _payload(block: bytes) -> bytes:
    match = _BLOCK.match(block)
    start = 2 + int(match[1]) if match else 0
    count = block[2:start]
    if not count.isdigit() or block[start + int(count) :].strip():
        raise ScpiError(Code.INVALID_BLOCK_DATA)
    return block[start : start + int(count)]
