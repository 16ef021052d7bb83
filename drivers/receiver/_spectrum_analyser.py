"""What SCPI spectrum analysers share: zero span, settings as read back, and checked readings."""

import math
from abc import abstractmethod
from typing import Annotated, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from drivers.instrument import InstrumentEntry, Settings
from drivers.receiver.interface import NoiseReceiver
from drivers.scpi import ScpiInstrument, is_reading
from measure.arrays import RealArray
from measure.documents import Decibels, KeyedError, Level
from measure.errors import InputError
from measure.units import format_quantity

__all__ = ["POINTS", "SpectrumAnalyser"]

POINTS = 101
"""The length of the trace, whose points share the time of a reading."""

_SECONDS = (1e-3, 1000.0)
_VIDEO_OVER_RESOLUTION = 10  # A narrower video filter would average the envelope, which reads low.


class _Entry(InstrumentEntry):
    attenuation: Annotated[Decibels, Field(ge=0, le=70)] = 10.0
    preamplifier: bool = False
    max_input: Level = -10.0


class SpectrumAnalyser(ScpiInstrument, NoiseReceiver):
    """A reading is the mean power of one sweep in zero span."""

    entry_type: ClassVar[type[InstrumentEntry]] = _Entry
    entry: _Entry
    _WIDEST: ClassVar[float]
    _NOISE_OVER_RESOLUTION: ClassVar[float]
    _SUPPLY: ClassVar[str]
    _ATTENUATOR: ClassVar[str]
    _DETECTOR: ClassVar[str]
    _START: ClassVar[str]

    @classmethod
    def check_settings(cls, bandwidth_hz: float, seconds: float) -> None:
        for key, value, span, unit in (
            ("bandwidth", bandwidth_hz, (1.0, cls._WIDEST), "Hz"),
            ("time", seconds, _SECONDS, "s"),
        ):
            if not span[0] <= value <= span[1]:
                asked, low, high = (format_quantity(x, unit) for x in (value, *span))
                raise KeyedError(f"the receiver's {key} is {low} to {high}, not {asked}", key)

    def configure(self, bandwidth_hz: float, seconds: float) -> list[str]:
        self.check_settings(bandwidth_hz, seconds)
        self.settings = {}
        self.switch_off(self._SUPPLY)
        self.send("*CLS", "*RST")
        self.wait()
        self.send(*self._set_up())
        self.send(
            f"{self._ATTENUATOR} {self.entry.attenuation:g}",
            f"BAND:RES {bandwidth_hz:.12g}",
            f"BAND:VID {min(_VIDEO_OVER_RESOLUTION * bandwidth_hz, self._WIDEST):.12g}",
            f"SWE:POIN {POINTS}",
            f"SWE:TIME {seconds:.12g}",
        )
        found = self._read_settings()
        width, time = float(found["resolution_bandwidth_hz"]), float(found["time_s"])
        if width <= 0 or time <= 0 or found["span_hz"] != 0:
            raise self.link.fault(f"did not take its settings: it reports {found}")
        self.settings = found | {
            "noise_bandwidth_hz": width * self._NOISE_OVER_RESOLUTION,
            "preamplifier": self.entry.preamplifier,
        }
        return [
            f"{self.link.name} rounded the {what} from {format_quantity(asked, unit)} "
            f"to {format_quantity(taken, unit)}"
            for what, asked, taken, unit in (
                ("bandwidth", bandwidth_hz, width, "Hz"),
                ("time of a reading", seconds, time, "s"),
                ("attenuation", self.entry.attenuation, float(found["attenuation_db"]), "dB"),
            )
            if not math.isclose(asked, taken, rel_tol=1e-6)
        ]

    def supply_source(self, on: bool) -> None:
        self.send(f"{self._SUPPLY} {'ON' if on else 'OFF'}")
        if self.ask_number(f"{self._SUPPLY}?") != on:
            raise self.link.fault(f"did not turn the noise source {'on' if on else 'off'}")

    def read_density(self, f: ArrayLike) -> RealArray:
        if not self.settings:
            raise InputError("configure the receiver before reading it")
        frequencies, limits = np.ravel(np.asarray(f, float)).tolist(), self.limits
        for frequency in frequencies:
            limits.check_frequency(frequency, f"the {self.model}")
        self.check_unchanged(self._read_settings())
        watts = np.array([self._read_watts(frequency) for frequency in frequencies])
        return np.asarray(watts / float(self.settings["noise_bandwidth_hz"]))

    def make_safe(self) -> None:
        self.switch_off(self._SUPPLY)

    @abstractmethod
    def _set_up(self) -> list[str]:
        """The commands for single sweeps in zero span, with RMS detection."""

    @abstractmethod
    def _fetch_dbm(self) -> RealArray:
        """The level of the last sweep, or of equal parts of it."""

    def _read_settings(self) -> Settings:
        return {
            "resolution_bandwidth_hz": self.ask_number("BAND:RES?"),
            "time_s": self.ask_number("SWE:TIME?"),
            "span_hz": self.ask_number("FREQ:SPAN?"),
            "attenuation_db": self.ask_number(f"{self._ATTENUATOR}?"),
            "detector": self.ask(f"{self._DETECTOR}?"),
            "averaging": self.ask("AVER:TYPE?"),
        }

    def _read_watts(self, frequency: float) -> float:
        timeout = self.link.timeout + 2 * float(self.settings["time_s"])
        self.wait(timeout, after=f"FREQ:CENT {frequency!r};:{self._START}")
        where = format_quantity(frequency, "Hz")
        self.check_errors(f"a sweep at {where}")
        levels = self._fetch_dbm()
        if not is_reading(float(np.abs(levels).max())):
            raise self.link.fault(f"has no valid reading at {where}")
        if levels.max() > self.entry.max_input:
            raise self.link.hazard(
                f"reads {levels.max():.1f} dBm at {where}, above its max_input of "
                f"{self.entry.max_input:g} dBm: the device oscillates, or there is too much gain"
            )
        return float(np.mean(10 ** (levels / 10))) / 1000
