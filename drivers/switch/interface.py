"""What a test set may ask of a box of switches."""

from abc import ABC, abstractmethod

from drivers.instrument import Instrument

__all__ = ["Switch"]


class Switch(Instrument, ABC):
    """Each switch in the box has a name, such as `A` or `109`, and numbered positions."""

    @classmethod
    @abstractmethod
    def check_position(cls, switch: str, position: int) -> None:
        """Refuse a switch or a position that cannot exist, without sending a command."""

    @abstractmethod
    def select(self, switch: str, position: int) -> None:
        """Move one switch and no other, and confirm it where the instrument can tell."""
