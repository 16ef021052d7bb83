"""What a noise bench may ask of a slide-screw tuner."""

from abc import ABC, abstractmethod
from typing import Annotated

from pydantic import Field

from drivers.instrument import Instrument, InstrumentEntry
from measure.documents import Section

__all__ = ["Positions", "Tuner"]

_Steps = Annotated[int, Field(ge=0)]


class Positions(Section):
    """Where each motor stands, in steps. A probe is deepest at 0."""

    carriage: _Steps
    probe1: _Steps
    probe2: _Steps


class Tuner(Instrument, ABC):
    """It knows positions only: what they reflect has to be measured."""

    @classmethod
    @abstractmethod
    def check_positions(cls, entry: InstrumentEntry, positions: Positions) -> None:
        """Refuse positions beyond the motors' travel, without sending a command."""

    @abstractmethod
    def move_to(self, positions: Positions) -> None:
        """Go there in an order that is safe for the tuner, and confirm the arrival."""
