"""What SCPI power meters share: averaging, zeroing, and turning doubts into flags."""

from abc import abstractmethod

from drivers.detector._levels import NO_POWER, Levels
from drivers.detector._scpi_detector import ScpiDetector, doublings
from drivers.detector.interface import INVALID, OVERLOAD, PowerDetector, PowerSample
from drivers.instrument import Settings
from drivers.scpi import is_reading
from drivers.sweep import Sweep

__all__ = ["ZEROING_SECONDS", "PowerMeter"]

ZEROING_SECONDS = 60.0
_SECONDS_PER_AVERAGE = 0.1
_QUESTIONABLE_DATA = "-231"


class PowerMeter(ScpiDetector, PowerDetector):
    """Starts from a reset, which clears offsets, duty cycles and relative readings."""

    def zero(self) -> None:
        self._write("*CLS")
        self._zero()
        self.check_errors("zeroing, for which no power may reach the sensor")

    def read_power(self, frequency: float) -> PowerSample:
        self._follow(frequency)
        duration = int(self.settings["averages"]) * _SECONDS_PER_AVERAGE
        reply = self._measure(self.link.timeout + duration)
        try:
            watts = float(reply.partition(",")[0])
        except ValueError:
            raise self.link.unexpected("a reading", reply, "a number") from None
        sample = self._levels.judge_power(watts) if is_reading(watts) else NO_POWER
        if errors := self.queued_errors():
            return PowerSample(sample.watts, sample.flags | set(map(self._flag_for, errors)))
        return sample

    @abstractmethod
    def _commands(self, averages: int) -> tuple[str, ...]:
        """What sets single readings in watts up, after a reset."""

    @abstractmethod
    def _measure(self, timeout: float) -> str:
        """The reply that holds one fresh reading."""

    @property
    def _suffix(self) -> str:
        """What follows a keyword to name the channel."""
        return ""

    def _set_up(self, sweep: Sweep) -> Settings:
        self.send("*CLS", "*RST", *self._commands(2 ** doublings(sweep.averages)))
        settings = self._read_settings()
        if int(settings["averages"]) < sweep.averages:
            raise self.link.fault(f"averages {settings['averages']} readings, not {sweep.averages}")
        return settings

    def _read_settings(self) -> Settings:
        return {"averages": round(self.ask_number(f"SENS{self._suffix}:AVER:COUN?"))}

    def _default_levels(self, settings: Settings) -> Levels:
        return Levels(max_input=20.0, noise_floor=-70.0)

    def _tune(self, frequency: float) -> None:
        self.send(f"SENS{self._suffix}:FREQ {frequency!r}")
        self.check_unchanged(self._read_settings())

    def _zero(self) -> None:
        self.wait(self.link.timeout + ZEROING_SECONDS, after=f"CAL{self._suffix}:ZERO:AUTO ONCE")

    def _flag_for(self, error: str) -> str:
        if not error.startswith(_QUESTIONABLE_DATA):
            raise self.link.fault(f"reported {error} after a reading")
        return OVERLOAD if "overload" in error.lower() else INVALID
