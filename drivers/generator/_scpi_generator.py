"""What SCPI signal generators share: all but the spelling of their commands."""

import math
from typing import ClassVar

from drivers.generator.interface import Generator
from drivers.scpi import ScpiInstrument
from measure.errors import InputError

__all__ = ["ScpiGenerator"]

_LEVEL_TOLERANCE_DB = 0.1
_FREQUENCY_TOLERANCE_HZ = 1.0


class ScpiGenerator(ScpiInstrument, Generator):
    """Starts from a reset, which clears level offsets, sweeps and modulation."""

    _FREQUENCY: ClassVar[str]
    _LEVEL: ClassVar[str]
    _OUTPUT: ClassVar[str]
    _SET_UP: ClassVar[tuple[str, ...]] = ()

    def configure(self, power: float) -> None:
        self.limits.check_power(power, f"the {self.model}", "power")
        self.settings = {}
        self.make_safe()
        # A reset may restore a state that the user has saved, with RF on.
        self.send("*CLS", f"*RST;:{self._OUTPUT} OFF")
        self.send(*self._SET_UP, f"{self._LEVEL} {_rounded_down(power):.2f}")
        level = self.ask_number(f"{self._LEVEL}?")
        if not power - _LEVEL_TOLERANCE_DB <= level <= power + 1e-6:
            raise self.link.fault(f"went to {level:g} dBm instead of {power:g} dBm")
        self.settings = {"power_dbm": level}

    def tune(self, frequency: float) -> float:
        self.limits.check_frequency(frequency, f"the {self.model}")
        command = f"{self._FREQUENCY} {float(frequency)!r}"
        self.wait(after=command)
        tuned = self.ask_number(f"{self._FREQUENCY}?")
        if abs(tuned - frequency) > _FREQUENCY_TOLERANCE_HZ:
            self.check_errors(repr(command))
            raise self.link.fault(f"went to {tuned:.12g} Hz instead of {frequency:.12g} Hz")
        return tuned

    def turn_on(self) -> None:
        if not self.settings:
            raise InputError("set the level before turning RF on")
        self.check_unchanged({"power_dbm": self.ask_number(f"{self._LEVEL}?")})
        self.wait(after=f"{self._OUTPUT} ON")
        if self.ask_number(f"{self._OUTPUT}?") != 1:
            raise self.link.fault("did not turn its output on")

    def turn_off(self) -> None:
        self.make_safe()
        self.check_errors("the sweep")

    def make_safe(self) -> None:
        self.switch_off(self._OUTPUT)


def _rounded_down(power: float) -> float:
    """To 0.01 dB, which the generator might otherwise reach by rounding up."""
    return math.floor(round(power * 100, 6)) / 100
