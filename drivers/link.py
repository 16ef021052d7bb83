"""One pyvisa connection: text and binary replies, and getting back in step after a time-out."""

import select
import socket
import time
from collections.abc import Callable, Container, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from measure.errors import InstrumentError

__all__ = ["HazardError", "Link"]

_Result = TypeVar("_Result")
_SLOWEST_BYTES_PER_SECOND = 50_000
_QUIET_SECONDS = 0.1
_MAX_STRAY_LINES = 100_000  # A late binary block reads as many short lines.


class HazardError(InstrumentError):
    """A fault that could do harm if the step were tried again."""


class Link:
    """A message-based resource whose every failure is an `InstrumentError` that names it.

    Attributes:
        in_step: False once an exchange was cut short, when a late reply may still be on its way.
    """

    def __init__(self, manager: Any, name: str, address: str, timeout: float) -> None:
        self.name, self.address, self.timeout = name, address, timeout
        self.in_step = True
        self._timeout_in_force: float | None = None
        try:
            self._resource = manager.open_resource(address, open_timeout=round(timeout * 1000))
        except Exception as error:  # pyvisa-py raises plain Exception for an unreachable host.
            raise self.fault(f"cannot be opened: {error}") from None
        self._resource.chunk_size = 2**20
        self.terminate_with("\n", "\n")
        _mend_socket(self._resource, timeout)

    def terminate_with(self, write: str, read: str) -> None:
        """Set the characters that end a message in each direction."""
        self._write_termination, self._resource.read_termination = write, read

    def fault(self, cause: str) -> InstrumentError:
        """An error about this instrument."""
        return InstrumentError(f"{self.name} at {self.address} {cause}")

    def hazard(self, cause: str) -> HazardError:
        """An error about this instrument, after which a run stops at once."""
        return HazardError(str(self.fault(cause)))

    def write(self, message: str) -> None:
        """Send one message."""
        self._exchange(message, None, lambda: self._send(message))

    def read(self, asked: str, timeout: float | None = None) -> str:
        """The next reply line. `asked` is for the message if there is none."""
        return self._exchange(asked, timeout, self._read_line)

    def query(self, message: str, timeout: float | None = None) -> str:
        """Send a message and read its one-line reply."""
        return self._exchange(message, timeout, lambda: self._query_line(message))

    def query_block(self, message: str, size: int) -> bytes:
        """The payload of a definite-length block, which must have exactly `size` bytes."""
        timeout = self.timeout + size // _SLOWEST_BYTES_PER_SECOND
        return self._exchange(message, timeout, lambda: self._query_block(message, size))

    def query_hp_block(self, message: str, size: int) -> bytes:
        """Likewise for HP's form: `#A`, a 16-bit count, and no terminator after the payload."""

        def exchange() -> bytes:
            self._send(message)
            termination, self._resource.read_termination = self._resource.read_termination, None
            try:
                if (head := self._resource.read_bytes(4)) != b"#A" + size.to_bytes(2, "big"):
                    raise self.fault(f"answered {message!r} with {head!r}, not with {size} bytes")
                return bytes(self._resource.read_bytes(size))
            finally:
                self._resource.read_termination = termination

        return self._exchange(message, self.timeout + size // _SLOWEST_BYTES_PER_SECOND, exchange)

    @property
    def can_poll(self) -> bool:
        """Whether there is a serial poll, which a raw socket and a serial line lack."""
        address = self.address.upper()
        return not (address.endswith("::SOCKET") or address.startswith("ASRL"))

    def poll(self) -> int:
        """The status byte, by serial poll."""
        return int(self._exchange("a serial poll", None, self._resource.read_stb))

    def unexpected(self, query: str, reply: str, wanted: str) -> InstrumentError:
        """An error about a reply that may belong to another query, so the link is out of step."""
        self.in_step = False
        return self.fault(f"answered {query!r} with {reply[:80]!r}, not with {wanted}")

    def get_in_step(self, landmarks: Mapping[str, Container[str]]) -> None:
        """Discard late replies, up to those of fresh queries whose answers are known.

        It takes two such queries, since the late reply may itself answer the first.
        """
        self.clear()
        for query, known in landmarks.items():
            self.write(query)
            if not any(self.read(query) in known for _ in range(_MAX_STRAY_LINES)):
                raise self.fault("keeps sending what was not asked for")
        self.in_step = True

    def clear(self) -> None:
        """Discard what is queued in either direction, where the transport can."""
        with suppress(InstrumentError, NotImplementedError):
            self._exchange("a device clear", None, self._resource.clear)

    def close(self) -> None:
        """Release the connection."""
        with suppress(InstrumentError):
            self._exchange("closing", None, self._resource.close)

    def _send(self, message: str) -> None:
        self._resource.write_raw((message + self._write_termination).encode("latin-1"))

    def _read_line(self) -> str:
        return str(self._resource.read_raw(), "latin-1").strip()

    def _query_line(self, message: str) -> str:
        self._send(message)
        return self._read_line()

    def _query_block(self, message: str, size: int) -> bytes:
        self._send(message)
        # The payload may hold the termination character, so it is read by count.
        termination, self._resource.read_termination = self._resource.read_termination, None
        try:
            return self._read_block(message, size)
        finally:
            self._resource.read_termination = termination

    def _read_block(self, message: str, size: int) -> bytes:
        start = self._resource.read_bytes(2)
        if start[:1] != b"#" or start[1:] not in b"123456789":
            raise self.fault(f"answered {message!r} with {start!r}, not with a binary block")
        count = self._resource.read_bytes(int(start[1:]))
        if not count.isdigit() or int(count) != size:
            sent = count.decode("latin-1")
            raise self.fault(f"answered {message!r} with {sent} bytes where {size} were due")
        data = bytes(self._resource.read_bytes(size + 1))
        if data[-1:] != b"\n":
            raise self.fault(f"answered {message!r} with a block that is longer than it says")
        return data[:-1]

    def _exchange(
        self, message: str, timeout: float | None, action: Callable[[], _Result]
    ) -> _Result:
        seconds = timeout or self.timeout
        was_in_step, self.in_step = self.in_step, False
        try:
            if seconds != self._timeout_in_force:
                self._resource.timeout = seconds * 1000
                self._timeout_in_force = seconds
            result = action()
        except Exception as error:
            raise self._explain(error, message, seconds) from None
        self.in_step = was_in_step
        return result

    def _explain(self, error: Exception, message: str, seconds: float) -> Exception:
        import pyvisa

        if not isinstance(error, pyvisa.Error | OSError):
            return error
        if getattr(error, "error_code", None) == pyvisa.constants.StatusCode.error_timeout:
            return self.fault(f"did not answer {message!r} within {seconds:.3g} s")
        return self.fault(f"could not be reached for {message!r}: {error}")


def _mend_socket(resource: Any, timeout: float) -> None:
    """Work round two faults of pyvisa-py's raw sockets.

    Without TCP_NODELAY, which it cannot set, a query after a write waits 44 ms. And its device
    clear never returns once the instrument has closed the connection.
    """
    session: Any = getattr(resource.visalib, "sessions", {}).get(resource.session)
    transport = getattr(session, "interface", None)
    if isinstance(transport, socket.socket):
        with suppress(OSError):
            transport.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        session.clear = lambda: _drain(session, timeout)


def _drain(session: Any, timeout: float) -> Any:
    from pyvisa.constants import BufferOperation

    deadline, quiet = time.monotonic() + timeout, min(_QUIET_SECONDS, timeout / 10)
    while time.monotonic() < deadline and select.select([session.interface], [], [], quiet)[0]:
        if not session.interface.recv(2**16):
            raise ConnectionResetError("the instrument closed the connection")
    return session.flush(BufferOperation.discard_read_buffer_no_io)
