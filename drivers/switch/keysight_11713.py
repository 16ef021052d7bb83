"""Switches on the drive lines of a Keysight (Agilent, HP) 11713A, B or C."""

from collections.abc import Sequence
from typing import ClassVar

from drivers._keysight_11713 import DriveLines, LetterLines, ScpiLines
from drivers.switch._positions import check_choice
from drivers.switch.interface import Switch

__all__ = ["Keysight11713", "Keysight11713a"]


class _LineSwitch(DriveLines, Switch):
    _SWITCHES: ClassVar[Sequence[str]]

    @classmethod
    def check_position(cls, switch: str, position: int) -> None:
        check_choice(switch, position, cls._SWITCHES, range(2))

    def select(self, switch: str, position: int) -> None:
        self.check_position(switch, position)
        self._drive([switch], closed=position == 1)


class Keysight11713a(LetterLines, _LineSwitch):
    """Position 1 is the line's state A, and 0 its state B. Nothing can be read back."""

    _SWITCHES = "1234567890"


class Keysight11713(ScpiLines, _LineSwitch):
    """Position 1 is closed, and 0 open."""

    _SWITCHES = tuple(f"{bank}{line:02}" for bank in (1, 2) for line in range(1, 11))
