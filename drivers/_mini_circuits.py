"""The line protocol that Mini-Circuits switches and attenuators share."""

import re
from typing import ClassVar

from drivers.instrument import Instrument, InstrumentEntry
from drivers.link import Link

__all__ = ["MiniCircuits"]

_MAX_GREETING_LINES = 20


class MiniCircuits(Instrument):
    """A unit that answers every line, commands included."""

    _PREFIX: ClassVar[str] = ""
    _FAMILY: ClassVar[str]
    """A part of the model's name."""

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        link.terminate_with("\r\n", "\n")
        model = self._ask_model()
        serial = self._ask("SN?").removeprefix("SN=")
        self.identity = f"Mini-Circuits,{model},{serial},{self._ask('FIRMWARE?')}"
        self._landmarks = {
            f"{self._PREFIX}MN?": (f"MN={model}",),
            f"{self._PREFIX}SN?": (serial, f"SN={serial}"),
        }
        if self._FAMILY not in model.upper():
            raise link.fault(f"is a {model}, which has no {self._FAMILY} in its name")
        if entry.model and entry.model.upper() != model.upper():
            raise link.fault(f"is a {model}, but the bench file names the {entry.model}")

    def _ask_model(self) -> str:
        """A greeting, if there is one, comes before this first reply and is passed over."""
        query = f"{self._PREFIX}MN?"
        self.link.write(query)
        for _ in range(_MAX_GREETING_LINES):
            if found := re.search("MN=(.+)", self.link.read(query)):
                return found[1]
        raise self.link.fault(f"did not answer {query!r} with a model name")

    def _ask(self, query: str) -> str:
        if not self.link.in_step:
            self.link.get_in_step(self._landmarks)
        return self.link.query(self._PREFIX + query)

    def _ask_number(self, query: str) -> float:
        reply = self._ask(query)
        if not re.fullmatch(r"\+?\d{1,9}(\.\d*)?", reply):
            raise self.link.unexpected(query, reply, "a number")
        return float(reply)

    def _command(self, command: str) -> None:
        if (reply := self._ask(command)) != "1":
            raise self.link.unexpected(command, reply, "1 for success")
