"""The drive lines of the Keysight 11713 family, which move switches and attenuator sections."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from drivers._settling import SettlingEntry
from drivers.instrument import Instrument, InstrumentEntry
from drivers.link import Link
from drivers.scpi import ScpiInstrument
from measure.errors import InputError

__all__ = ["DriveLines", "LetterLines", "ScpiLines"]


class DriveLines(Instrument, ABC):
    """Lines that are either closed or open."""

    entry_type: ClassVar[type[InstrumentEntry]] = SettlingEntry
    entry: SettlingEntry

    def _drive(self, lines: Sequence[str], closed: bool) -> None:
        if lines:
            self._command(lines, closed)
            self.entry.let_settle()

    @abstractmethod
    def _command(self, lines: Sequence[str], closed: bool) -> None:
        """Move these lines and no others."""


class LetterLines(DriveLines):
    """The 11713A, which only listens."""

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self.identity = "Keysight,11713A,unknown,unknown"

    def _command(self, lines: Sequence[str], closed: bool) -> None:
        self.link.write(("A" if closed else "B") + "".join(lines))


class ScpiLines(ScpiInstrument, DriveLines):
    """The 11713B and C, which report the state of each line."""

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self.expect_identity("11713", "an 11713B or 11713C")

    def _command(self, lines: Sequence[str], closed: bool) -> None:
        channels = f"(@{','.join(lines)})"
        if self.model.upper() == "11713B" and lines[0].startswith("2"):
            raise InputError(f"{self.link.name} is an 11713B, which has no second bank")
        self.send("*CLS", f"ROUT:{'CLOS' if closed else 'OPEN'} {channels}")
        query = f"ROUT:CLOS? {channels}"
        reply = self.ask(query)
        wanted = ",".join("1" if closed else "0" for _ in lines)
        if reply.replace("+", "").replace(" ", "") != wanted:
            raise self.link.unexpected(query, reply, wanted)
