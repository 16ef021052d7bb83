"""A motorised dial of no particular make, whose command and query the simulation file gives."""

import re

from drivers.sim._instruments.lines import NUMBER, LineInstrument
from drivers.sim._instruments.setup import Setup
from drivers.sim._scpi.commands import Commands
from drivers.sim._scpi.instrument import Device, ScpiInstrument
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._test_sets.controls import Dial
from measure.documents import KeyedError
from measure.errors import InputError

__all__ = ["CommandedDial"]

_PLACEHOLDER = re.compile(r"\{value(?::[^}]*)?\}")


class _Motor(Device):
    identity = "Zweitor,commanded dial,SIMULATED,1"

    def __init__(self, dial: Dial) -> None:
        self._dial = dial

    def reset(self) -> None:
        self._dial.turn(0.0)


class CommandedDial(LineInstrument):
    """Besides its own two, it knows the common commands and keeps an error queue."""

    def __init__(self, setup: Setup) -> None:
        super().__init__()
        entry = setup.entry
        if entry.dial is None:
            raise KeyedError("this key is missing", "dial")
        around = _PLACEHOLDER.split(entry.command.strip().removeprefix(":"))
        if len(around) != 2:
            raise KeyedError("should hold {value} once, as in 'ATT {value}'", "command")
        self._command = re.compile(f"({NUMBER})".join(re.escape(text.upper()) for text in around))
        self._query = entry.query and entry.query.strip().removeprefix(":").upper()
        self._dial = setup.rig.dial(entry.dial)
        self._common = ScpiInstrument(_Motor(self._dial), Commands())

    def answer(self, line: str) -> str:
        """Several commands on a line are parted by `;`, and so are their replies."""
        whole = line.removeprefix(":")
        units = [whole] if self._command.fullmatch(whole) else whole.split(";")
        return ";".join(filter(None, [self._obey(unit.strip(": ")) for unit in units]))

    def _obey(self, unit: str) -> str:
        if unit == self._query:
            return str(self._dial.indication)
        if match := self._command.fullmatch(unit):
            try:
                self._dial.turn(float(match[1]))
            except InputError as error:
                self._common.status.report(ScpiError(Code.DATA_OUT_OF_RANGE, str(error)))
            return ""
        return b"".join(self._common.receive(unit.encode("latin-1"), end=True)).decode().strip()
