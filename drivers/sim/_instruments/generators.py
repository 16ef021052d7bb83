"""Signal generators: Keysight's MXG and PSG, and Rohde & Schwarz's SMB100A and SGS100A."""

import cmath
import math
from dataclasses import dataclass
from functools import partial

from drivers.sim._instruments.detection import root_milliwatts
from drivers.sim._instruments.setup import Setup
from drivers.sim._scpi.commands import Commands, itself
from drivers.sim._scpi.instrument import Device, ScpiInstrument
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import BOOLEAN, Choice, Integer, Real
from drivers.sim._test_sets.rig import Tone

__all__ = ["GENERATORS"]

_LEVEL = "[SOURce]:POWer[:LEVel][:IMMediate]"
_IDLE_MODULATOR_LOSS_DB = 50.0


class _Generator(Device):
    """No time passes, so a step sweep stays on its first point."""

    def __init__(self, identity: str) -> None:
        self.identity = identity
        self.reset()

    def reset(self) -> None:
        self.rf_on = False
        self.frequency = self.start = self.stop = 1e9
        self.mode, self.points, self.dwell = "CW", 101, 2e-3
        self.level, self.offset, self.phase = -20.0, 0.0, 0.0
        self.modulation, self.iq, self.pulse = True, False, False
        self.reference = "INT"

    @property
    def degrees(self) -> float:
        return math.degrees(self.phase)

    @degrees.setter
    def degrees(self, value: float) -> None:
        self.phase = math.radians(value)

    def tone(self) -> Tone | None:
        if not self.rf_on:
            return None
        # Nothing drives the modulators, so one that is on all but blocks the carrier.
        level = self.level - _IDLE_MODULATOR_LOSS_DB * (self.iq or self.pulse)
        frequency = self.frequency if self.mode in ("CW", "FIX") else self.start
        return Tone(frequency, cmath.rect(root_milliwatts(level), self.phase))


@dataclass(frozen=True)
class _Plain(Real):
    """Rohde & Schwarz answers `1100000000` and `-10`."""

    def format(self, value: float) -> str:
        return f"{value:.15g}"


@dataclass(frozen=True)
class _Unchecked(Real):
    """Lets any number through to a command that deals with the limits itself."""

    def accept(self, value: float) -> float:
        return value


def _carrier(frequency: Real) -> Commands:
    commands = Commands()
    commands.setting("[SOURce]:FREQuency[:CW|FIXed]", frequency, itself, "frequency")
    commands.setting("OUTPut[:STATe]", BOOLEAN, itself, "rf_on")
    return commands


def _keysight(lowest: float, level: Real, options_query: str) -> Commands:
    """Both models have option 520, which reaches 20 GHz."""
    frequency = Real(lowest, 20e9, "Hz", digits=14)
    commands = _carrier(frequency)
    setting = partial(commands.setting, owner=itself)
    setting("OUTPut:MODulation[:STATe]", BOOLEAN, name="modulation")
    setting("[SOURce]:PHASe[:ADJust]", Real(-math.pi, math.pi), name="phase")
    setting("[SOURce]:FREQuency:MODE", Choice("CW", "FIXed", "SWEep", "LIST"), name="mode")
    setting("[SOURce]:FREQuency:STARt", frequency, name="start")
    setting("[SOURce]:FREQuency:STOP", frequency, name="stop")
    setting("[SOURce]:SWEep:POINts", Integer(2, 65_535), name="points")
    setting("[SOURce]:SWEep:DWELl", Real(1e-3, 60, "s"), name="dwell")
    commands.on(options_query)(lambda generator: "520")
    commands.query(f"{_LEVEL}[:AMPLitude]", level, itself, "level")

    @commands.on(f"{_LEVEL}[:AMPLitude]", _Unchecked(level.low, level.high, "dBm"))
    def set_level(generator: _Generator, wanted: float) -> None:
        generator.level = min(max(wanted, level.low), level.high)
        if generator.level != wanted:
            raise ScpiError(Code.DATA_OUT_OF_RANGE, "the level was clipped")

    return commands


def _rohde_schwarz(frequency: _Plain, level: _Plain) -> Commands:
    commands = _carrier(frequency)
    setting = partial(commands.setting, owner=itself)
    setting("[SOURce]:POWer:POWer", level, name="level")
    setting(f"{_LEVEL}:OFFSet", _Plain(-100, 100), name="offset")
    setting("[SOURce]:FREQuency:MODE", Choice("CW", "FIXed"), name="mode")
    setting("[SOURce]:PHASe", _Plain(-360, 360), name="degrees")
    setting("[SOURce]:PULM:STATe", BOOLEAN, name="pulse")
    setting("[SOURce]:ROSCillator:SOURce", Choice("INTernal", "EXTernal"), name="reference")

    @commands.on(f"{_LEVEL}[:AMPLitude]", _Unchecked(level.low, level.high, "dBm"))
    def set_with_offset(generator: _Generator, wanted: float) -> None:
        generator.level = level.accept(wanted - generator.offset)

    @commands.on(f"{_LEVEL}[:AMPLitude]?", Choice("MINimum", "MAXimum"), optional=1)
    def with_offset(generator: _Generator, limit: str = "") -> str:
        limits = {"MIN": level.low, "MAX": level.high}
        return level.format(limits.get(limit, generator.level) + generator.offset)

    return commands


def _build(identity: str, commands: Commands, setup: Setup) -> ScpiInstrument:
    generator = _Generator(identity)
    setup.rig.tone = generator.tone
    return ScpiInstrument(generator, commands)


_MXG = _keysight(9e3, Real(-20, 19, "dBm"), "*OPT?")
_PSG = _keysight(250e3, Real(-20, 21, "dBm"), "DIAGnostic[:CPU]:INFOrmation:OPTions:DETail?")
_SMB = _rohde_schwarz(_Plain(9e3, 6e9, "Hz"), _Plain(-145, 30, "dBm"))
_SGS = _rohde_schwarz(_Plain(1e6, 12.75e9, "Hz"), _Plain(-120, 25, "dBm"))
_SGS.setting("[SOURce]:IQ:STATe", BOOLEAN, itself, "iq")

GENERATORS = {
    "n5183b": partial(_build, "Agilent Technologies, N5183B, SIMULATED, B.01.86", _MXG),
    "e8257d": partial(_build, "Agilent Technologies, E8257D, SIMULATED, C.06.10", _PSG),
    "smb100a": partial(_build, "Rohde&Schwarz,SMB100A,1406.6000k03/SIMULATED,3.20.390.24", _SMB),
    "sgs100a": partial(_build, "Rohde&Schwarz,SGS100A,1416.0505k02/SIMULATED,4.2.76.0", _SGS),
}
