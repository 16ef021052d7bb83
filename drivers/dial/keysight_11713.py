"""Step attenuators on the drive lines of a Keysight (Agilent, HP) 11713A, B or C."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Literal

from pydantic import field_validator

from drivers._keysight_11713 import DriveLines, LetterLines, ScpiLines
from drivers._settling import SettlingEntry
from drivers.dial._remote import RemoteDial
from drivers.dial.interface import Scale
from drivers.instrument import InstrumentEntry
from measure.documents import AnyCase, Decibels

__all__ = [
    "BankedAttenuatorEntry",
    "Keysight11713Attenuator",
    "Keysight11713aAttenuator",
    "StepAttenuatorEntry",
]

_SECTIONS_BY_RANGE: dict[float, tuple[int, ...]] = {11: (1, 2, 4, 4), 110: (10, 20, 40, 40)}
_LINES = {"x": (1, 2, 3, 4), "y": (5, 6, 7, 8)}


class StepAttenuatorEntry(SettlingEntry):
    """`attenuator` is the socket, X or Y, and `range` the most that the one on it can give."""

    attenuator: Annotated[Literal["x", "y"], AnyCase] = "x"
    range: Decibels

    @field_validator("range")
    @classmethod
    def _has_known_sections(cls, decibels: float) -> float:
        if decibels not in _SECTIONS_BY_RANGE:
            raise ValueError("should be 11 dB or 110 dB")
        return decibels


class BankedAttenuatorEntry(StepAttenuatorEntry):
    """Only the 11713C has a second `bank`."""

    bank: Literal[1, 2] = 1


class _StepAttenuator(DriveLines, RemoteDial):
    entry_type: ClassVar[type[InstrumentEntry]] = StepAttenuatorEntry
    entry: StepAttenuatorEntry

    @classmethod
    def scale_of(cls, entry: InstrumentEntry) -> Scale:
        assert isinstance(entry, StepAttenuatorEntry)
        return Scale(0.0, entry.range, float(_SECTIONS_BY_RANGE[entry.range][0]))

    def _move(self, value: float) -> float:
        lines = [self._name_of(line) for line in _LINES[self.entry.attenuator]]
        used = _sections_for(value, _SECTIONS_BY_RANGE[self.entry.range])
        # Sections go in before any comes out, so that the level never overshoots on the way.
        self._drive([line for n, line in enumerate(lines) if n in used], closed=True)
        self._drive([line for n, line in enumerate(lines) if n not in used], closed=False)
        return value

    @abstractmethod
    def _name_of(self, line: int) -> str:
        """What the instrument calls a drive line."""


class Keysight11713aAttenuator(LetterLines, _StepAttenuator):
    """Nothing can be read back."""

    def _name_of(self, line: int) -> str:
        return str(line)


class Keysight11713Attenuator(ScpiLines, _StepAttenuator):
    """Driven section by section, so that the order is known and each can be read back."""

    entry_type: ClassVar[type[InstrumentEntry]] = BankedAttenuatorEntry
    entry: BankedAttenuatorEntry

    def _name_of(self, line: int) -> str:
        return f"{self.entry.bank}{line:02}"


def _sections_for(decibels: float, sections: tuple[int, ...]) -> set[int]:
    """Of two equal sections the last is taken first, so that a value is always made alike."""
    used = set()
    for index in reversed(range(len(sections))):
        if sections[index] <= decibels:
            used.add(index)
            decibels -= sections[index]
    return used
