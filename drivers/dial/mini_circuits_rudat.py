"""Mini-Circuits programmable attenuators, RUDAT and RCDAT."""

from typing import Annotated, ClassVar

from pydantic import Field

from drivers._mini_circuits import MiniCircuits
from drivers.dial._remote import RemoteDial, plain_decimal
from drivers.dial.interface import Scale
from drivers.instrument import InstrumentEntry
from measure.documents import Decibels

__all__ = ["MiniCircuitsRudat", "RudatEntry"]


class RudatEntry(InstrumentEntry):
    """The defaults are those of the RUDAT-13G-90."""

    maximum: Annotated[Decibels, Field(gt=0)] = 90.0
    step: Annotated[Decibels, Field(gt=0)] = 0.5


class MiniCircuitsRudat(MiniCircuits, RemoteDial):
    """Every setting is read back."""

    entry_type: ClassVar[type[InstrumentEntry]] = RudatEntry
    _PREFIX, _FAMILY = ":", "DAT"

    @classmethod
    def scale_of(cls, entry: InstrumentEntry) -> Scale:
        assert isinstance(entry, RudatEntry)
        return Scale(0.0, entry.maximum, entry.step)

    def _move(self, value: float) -> float:
        self._command(f"SETATT={plain_decimal(value)}")
        return self._confirm(self._ask_number("ATT?"), value, self._scale.step / 2)
