"""What SCPI instruments share: identity, the error queue, and checked replies."""

import math
import re
import time
from collections.abc import Container
from contextlib import suppress

from drivers.instrument import Instrument, InstrumentEntry, Settings
from drivers.link import Link

__all__ = ["ScpiInstrument", "is_reading"]

_MAX_QUEUED_ERRORS = 100
_POLL_SECONDS = 0.002
_SCPI_INFINITY = 9.9e37


def is_reading(number: float) -> bool:
    """False for the huge numbers that stand for infinity and for no number at all."""
    return abs(number) < _SCPI_INFINITY / 2


class ScpiInstrument(Instrument):
    """An instrument with `*IDN?`, `*OPC?` and `SYST:ERR?`."""

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self.identity = link.query("*IDN?")
        if self.identity.count(",") < 1:
            raise link.fault(f"answered *IDN? with {self.identity[:80]!r}, which is no identity")
        self.accept_identity(self.identity)

    def expect_identity(self, pattern: str, what: str) -> None:
        """Refuse an instrument of another kind, before it is sent commands of this dialect."""
        if not re.search(pattern, self.identity, re.IGNORECASE):
            raise self.link.fault(f"is {self.identity!r}, not {what}")

    def send(self, *commands: str) -> None:
        """Send commands, and raise whatever errors they leave in the queue."""
        self._write(*commands)
        self.check_errors(", ".join(map(repr, commands)))

    def ask(self, query: str, timeout: float | None = None) -> str:
        """The reply to a query."""
        self._get_in_step()
        return self.link.query(query, timeout)

    def ask_number(self, query: str, timeout: float | None = None) -> float:
        """The reply to a query, which must be one finite number."""
        reply = self.ask(query, timeout)
        with suppress(ValueError):
            if math.isfinite(number := float(reply)):
                return number
        raise self.link.unexpected(query, reply, "a number")

    def ask_block(self, query: str, size: int) -> bytes:
        """The `size` bytes of a binary reply."""
        self._get_in_step()
        return self.link.query_block(query, size)

    def wait(self, timeout: float | None = None, *, after: str = "") -> None:
        """Return once all that was started has finished, the command `after` included."""
        if self.ask_number(f"{after};*OPC?" if after else "*OPC?", timeout) != 1:
            raise self.link.fault("did not confirm that it had finished")

    def wait_for_bits(self, query: str, mask: int, timeout: float) -> None:
        """Return once the bits of `mask` are clear in a status register."""
        deadline = time.monotonic() + timeout
        while int(self.ask_number(query)) & mask:
            if time.monotonic() > deadline:
                raise self.link.fault(f"was still busy after {timeout:.3g} s")
            time.sleep(_POLL_SECONDS)

    def queued_errors(self) -> list[str]:
        """Empty the error queue."""
        errors = []
        for _ in range(_MAX_QUEUED_ERRORS):
            reply = self.ask("SYST:ERR?")
            # Vendors word the empty queue differently, but all number it 0.
            if reply.split(",")[0].strip() in ("0", "+0", "-0"):
                break
            errors.append(reply[:200])
        return errors

    def check_errors(self, after: str) -> None:
        """Raise the errors in the queue, if any."""
        if errors := self.queued_errors():
            raise self.link.fault(f"reported {'; '.join(dict.fromkeys(errors))} after {after}")

    def check_unchanged(self, now: Settings) -> None:
        """Refuse to go on with settings other than those that were recorded."""
        if changed := [name for name, value in now.items() if value != self.settings[name]]:
            raise self.link.fault(f"was changed during the run: {', '.join(changed)}")

    def switch_off(self, output: str) -> None:
        """Turn an output off and confirm it, in whatever state the link is."""
        if not self.link.in_step:
            self.link.clear()
        # Sent first, in case the instrument listens but no longer answers.
        self.link.write(f"{output} OFF")
        if self.ask_number(f"{output}?") != 0:
            raise self.link.fault("did not turn its output off")

    def _write(self, *commands: str) -> None:
        self._get_in_step()
        for command in commands:
            self.link.write(command)

    def _landmarks(self) -> dict[str, Container[str]]:
        return {"*IDN?": (self.identity,), "*OPC?": ("1", "+1")}

    def _get_in_step(self) -> None:
        if not self.link.in_step:
            self.link.get_in_step(self._landmarks())
            self.link.write("*CLS")
