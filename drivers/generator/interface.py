"""What a test set may ask of any signal generator."""

from abc import ABC, abstractmethod

from drivers.instrument import Instrument

__all__ = ["Generator"]


class Generator(Instrument, ABC):
    """An unmodulated source. `make_safe` turns its RF off."""

    @abstractmethod
    def configure(self, power: float) -> None:
        """Set the level in dBm with RF off, and put it into `settings` as `power_dbm`."""

    @abstractmethod
    def tune(self, frequency: float) -> float:
        """Go to a frequency, wait until it has settled, and return it as read back."""

    @abstractmethod
    def turn_on(self) -> None:
        """Turn RF on, unless the level was changed since `configure`."""

    @abstractmethod
    def turn_off(self) -> None:
        """Turn RF off, and raise whatever errors the sweep left."""
