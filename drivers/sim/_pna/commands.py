"""The Keysight PNA: its commands for preset, stimulus and triggering, joined with the rest."""

from drivers.sim._physics.analyser import Analyser
from drivers.sim._pna import cal_sets, data, segments, traces
from drivers.sim._pna.state import BANDWIDTH, FREQUENCY, POINTS, PORTS, POWER, Pna, checked_suffix
from drivers.sim._scpi.commands import Commands, itself
from drivers.sim._scpi.instrument import ScpiInstrument
from drivers.sim._scpi.values import BOOLEAN, Choice, Integer, Real

__all__ = ["n5222b"]

_commands = Commands(cal_sets.commands, data.commands, segments.commands, traces.commands)


def n5222b(analyser: Analyser) -> ScpiInstrument:
    """The two-port PNA for 10 MHz to 26.5 GHz, in its preset state."""
    return ScpiInstrument(Pna(analyser), _commands)


_SPAN = Real(0, FREQUENCY.high - FREQUENCY.low, "Hz")
_SWEEP_TYPE = Choice("LINear", "LOGarithmic", "CW", "SEGMent")
_TRIGGER_SOURCE = Choice("IMMediate", "MANual", "EXTernal")
_LEVEL = "SOURce#:POWer#[:LEVel][:IMMediate][:AMPLitude]"

_setting = _commands.setting
_setting("SENSe#:FREQuency:STARt", FREQUENCY, Pna.stimulus, "start")
_setting("SENSe#:FREQuency:STOP", FREQUENCY, Pna.stimulus, "stop")
_setting("SENSe#:FREQuency:CENTer", FREQUENCY, Pna.stimulus, "centre")
_setting("SENSe#:FREQuency:SPAN", _SPAN, Pna.stimulus, "span")
_setting("SENSe#:FREQuency[:CW|FIXed]", FREQUENCY, Pna.stimulus, "cw")
_setting("SENSe#:SWEep:POINts", POINTS, Pna.stimulus, "points")
_setting("SENSe#:SWEep:TYPE", _SWEEP_TYPE, Pna.stimulus, "sweep_type")
_setting("SENSe#:BANDwidth|BWIDth[:RESolution]", BANDWIDTH, Pna.stimulus, "bandwidth")
_setting("SOURce#:POWer:COUPle", BOOLEAN, Pna.stimulus, "power_coupled")
_setting("SENSe#:AVERage[:STATe]", BOOLEAN, Pna.channel, "averaging")
_setting("SENSe#:AVERage:COUNt", Integer(1, 65_536), Pna.channel, "average_count")
_setting("SENSe#:AVERage:MODE", Choice("POINt", "SWEep"), Pna.channel, "average_mode")
_setting("SENSe#:SWEep:GROups:COUNt", Integer(1, 2_000_000), Pna.channel, "group_count")
_setting("TRIGger[:SEQuence]:SOURce", _TRIGGER_SOURCE, itself, "trigger_source")
_setting("TRIGger[:SEQuence]:SCOPe", Choice("ALL", "CURRent"), itself, "trigger_scope")
_setting("OUTPut[:STATe]", BOOLEAN, lambda pna: pna.analyser, "rf_on")

_on = _commands.on
_on("*OPT?")(lambda pna: '"200"')
_on("SYSTem:PRESet")(Pna.preset)
_on("SYSTem:FPReset")(Pna.preset_bare)
_on("SYSTem:CAPability:HARDware:PORTs:COUNt?")(lambda pna: f"{PORTS:+d}")
_on("SYSTem:CAPability:FREQuency:MINimum?")(lambda pna: FREQUENCY.format(FREQUENCY.low))
_on("SYSTem:CAPability:FREQuency:MAXimum?")(lambda pna: FREQUENCY.format(FREQUENCY.high))
_on("SENSe#:AVERage:CLEar")(lambda pna, channel: pna.channel(channel).restart_averaging())
_on("SENSe#:SWEep:TIME[:STOP]?")(lambda pna, channel: f"{pna.channel(channel).duration():+.11E}")
_on("SENSe#:SWEep:MODE?")(lambda pna, channel: pna.channel(channel).mode)
_on("INITiate#[:IMMediate]")(lambda pna, channel: pna.trigger_by_hand(pna.channel(channel)))
_on("INITiate:CONTinuous?")(lambda pna: BOOLEAN.format(pna.trigger_source == "IMM"))


@_on("SENSe#:SWEep:MODE", Choice("HOLD", "CONTinuous", "GROups", "SINGle"))
def _set_mode(pna: Pna, channel: int, mode: str) -> None:
    pna.set_mode(pna.channel(channel), mode)


@_on("INITiate:CONTinuous", BOOLEAN)
def _set_continuous(pna: Pna, continuous: bool) -> None:
    pna.trigger_source = "IMM" if continuous else "MAN"


@_on("ABORt")
def _abort(pna: Pna) -> None:
    for channel in pna.channels.values():
        if channel.triggers_wanted:
            pna.set_mode(channel, "HOLD")


@_on(_LEVEL, POWER)
def _set_level(pna: Pna, channel: int, port: int, level: float) -> None:
    stimulus = pna.stimulus(channel)
    stimulus.set_level(stimulus.power, checked_suffix(port, PORTS), level)


@_on(f"{_LEVEL}?", Choice("MINimum", "MAXimum"), optional=1)
def _level(pna: Pna, channel: int, port: int, limit: str = "") -> str:
    level = pna.stimulus(channel).power[checked_suffix(port, PORTS) - 1]
    return POWER.format({"MIN": POWER.low, "MAX": POWER.high}.get(limit, level))
