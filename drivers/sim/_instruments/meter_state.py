"""What a power meter remembers, and when it measures."""

import math

from drivers.sim._instruments.detection import scientific
from drivers.sim._instruments.sensor import Sensor
from drivers.sim._instruments.setup import Setup
from drivers.sim._scpi.instrument import Device
from drivers.sim._scpi.status import Code, ScpiError, Status

__all__ = ["KeysightMeter", "Meter"]

_INVALID = 9.91e37
_DIGITS = 9
_AUTOMATIC_COUNT = 4
_MOST_WATTS_FOR_ZEROING = 1e-8


class Meter(Device):
    """One sensor and its trigger system, as in an NRP. No time passes."""

    preset_unit = "W"

    def __init__(self, identity: str, setup: Setup, status: Status) -> None:
        self.identity = identity
        self._sensor = Sensor(setup)
        self._noise = setup.noise
        self._status = status
        self.preset()

    def reset(self) -> None:
        """`*RST` leaves the meter idle. The zero is kept."""
        self.unit = self.preset_unit
        self.frequency = 50e6
        self.averaging = self.automatic_count = True
        self._count = _AUTOMATIC_COUNT
        self.filter, self.rate, self.aperture = "REP", "NORM", 0.02
        self.offset_db, self.offset_on = 0.0, False
        self.trigger_source = "IMM"
        self.continuous = self._armed = False

    def preset(self) -> None:
        """As when switched on: measuring on and on."""
        self.reset()
        self.continuous = True

    def channel(self, number: int = 1) -> "Meter":
        """The meter itself, if a header's suffix names its sensor."""
        if number != 1:
            raise ScpiError(Code.HEADER_SUFFIX_OUT_OF_RANGE)
        return self

    @property
    def frequency(self) -> float:
        """What readings are corrected for. Setting it makes the last one stale."""
        return self._frequency

    @frequency.setter
    def frequency(self, value: float) -> None:
        self._frequency = value
        self._watts: float | None = None

    @property
    def count(self) -> int:
        """The number of averages. Setting it turns automatic averaging off."""
        return _AUTOMATIC_COUNT if self.automatic_count else self._count

    @count.setter
    def count(self, value: int) -> None:
        self._count, self.automatic_count = value, False

    def is_waiting(self) -> bool:
        """Whether a measurement waits for its trigger."""
        return self._armed

    def abort(self) -> None:
        """Stop waiting for a trigger."""
        self._armed = False

    def initiate(self) -> None:
        """Measure once, as soon as there is a trigger."""
        if self.continuous or self._armed:
            raise ScpiError(Code.INIT_IGNORED)
        if self.trigger_source == "IMM":
            self._measure()
        else:
            self._armed, self._watts = True, None

    def trigger(self) -> None:
        """A trigger by command."""
        if not (self._armed or self.continuous):
            raise ScpiError(Code.TRIGGER_IGNORED)
        self._armed = False
        self._measure()

    def fetch(self) -> str:
        """The last reading, however old."""
        if self.continuous and self.trigger_source == "IMM":
            self._measure()
        if self._watts is None:
            raise ScpiError(Code.DATA_CORRUPT_OR_STALE)
        return self._format(self._in_unit(self._watts))

    def zero(self) -> None:
        """Zero the sensor, with or without power applied."""
        self._sensor.zero()

    def _measure(self) -> None:
        count = self.count if self.averaging else 1
        watts = self._sensor.read(self.frequency, count)
        if self.filter == "MOV" and self._watts is not None:
            watts = self._watts + (watts - self._watts) / count
        self._watts = watts

    def _in_unit(self, watts: float) -> float:
        if self.offset_on:
            watts *= math.pow(10, self.offset_db / 10)
        if self.unit == "W":
            return watts
        return 10 * math.log10(watts / 1e-3) if watts > 0 else _INVALID

    def _format(self, value: float) -> str:
        return scientific(value, _DIGITS, noise=self._noise)


class KeysightMeter(Meter):
    """Starts in dBm, and queues -231 for what it doubts."""

    preset_unit = "DBM"

    def channel(self, number: int = 1) -> Meter:
        """A second channel, where there is one, has no sensor."""
        if number == 2:
            raise ScpiError(Code.HARDWARE_MISSING, "there is no sensor")
        return super().channel(number)

    def zero(self) -> None:
        """Zero the sensor, unless it plainly has power applied."""
        if self._sensor.applied() > _MOST_WATTS_FOR_ZEROING:
            raise ScpiError(Code.DATA_QUESTIONABLE, "ZERO ERROR")
        super().zero()

    def _measure(self) -> None:
        super()._measure()
        if self._sensor.overloaded:
            self._status.report(ScpiError(Code.DATA_QUESTIONABLE, "Input Overload"))

    def _format(self, value: float) -> str:
        if value == _INVALID:
            self._status.report(ScpiError(Code.DATA_QUESTIONABLE, "log error"))
        digits, exponent = super()._format(value).split("E")
        return f"{digits}E{int(exponent):+04d}"
