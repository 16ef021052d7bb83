"""An instrument that speaks SCPI: message syntax, header paths and the common commands."""

import re
from collections.abc import Sequence
from typing import Protocol, TypeAlias

from drivers.sim._scpi.commands import Commands, Reply
from drivers.sim._scpi.status import Code, ScpiError, Status
from drivers.sim._scpi.values import Integer
from measure.errors import InputError

__all__ = ["Device", "ScpiInstrument"]

_Unit: TypeAlias = list[bytes]
"""One command of a line, cut at its commas."""

_MARK = re.compile(rb"""'[^'\n]*'|"[^"\n]*"|#[1-9]|[,;\n]""")
_MAX_MESSAGE_BYTES = 2**25


class Device(Protocol):
    """The state on which a dialect's commands act."""

    identity: str

    def reset(self) -> None:
        """Do what `*RST` does."""

    def is_waiting(self) -> bool:
        """Whether an operation has begun that cannot end without a trigger."""
        return False


class ScpiInstrument:
    """Parses messages and applies `commands` to `device`."""

    greeting = b""

    def __init__(self, device: Device, commands: Commands, status: Status | None = None) -> None:
        self.device = device
        self.status = status or Status()
        self._commands = commands
        self._input = bytearray()

    def receive(self, data: bytes, end: bool = False) -> list[bytes]:
        """Take any piece of the input; gives a reply for each message with queries that it ends."""
        self._input += data
        replies = self._answer_whole_messages() if b"\n" in data else []
        if end and self._input:
            self._input += b"\n"
            replies += self._answer_whole_messages()
        if (end and self._input) or len(self._input) > _MAX_MESSAGE_BYTES:
            self.status.report(ScpiError(Code.INVALID_BLOCK_DATA if end else Code.TOO_MUCH_DATA))
            self.clear()
        return replies

    def clear(self) -> None:
        """Forget an unfinished message. Settings and errors stay."""
        self._input.clear()

    def status_byte(self) -> int:
        """The answer to a serial poll."""
        return self.status.byte()

    def note_lost_reply(self) -> None:
        """A new message came before the last reply had been read."""
        self.status.report(ScpiError(Code.QUERY_INTERRUPTED))

    def note_idle_read(self) -> None:
        """The controller read when there was nothing to say."""
        self.status.report(ScpiError(Code.QUERY_UNTERMINATED))

    def _answer_whole_messages(self) -> list[bytes]:
        replies = []
        while units := _take_message(self._input):
            if answers := self._answer(units):
                replies.append(b";".join(answers) + b"\n")
        return replies

    def _answer(self, units: Sequence[_Unit]) -> list[bytes]:
        answers, path = [], ""
        for unit in units:
            typed, fields = _split_header(unit)
            if not typed and not fields:
                continue
            header, path = _follow_path(typed, path)
            try:
                reply = self._run(header, fields)
            except ScpiError as error:
                self.status.report(error)
                if error.is_command_error:
                    break
            else:
                if reply is not None:
                    answers.append(reply.encode("latin-1") if isinstance(reply, str) else reply)
        return answers

    def _run(self, header: str, fields: Sequence[bytes]) -> Reply:
        try:
            if call := self._commands.find(header):
                return call.run(self.device, fields)
        except InputError as error:
            # The physics has no answer, as for a sweep beyond the device's file.
            raise ScpiError(Code.EXECUTION_ERROR, str(error)) from None
        if call := _common.find(header):
            return call.run(self, fields)
        raise ScpiError(Code.UNDEFINED_HEADER)


def _take_message(buffer: bytearray) -> list[_Unit]:
    """Remove the first message, if it is whole. Quotes and blocks hide the separators in them."""
    units: list[_Unit] = [[]]
    start = position = 0
    while mark := _MARK.search(buffer, position):
        token, position = bytes(mark[0]), mark.end()
        if token.startswith(b"#"):
            count = buffer[position : position + int(token[1:])]
            position += len(count) + int(count) if count.isdigit() else 0
        elif len(token) == 1:
            units[-1].append(bytes(buffer[start : mark.start()]))
            start = position
            if token == b"\n":
                del buffer[:position]
                return units
            if token == b";":
                units.append([])
    return []


def _split_header(unit: _Unit) -> tuple[str, list[bytes]]:
    header, *first = unit[0].split(maxsplit=1) or [b""]
    if not first and len(unit) > 1:
        first = [b""]
    return header.upper().decode("latin-1"), first + unit[1:]


def _follow_path(typed: str, path: str) -> tuple[str, str]:
    """The whole header, and the node from which the line's next command goes on."""
    if typed.startswith("*"):
        return typed, path
    header = typed[1:] if typed.startswith(":") else path + typed
    return header, header[: header.rfind(":") + 1]


_REGISTER = Integer(0, 255)
_common = Commands()
_common.setting("*ESE", _REGISTER, lambda scpi: scpi.status, "event_mask")
_common.setting("*SRE", _REGISTER, lambda scpi: scpi.status, "service_mask")
_common.on("*IDN?")(lambda scpi: scpi.device.identity)
_common.on("*RST")(lambda scpi: scpi.device.reset())
_common.on("*CLS")(lambda scpi: scpi.status.clear())
_common.on("*ESR?")(lambda scpi: _REGISTER.format(scpi.status.take_events()))
_common.on("*STB?")(lambda scpi: _REGISTER.format(scpi.status.byte()))
_common.on("*TST?")(lambda scpi: "+0")
_common.on("*WAI")(lambda scpi: None)
_common.on("*OPC?")(lambda scpi: None if scpi.device.is_waiting() else "+1")
_common.on("SYSTem:ERRor[:NEXT]?")(lambda scpi: scpi.status.next_error())


@_common.on("*OPC")
def _flag_completion(scpi: ScpiInstrument) -> None:
    if not scpi.device.is_waiting():
        scpi.status.note_operation_complete()
