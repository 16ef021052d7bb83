"""SCPI's errors, their queue, and the status registers of IEEE 488.2."""

from collections import deque
from enum import IntEnum

__all__ = ["Code", "ScpiError", "Status"]

_QUEUE_LENGTH = 100
_EVENT_BY_HUNDREDS = {1: 32, 2: 16, 3: 8, 4: 4}
_OPERATION_COMPLETE = 1
_ERROR_WAITING, _EVENT_SUMMARY, _SERVICE_REQUEST = 4, 32, 64


class Code(IntEnum):
    """The standard error numbers; each name spells its message."""

    NO_ERROR = 0
    DATA_TYPE_ERROR = -104
    PARAMETER_NOT_ALLOWED = -108
    MISSING_PARAMETER = -109
    UNDEFINED_HEADER = -113
    HEADER_SUFFIX_OUT_OF_RANGE = -114
    INVALID_SUFFIX = -131
    INVALID_STRING_DATA = -151
    INVALID_BLOCK_DATA = -161
    EXECUTION_ERROR = -200
    TRIGGER_IGNORED = -211
    INIT_IGNORED = -213
    TRIGGER_DEADLOCK = -214
    SETTINGS_CONFLICT = -221
    DATA_OUT_OF_RANGE = -222
    TOO_MUCH_DATA = -223
    ILLEGAL_PARAMETER_VALUE = -224
    DATA_CORRUPT_OR_STALE = -230
    DATA_QUESTIONABLE = -231
    HARDWARE_MISSING = -241
    QUEUE_OVERFLOW = -350
    QUERY_INTERRUPTED = -410
    QUERY_UNTERMINATED = -420


class ScpiError(Exception):
    """Raised by a command to put an entry into the error queue."""

    def __init__(self, code: Code, detail: str = "") -> None:
        message = code.name.replace("_", " ").capitalize()
        super().__init__(f"{message}; {detail}" if detail else message)
        self.code = code

    @property
    def is_command_error(self) -> bool:
        """Whether the parser failed, rather than a command that it had understood."""
        return -200 < self.code <= -100

    def entry(self) -> str:
        """The reply to `SYST:ERR?`: one line of ASCII, whatever the detail quotes."""
        text = " ".join(str(self).split()).encode("ascii", "replace").decode()[:255]
        quoted = text.replace('"', '""')
        return f'{self.code:+d},"{quoted}"'


class Status:
    """The error queue, the event register, and the masks that feed the status byte."""

    def __init__(self) -> None:
        self._errors: deque[str] = deque()
        self.event_mask = 0
        self.service_mask = 0
        self._events = 0

    def report(self, error: ScpiError) -> None:
        """Queue an error. A full queue keeps its oldest entries and ends in an overflow."""
        self._events |= _EVENT_BY_HUNDREDS[-error.code // 100]
        if len(self._errors) < _QUEUE_LENGTH:
            self._errors.append(error.entry())
        else:
            self._errors[-1] = ScpiError(Code.QUEUE_OVERFLOW).entry()

    def next_error(self) -> str:
        """Take the oldest entry."""
        return self._errors.popleft() if self._errors else ScpiError(Code.NO_ERROR).entry()

    def note_operation_complete(self) -> None:
        """Set the event that `*OPC` asks for."""
        self._events |= _OPERATION_COMPLETE

    def take_events(self) -> int:
        """The event register, which is cleared by reading it."""
        events, self._events = self._events, 0
        return events

    def clear(self) -> None:
        """Empty the queue and the event register."""
        self._errors.clear()
        self._events = 0

    def byte(self) -> int:
        """The status byte."""
        byte = _ERROR_WAITING if self._errors else 0
        byte |= _EVENT_SUMMARY if self._events & self.event_mask else 0
        return byte | (_SERVICE_REQUEST if byte & self.service_mask else 0)
