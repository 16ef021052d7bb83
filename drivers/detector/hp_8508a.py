"""The HP 8508A vector voltmeter."""

import cmath
import math
import re
from collections.abc import Container
from typing import ClassVar

from drivers.detector._levels import NO_RATIO, Levels
from drivers.detector._scpi_detector import ScpiDetector, doublings
from drivers.detector.interface import UNLOCKED, RatioDetector, RatioSample
from drivers.instrument import InstrumentEntry, Limits, Settings
from drivers.link import Link
from drivers.scpi import is_reading
from drivers.sweep import Sweep

__all__ = ["Hp8508a"]

_READING = "MEAS? TRANSMISSION,APOW,BPOW"
_FORMAT = "LOGARITHMIC,POLAR"
_EVERY_FORMAT = (_FORMAT, "LINEAR,POLAR", "LOGARITHMIC,RECTANGULAR", "LINEAR,RECTANGULAR")
_SECONDS_PER_AVERAGE = 0.1
_MAX_RATIO_DB = 1000.0


class Hp8508a(ScpiDetector, RatioDetector):
    """Input A is the reference, to which it locks by itself, and B the test input."""

    model_limits: ClassVar[dict[str, Limits]] = {"8508A-050": Limits(300e3, 2e9)}

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        link.terminate_with("\r\n", "\n")
        super().__init__(link, entry)
        self.expect_identity("8508A", "an HP 8508A")

    def read_ratio(self, frequency: float) -> RatioSample:
        self._follow(frequency)
        decibels, degrees, reference, test = numbers = self._measure()
        if all(map(is_reading, numbers)) and decibels < _MAX_RATIO_DB:
            ratio = cmath.rect(10 ** (decibels / 20), math.radians(degrees))
            return self._levels.judge_ratio(ratio, reference, test)
        if is_reading(reference) and reference < self._levels.min_reference:
            return NO_RATIO._replace(reference_dbm=reference, flags=NO_RATIO.flags | {UNLOCKED})
        return NO_RATIO

    def _set_up(self, sweep: Sweep) -> Settings:
        exponent = doublings(sweep.averages)
        # Its error queue is unconfirmed, so the settings are proved by reading them back.
        self._write("*RST", "FORMAT LOG", "FORMAT POL", f"AVER:COUN {exponent}", "TRIG:SOUR BUS")
        self._check_format()
        if (found := self.ask_number("AVER:COUN?")) != exponent:
            raise self.link.fault(f"averages 2^{found:g} readings instead of 2^{exponent}")
        return {"averages": 2**exponent}

    def _default_levels(self, settings: Settings) -> Levels:
        return Levels(max_input=10.0, noise_floor=-100.0, min_reference=-47.0)

    def _measure(self) -> list[float]:
        # Volts would pass for decibels, and a key on the front panel switches between them.
        self._check_format()
        self._write("*TRG")
        duration = int(self.settings["averages"]) * _SECONDS_PER_AVERAGE
        reply = self.ask(_READING, self.link.timeout + duration)
        try:
            decibels, degrees, reference, test = map(float, re.split("[,;]", reply))
        except ValueError:
            self.link.in_step = False
            return [math.nan] * 4
        return [decibels, degrees, reference, test]

    def _check_format(self) -> None:
        if (reply := self.ask("FORMAT?")).replace(" ", "").upper() != _FORMAT:
            raise self.link.unexpected("FORMAT?", reply, _FORMAT)

    def _landmarks(self) -> dict[str, Container[str]]:
        return {"*IDN?": (self.identity,), "FORMAT?": _EVERY_FORMAT}
