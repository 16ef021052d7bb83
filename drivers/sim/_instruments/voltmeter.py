"""The HP 8508A vector voltmeter with the 85082A input, which locks to whatever is on input A."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from drivers.sim._instruments.detection import compressed, root_milliwatts, scientific
from drivers.sim._instruments.setup import Setup
from drivers.sim._physics.parts import Z0
from drivers.sim._scpi.commands import Commands, itself
from drivers.sim._scpi.instrument import Device, ScpiInstrument
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import BOOLEAN, Choice, Integer

__all__ = ["hp8508a"]

_BAND = (300e3, 2e9)
_LOCK = root_milliwatts(-47)
_KNEE = root_milliwatts(10.5)
_NOISE = root_milliwatts(-100)
_JUNK = root_milliwatts(-75)
_JITTER = 1e-3
"""The part of each wave by which it wavers from reading to reading."""
_TINY = 1e-20
_DIGITS = 5

_ITEM = Choice(
    *("AVOLtage", "BVOLtage", "APOWer", "BPOWer", "PHASe", "TRANsmission"),
    *("GDELay", "SWR", "RHO", "Y", "Z", "CORE"),
)
_FORMAT = Choice("LINear", "LOGarithmic", "POLar", "RECTangular", "CARTesian")


class _Reading(NamedTuple):
    a: complex
    b: complex


class _Voltmeter(Device):
    identity = "HEWLETT-PACKARD,8508A-050,SIMULATED,REV 2944"

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._inputs = setup.rig.input("a"), setup.rig.input("b")
        self.reset()

    def reset(self) -> None:
        self.items = ["AVOL"]
        self.logarithmic, self.polar = False, True
        self.averaging_exponent = 0
        self.trigger_source = "FREE"
        self.automatic_band = True
        self._held: _Reading | None = None

    def trigger(self) -> None:
        frequency, waves = self._setup.rig.waves()
        a, b = (waves[index] for index in self._inputs)
        if abs(a) >= _LOCK and _BAND[0] <= frequency <= _BAND[1]:
            self._held = _Reading(self._detect(a), self._detect(b))
        else:
            self._held = _Reading(self._draw(_JUNK), self._draw(_JUNK))

    def fetch(self) -> str:
        if self.trigger_source == "FREE":
            self.trigger()
        if self._held is None:
            raise ScpiError(Code.DATA_CORRUPT_OR_STALE)
        numbers = [number for item in self.items for number in self._numbers(item, self._held)]
        return ",".join([scientific(each, _DIGITS, noise=self._setup.noise) for each in numbers])

    def _detect(self, wave: complex) -> complex:
        if self._setup.noise:
            spread = math.hypot(_NOISE, _JITTER * abs(wave))
            wave += self._draw(spread / math.sqrt(2**self.averaging_exponent))
        return compressed(wave, _KNEE) or _TINY

    def _draw(self, rms: float) -> complex:
        return complex(*self._setup.random.normal(0, rms / math.sqrt(2), 2))

    def _numbers(self, item: str, reading: _Reading) -> list[float]:
        a, b = reading
        ratio = b / a if self._setup.entry.ratio == "b/a" else a / b
        size = abs(a if item.startswith("A") else b)
        match item:
            case "AVOL" | "BVOL":
                volts = size * math.sqrt(1e-3 * Z0)
                return [_decibels(volts / 1e-6) if self.logarithmic else volts]
            case "APOW" | "BPOW":
                return [_decibels(size) if self.logarithmic else 1e-3 * size**2]
            case "PHAS":
                return [math.degrees(cmath.phase(ratio))]
            case "TRAN" | "RHO":
                return self._pair(ratio, self.logarithmic)
            case "SWR":
                return [(1 + abs(ratio)) / (1 - abs(ratio) or _TINY)]
            case "Z" | "Y":
                impedance = Z0 * (1 + ratio or _TINY) / (1 - ratio or _TINY)
                return self._pair(impedance if item == "Z" else 1 / impedance, logarithmic=False)
            case "CORE":
                return [self._numbers(each, reading)[0] for each in ("AVOL", "BVOL", "PHAS")]
        raise ScpiError(Code.EXECUTION_ERROR, "group delay is not simulated")

    def _pair(self, value: complex, logarithmic: bool) -> list[float]:
        if not self.polar:
            return [value.real, value.imag]
        size, angle = cmath.polar(value)
        return [_decibels(size) if logarithmic else size, math.degrees(angle)]


def _decibels(ratio: float) -> float:
    return 20 * math.log10(ratio)


def hp8508a(setup: Setup) -> ScpiInstrument:
    """The voltmeter on the test set's inputs A and B."""
    return ScpiInstrument(_Voltmeter(setup), _commands)


_commands = Commands()
_commands.setting("AVERage:COUNt", Integer(0, 10), itself, "averaging_exponent")
_commands.setting("TRIGger:SOURce", Choice("BUS", "FREErun"), itself, "trigger_source")
_commands.setting("FREQuency:BAND:AUTO", BOOLEAN, itself, "automatic_band")
_on = _commands.on
_on("*TRG")(_Voltmeter.trigger)
_on("FETCh?")(_Voltmeter.fetch)
_on("SENSe?")(lambda voltmeter: ",".join(voltmeter.items))


@_on("SENSe", _ITEM, takes_rest=True)
def _sense(voltmeter: _Voltmeter, first: str, rest: Sequence[bytes]) -> None:
    voltmeter.items = [first, *map(_ITEM.parse, rest)]


@_on("MEASure?", _ITEM, takes_rest=True)
def _measure(voltmeter: _Voltmeter, first: str, rest: Sequence[bytes]) -> str:
    _sense(voltmeter, first, rest)
    if voltmeter.trigger_source == "BUS":
        voltmeter.trigger()
    return voltmeter.fetch()


@_on("FORMat", _FORMAT, _FORMAT, optional=1)
def _set_format(voltmeter: _Voltmeter, *words: str) -> None:
    for word in words:
        if word in ("LIN", "LOG"):
            voltmeter.logarithmic = word == "LOG"
        else:
            voltmeter.polar = word == "POL"


@_on("FORMat?")
def _format(voltmeter: _Voltmeter) -> str:
    scale = "LOGARITHMIC" if voltmeter.logarithmic else "LINEAR"
    return f"{scale},{'POLAR' if voltmeter.polar else 'RECTANGULAR'}"
