"""The receivers of a Keysight PNA, as the detector for an external generator."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from drivers._pna import PnaChannel
from drivers.detector._levels import NO_POWER, NO_RATIO, Levels, to_dbm
from drivers.detector._scpi_detector import ScpiDetector
from drivers.detector.interface import PowerDetector, PowerSample, RatioDetector, RatioSample
from drivers.instrument import Limits, Settings
from drivers.scpi import is_reading
from drivers.sweep import Sweep
from measure.arrays import ComplexArray, RealArray

__all__ = ["KeysightPnaReceivers"]

_TEST = "b2,1"
_PARAMETERS = ("b2/b1,1", "b1,1", _TEST)
_NOISE_DBM_PER_HZ = -110.0
_REFERENCE_MARGIN_DB = 20.0
_FIXED: Settings = {"sweep_type": "CW", "points": 1, "rf": False}


class KeysightPnaReceivers(PnaChannel, ScpiDetector, RatioDetector, PowerDetector):
    """Port 1 is the reference input, port 2 the test input. Its own RF stays off.

    The driver does the averaging: against an external generator a single receiver's phase
    wanders, so the analyser's vector average could read low.
    """

    # The range of its own source does not bind the generator.
    model_limits: ClassVar[dict[str, Limits]] = {
        model: Limits(limits.min_frequency, limits.max_frequency)
        for model, limits in PnaChannel.model_limits.items()
    }

    def zero(self) -> None:
        """A tuned receiver has no offset."""

    def read_ratio(self, frequency: float) -> RatioSample:
        if (readings := self._measure(frequency, _PARAMETERS)) is None:
            return NO_RATIO
        ratio, reference, test = readings.T
        levels = to_dbm(_watts(reference)), to_dbm(_watts(test))
        return self._levels.judge_ratio(complex(ratio.mean()), *levels)

    def read_power(self, frequency: float) -> PowerSample:
        readings = self._measure(frequency, [_TEST])
        return NO_POWER if readings is None else self._levels.judge_power(_watts(readings))

    def _set_up(self, sweep: Sweep) -> Settings:
        self._preset(_PARAMETERS)
        self.send(
            "SENS1:SWE:TYPE CW",
            "SENS1:SWE:POIN 1",
            f"SENS1:BWID {sweep.if_bandwidth!r}",
            "SENS1:AVER OFF",
        )
        self._use_binary()
        settings = self._read_settings()
        self._expect(settings, _FIXED)
        self._duration = 2 * self.ask_number("SENS1:SWE:TIME?")
        return settings | {"averages": sweep.averages}

    def _read_settings(self) -> Settings:
        return {
            **self._read_sweep(),
            "if_bandwidth_hz": self.ask_number("SENS1:BWID?"),
            "rf": bool(self.ask_number("OUTP?")),
        }

    def _default_levels(self, settings: Settings) -> Levels:
        floor = _NOISE_DBM_PER_HZ + 10 * math.log10(float(settings["if_bandwidth_hz"]))
        return Levels(10.0, noise_floor=floor, min_reference=floor + _REFERENCE_MARGIN_DB)

    def _tune(self, frequency: float) -> None:
        self.send(f"SENS1:FREQ:CW {frequency!r}")
        self.check_unchanged(self._read_settings())

    def _measure(self, frequency: float, parameters: Sequence[str]) -> ComplexArray | None:
        """A row for each average and a column for each parameter, unless one is no number."""
        self._follow(frequency)
        rows = [self._sweep_once(parameters) for _ in range(int(self.settings["averages"]))]
        self.check_errors("a reading")
        readings = np.array(rows).view(np.complex128)
        return readings if is_reading(np.abs(readings).max()) and readings.all() else None

    def _sweep_once(self, parameters: Sequence[str]) -> RealArray:
        self._trigger("SING", self._duration)
        queries = (f"CALC1:PAR:SEL '{self._traces[p]}';:CALC1:DATA? SDATA" for p in parameters)
        return np.concatenate([self._read_block(query, 2) for query in queries])


def _watts(waves: ComplexArray) -> float:
    """A receiver reads in the root of a milliwatt."""
    return float(np.mean(np.abs(waves) ** 2)) * 1e-3
