"""What SCPI instruments share: identity, the error queue, and checked replies."""

import math
from contextlib import suppress

from drivers.instrument import Instrument, InstrumentEntry
from drivers.link import Link
from measure.errors import InstrumentError

__all__ = ["ScpiInstrument"]

_MAX_QUEUED_ERRORS = 100
_MAX_STRAY_LINES = 100_000  # A late binary block reads as many short lines.


class ScpiInstrument(Instrument):
    """An instrument with `*IDN?`, `*OPC?` and `SYST:ERR?`."""

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self.identity = link.query("*IDN?")
        if self.identity.count(",") < 1:
            raise link.fault(f"answered *IDN? with {self.identity[:80]!r}, which is no identity")
        if entry.model and entry.model.upper() != self.model.upper():
            raise link.fault(f"is a {self.model}, not the {entry.model} that the bench file names")

    def send(self, *commands: str) -> None:
        """Send commands, and raise whatever errors they leave in the queue."""
        self._get_in_step()
        for command in commands:
            self.link.write(command)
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
        self.link.in_step = False
        raise self.link.fault(f"answered {query!r} with {reply[:80]!r}, not with a number")

    def ask_block(self, query: str, size: int) -> bytes:
        """The `size` bytes of a binary reply."""
        self._get_in_step()
        return self.link.query_block(query, size)

    def wait(self, timeout: float | None = None) -> None:
        """Return once all that was started has finished."""
        if self.ask_number("*OPC?", timeout) != 1:
            raise self.link.fault("did not confirm that it had finished")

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

    def switch_off(self, output: str) -> None:
        """Turn an output off and confirm it, in whatever state the link is."""
        if not self.link.in_step:
            self.link.clear()
        # Sent first, in case the instrument listens but no longer answers.
        self.link.write(f"{output} OFF")
        if self.ask_number(f"{output}?") != 0:
            raise self.link.fault("did not turn its output off")

    def _get_in_step(self) -> None:
        """Discard late replies, up to those of two fresh queries whose answers are known."""
        if self.link.in_step:
            return
        self.link.clear()
        for query, known in (("*IDN?", (self.identity,)), ("*OPC?", ("1", "+1"))):
            self.link.write(query)
            if not any(self.link.read(query) in known for _ in range(_MAX_STRAY_LINES)):
                raise InstrumentError(f"{self.link.name} keeps sending what was not asked for")
        self.link.write("*CLS")
        self.link.in_step = True
