"""Any attenuator or phase shifter, set by commands that the bench file gives."""

import re
from contextlib import suppress
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from drivers._settling import SettleTime, SettlingEntry
from drivers.dial._remote import RemoteDial, plain_decimal
from drivers.dial.interface import Scale
from drivers.instrument import InstrumentEntry
from drivers.link import Link
from measure.documents import AnyCase, KeyedError
from measure.errors import InputError
from measure.units import parse_quantity

__all__ = ["CommandedDial", "CommandedEntry"]

_PLACEHOLDER = "{value}"
_TERMINATIONS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}
_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_CONTINUOUS_TOLERANCE = 0.01


def _on_a_dial(written: object) -> float:
    for unit in ("dB", "deg"):
        with suppress(InputError):
            return parse_quantity(written, unit)
    raise InputError(f"{written!r} is not a number, plain or in dB or deg")


def _one_line(text: str) -> str:
    if not (text.strip() and text.isascii() and text.isprintable()):
        raise InputError("should be one line of ASCII text")
    return text


def _termination_name(written: object) -> object:
    return next((name for name, end in _TERMINATIONS.items() if end == written), written)


_Value = Annotated[float, BeforeValidator(_on_a_dial)]
_Line = Annotated[str, AfterValidator(_one_line)]
_Termination = Annotated[Literal["lf", "cr", "crlf"], AnyCase, BeforeValidator(_termination_name)]


class CommandedEntry(SettlingEntry):
    """How to set a dial.

    Attributes:
        command: Sent with the number in place of `{value}`.
        query: Reads the value back.
        answers: Whether the command itself gets a reply.
        identify: A query whose reply names the instrument.
    """

    command: _Line
    query: _Line | None = None
    answers: bool = False
    identify: _Line | None = None
    settle: SettleTime = 0.0
    termination: _Termination = "lf"
    minimum: _Value = 0.0
    maximum: _Value
    step: Annotated[_Value, Field(ge=0)] = 0.0

    @model_validator(mode="after")
    def _can_be_set(self) -> Self:
        if re.findall(r"\{[^{}]*\}|[{}]", self.command) != [_PLACEHOLDER]:
            raise KeyedError(f"should hold {_PLACEHOLDER} once, and no other braces", "command")
        if self.maximum <= self.minimum:
            raise KeyedError("must be above minimum", "maximum")
        if self.step > self.maximum - self.minimum:
            raise KeyedError("is larger than the whole range", "step")
        return self


class CommandedDial(RemoteDial):
    """Sends nothing but the lines of its entry."""

    entry_type: ClassVar[type[InstrumentEntry]] = CommandedEntry
    entry: CommandedEntry

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        end = _TERMINATIONS[self.entry.termination]
        link.terminate_with(end, end[-1])
        reply = link.query(self.entry.identify) if self.entry.identify else ""
        self.identity = reply or f"unknown,{entry.model or 'commanded dial'},unknown,unknown"

    @classmethod
    def scale_of(cls, entry: InstrumentEntry) -> Scale:
        assert isinstance(entry, CommandedEntry)
        return Scale(entry.minimum, entry.maximum, entry.step)

    def _move(self, value: float) -> float:
        entry = self.entry
        if not self.link.in_step:
            # In an unknown dialect, nothing tells a late reply from a fresh one.
            raise self.link.fault("may still send a late reply, and must be connected afresh")
        command = entry.command.replace(_PLACEHOLDER, plain_decimal(value))
        if entry.answers:
            self.link.query(command)
        else:
            self.link.write(command)
        entry.let_settle()
        if entry.query is None:
            return value
        return self._confirm(self._read(entry.query), value, entry.step or _CONTINUOUS_TOLERANCE)

    def _read(self, query: str) -> float:
        reply = self.link.query(query)
        numbers = _NUMBER.findall(reply)
        if len(numbers) != 1:
            raise self.link.unexpected(query, reply, "one number")
        return float(numbers[0])
