"""Mini-Circuits switch boxes, RC-nSPDT and RC-nSP4T."""

import re
from abc import abstractmethod
from typing import ClassVar

from drivers._mini_circuits import MiniCircuits
from drivers._settling import SettlingEntry
from drivers.instrument import InstrumentEntry
from drivers.switch._positions import check_choice
from drivers.switch.interface import Switch

__all__ = ["MiniCircuitsSp4t", "MiniCircuitsSpdt"]


class _SwitchBox(MiniCircuits, Switch):
    """The state of the box is one number, with a field of bits for each switch, A lowest."""

    entry_type: ClassVar[type[InstrumentEntry]] = SettlingEntry
    entry: SettlingEntry
    _SWITCHES: ClassVar[str]
    _BITS: ClassVar[int]

    @classmethod
    def check_position(cls, switch: str, position: int) -> None:
        check_choice(switch, position, cls._SWITCHES, range(cls._BITS + 1))

    def select(self, switch: str, position: int) -> None:
        check_choice(switch, position, self._fitted_switches(), range(self._BITS + 1))
        shift = self._SWITCHES.index(switch.upper()) * self._BITS
        others = self._state() & ~((2**self._BITS - 1) << shift)
        wanted = others | (2 ** (position - 1) << shift if position else 0)
        self._command(self._command_for(switch.upper(), position, wanted))
        self.entry.let_settle()
        if (state := self._state()) != wanted:
            raise self.link.fault(f"is in state {state}, not {wanted}, after moving {switch}")

    @abstractmethod
    def _command_for(self, switch: str, position: int, state: int) -> str:
        """What moves one switch, so that the box is in `state`."""

    def _fitted_switches(self) -> str:
        count = re.search(rf"(\d){self._FAMILY}", self.model.upper())
        return self._SWITCHES[: int(count[1])] if count else self._SWITCHES

    def _state(self) -> int:
        return int(self._ask_number("SWPORT?"))


class MiniCircuitsSpdt(_SwitchBox):
    """Switches A to H, with positions 0 and 1."""

    _FAMILY, _SWITCHES, _BITS = "SPDT", "ABCDEFGH", 1

    def _command_for(self, switch: str, position: int, state: int) -> str:
        return f"SET{switch}={position:d}"


class MiniCircuitsSp4t(_SwitchBox):
    """Switches A and B, with positions 1 to 4, and 0 for none."""

    _FAMILY, _SWITCHES, _BITS = "SP4T", "AB", 4

    def _command_for(self, switch: str, position: int, state: int) -> str:
        return f"SETP={state}"
