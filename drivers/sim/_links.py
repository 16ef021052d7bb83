"""What an instrument is to the outside, and the two kinds of link that can lead to one."""

from enum import Enum, auto
from typing import Protocol

__all__ = ["Instrument", "MessageLink", "Stop", "StreamLink"]

_MESSAGE_AVAILABLE = 16


class Instrument(Protocol):
    """Bytes in, reply messages out. It knows nothing of VISA or sockets.

    Attributes:
        greeting: What it sends unasked on each new stream.
    """

    greeting: bytes

    def receive(self, data: bytes, end: bool = False) -> list[bytes]:
        """Take any piece of the input; `end` says that a message ends with it."""

    def clear(self) -> None:
        """A device clear: forget an unfinished message."""

    def status_byte(self) -> int:
        """The answer to a serial poll."""

    def note_lost_reply(self) -> None:
        """A new message came before the last reply had been read."""

    def note_idle_read(self) -> None:
        """The controller read when there was nothing to say."""


class Stop(Enum):
    """Why a read ended."""

    END = auto()
    TERMINATOR = auto()
    COUNT = auto()
    TIMEOUT = auto()


class StreamLink:
    """A socket or serial line: replies leave at once, pile up if unread, and have no END."""

    def __init__(self, instrument: Instrument) -> None:
        self._instrument = instrument
        self._unread = bytearray(instrument.greeting)

    def write(self, data: bytes, end: bool) -> None:
        """Send bytes to the instrument."""
        self._unread += b"".join(self._instrument.receive(data))

    def read(self, count: int, terminator: int | None) -> tuple[bytes, Stop]:
        """Up to `count` bytes, ending early after `terminator`."""
        found = -1 if terminator is None else self._unread.find(terminator, 0, count)
        size = count if found < 0 else found + 1
        data = bytes(self._unread[:size])
        del self._unread[:size]
        if found >= 0:
            return data, Stop.TERMINATOR
        return data, Stop.COUNT if len(data) == count else Stop.TIMEOUT

    def discard(self) -> None:
        """Drop whatever has not been read."""
        self._unread.clear()

    def clear(self) -> None:
        """A device clear."""
        self.discard()
        self._instrument.clear()

    def status_byte(self) -> int:
        """A serial poll."""
        return self._instrument.status_byte() | (_MESSAGE_AVAILABLE if self._unread else 0)


class MessageLink(StreamLink):
    """GPIB, VXI-11 or USB: a reply waits in the instrument, and its last byte carries END."""

    def __init__(self, instrument: Instrument) -> None:
        super().__init__(instrument)
        # Only a stream is greeted.
        self.discard()

    def write(self, data: bytes, end: bool) -> None:
        """Send bytes to the instrument, which drops any reply that it still holds."""
        if self._unread:
            self._instrument.note_lost_reply()
        *lost, last = self._instrument.receive(data, end) or [b""]
        for _ in lost:
            self._instrument.note_lost_reply()
        self._unread = bytearray(last)

    def read(self, count: int, terminator: int | None) -> tuple[bytes, Stop]:
        """Up to `count` bytes, ending early after `terminator` or with the reply."""
        if not self._unread:
            self._instrument.note_idle_read()
            return b"", Stop.TIMEOUT
        data, stop = super().read(count, terminator)
        return data, stop if self._unread else Stop.END
