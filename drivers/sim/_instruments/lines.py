"""An instrument that is not SCPI, and takes its input line by line."""

import re
from abc import ABC, abstractmethod

__all__ = ["NUMBER", "LineInstrument"]

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?"
"""A pattern for a number in a line."""

_LINE_END = re.compile(rb"[\r\n]")
_MAX_LINE_BYTES = 4096


class LineInstrument(ABC):
    """It has no status byte and no query errors."""

    greeting = b""
    reply_end = b"\n"

    def __init__(self) -> None:
        self._unfinished = b""

    @abstractmethod
    def answer(self, line: str) -> str | None:
        """Act on one line, which comes in capitals, and give the reply if there is one."""

    def receive(self, data: bytes, end: bool = False) -> list[bytes]:
        """Take any piece of the input; gives the replies to the lines that it ends."""
        *lines, rest = _LINE_END.split(self._unfinished + data + b"\n" * end)
        self._unfinished = rest[:_MAX_LINE_BYTES]
        texts = (line.strip().upper().decode("latin-1") for line in lines)
        replies = [self.answer(text) for text in texts if text]
        return [reply.encode("latin-1") + self.reply_end for reply in replies if reply]

    def clear(self) -> None:
        """Forget an unfinished line."""
        self._unfinished = b""

    def status_byte(self) -> int:
        """Always 0."""
        return 0

    def note_lost_reply(self) -> None:  # noqa: B027
        """Goes unnoticed."""

    def note_idle_read(self) -> None:  # noqa: B027
        """Goes unnoticed."""
