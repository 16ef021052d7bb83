"""The ZNB and ZVA: their commands for stimulus, sweeping and screen, joined with the rest."""

from functools import cache

from drivers.sim._physics.analyser import Analyser
from drivers.sim._scpi.commands import Commands, itself
from drivers.sim._scpi.instrument import ScpiInstrument
from drivers.sim._scpi.values import BOOLEAN, TEXT, Choice, PlainInteger, PlainReal
from drivers.sim._znb import calibration, traces
from drivers.sim._znb.segments import segment_commands
from drivers.sim._znb.state import BANDWIDTH, PORT, Model, Znb

__all__ = ["znb8", "zva24"]

_ZNB8 = Model(
    "Rohde-Schwarz,ZNB8-2Port,SIMULATED,3.45",
    frequency=PlainReal(9e3, 8.5e9, "Hz"),
    points=PlainInteger(1, 100_001),
    power=PlainReal(-80, 25, "dBm"),
)
_ZVA24 = Model(
    "Rohde&Schwarz,ZVA24-2Port,SIMULATED,3.50",
    frequency=PlainReal(10e6, 24e9, "Hz"),
    points=PlainInteger(1, 60_001),
    power=PlainReal(-40, 13, "dBm"),
)
_SENSE = "[SENSe#:]"
_LEVEL = "SOURce#:POWer[:LEVel][:IMMediate][:AMPLitude]"
_SWEEP_TYPE = Choice("LINear", "LOGarithmic", "SEGMent")
_COUNT = PlainInteger(1, 1000)

_common, _znb_only, _zva_only = Commands(), Commands(), Commands()


def znb8(analyser: Analyser) -> ScpiInstrument:
    """The two-port ZNB for 9 kHz to 8.5 GHz, in its preset state."""
    znb = Znb(analyser, _ZNB8)
    return ScpiInstrument(znb, _znb_commands(), znb.status)


def zva24(analyser: Analyser) -> ScpiInstrument:
    """The two-port ZVA for 10 MHz to 24 GHz, in its preset state."""
    zva = Znb(analyser, _ZVA24)
    return ScpiInstrument(zva, _zva_commands(), zva.status)


@cache
def _znb_commands() -> Commands:
    return Commands(_with_limits(_ZNB8), _znb_only)


@cache
def _zva_commands() -> Commands:
    return Commands(_with_limits(_ZVA24), _zva_only)


def _with_limits(model: Model) -> Commands:
    commands = Commands(_common, calibration.commands, traces.commands, segment_commands(model))
    span = PlainReal(0, model.frequency.high - model.frequency.low, "Hz")
    for header, kind, name in (
        ("FREQuency:STARt", model.frequency, "start"),
        ("FREQuency:STOP", model.frequency, "stop"),
        ("FREQuency:CENTer", model.frequency, "centre"),
        ("FREQuency:SPAN", span, "span"),
        ("FREQuency:CW|FIXed", model.frequency, "cw"),
        ("SWEep:POINts", model.points, "points"),
    ):
        commands.setting(_SENSE + header, kind, Znb.stimulus, name)
    commands.on(_LEVEL, model.power)(_set_level)
    return commands


_setting, _on = _common.setting, _common.on
_setting(f"{_SENSE}BANDwidth|BWIDth[:RESolution]", BANDWIDTH, Znb.stimulus, "bandwidth")
_setting(f"{_SENSE}SWEep:TYPE", _SWEEP_TYPE, Znb.stimulus, "sweep_type")
_setting(f"{_SENSE}SWEep:COUNt", _COUNT, Znb.channel, "sweep_count")
_setting(f"{_SENSE}SWEep:TIME:AUTO", BOOLEAN, Znb.channel, "automatic_sweep_time")
_setting(f"{_SENSE}AVERage[:STATe]", BOOLEAN, Znb.channel, "averaging")
_setting(f"{_SENSE}AVERage:COUNt", _COUNT, Znb.channel, "average_count")
_setting("INITiate#:CONTinuous", BOOLEAN, Znb.channel, "continuous")
_setting("TRIGger#[:SEQuence]:SOURce", Choice("IMMediate"), Znb.channel, "trigger_source")
_setting("CONFigure:CHANnel#:MEASure[:STATe]", BOOLEAN, Znb.channel, "enabled")
_setting("INSTrument:NSELect", PlainInteger(1, 100), itself, "active_channel")
_setting("OUTPut#[:STATe]", BOOLEAN, lambda znb, any_channel: znb.analyser, "rf_on")

_on("*OPC?")(lambda znb: "1")
_on("SYSTem:ERRor[:NEXT]?")(lambda znb: znb.status.next_error().removeprefix("+"))
_on("SYSTem:PRESet")(Znb.reset)
_on("INSTrument:PORT:COUNt?")(lambda znb: PORT.format(PORT.high))
_on(f"{_LEVEL}?")(lambda znb, at: znb.model.power.format(znb.stimulus(at).power[0]))
_on(f"{_SENSE}AVERage:CLEar")(lambda znb, at: znb.channel(at).restart_averaging())
_on(f"{_SENSE}SWEep:TIME?")(lambda znb, at: f"{znb.channel(at).duration():.6g}")

# There is no screen, so these only have their arguments checked.
_on("SYSTem:DISPlay:UPDate", Choice("ON", "OFF", "ONCE"))(lambda znb, when: None)
_on("DISPlay:LAYout", Choice("GRID"))(lambda znb, layout: None)
_on("DISPlay:LAYout:GRID", _COUNT, _COUNT)(lambda znb, rows, columns: None)


@_on("DISPlay[:WINDow#]:TRACe#:EFEed", TEXT)
@_on("DISPlay[:WINDow#]:TRACe#:Y[:SCALe]:AUTO", Choice("ONCE"), TEXT)
def _show(znb: Znb, window: int, trace: int, *arguments: str) -> None:
    znb.named(arguments[-1])


def _set_level(znb: Znb, channel: int, level: float) -> None:
    znb.stimulus(channel).power = [level, level]


@_on("SYSTem:FREQuency?", Choice("MINimum", "MAXimum"))
def _band_edge(znb: Znb, edge: str) -> str:
    band = znb.model.frequency
    return band.format(band.low if edge == "MIN" else band.high)


_znb_only.on("INITiate#[:IMMediate]")(lambda znb, at: znb.channel(at).start())
_zva_only.setting("INITiate[:IMMediate]:SCOPe", Choice("ALL", "SINGle"), itself, "scope")


@_znb_only.on("INITiate:CONTinuous:ALL", BOOLEAN)
def _set_all_continuous(znb: Znb, on: bool) -> None:
    for channel in znb.channels.values():
        channel.continuous = on


@_znb_only.on("INITiate[:IMMediate]:ALL")
def _start_all(znb: Znb) -> None:
    for channel in znb.channels.values():
        channel.start()


@_zva_only.on("INITiate#[:IMMediate]")
def _start_in_scope(zva: Znb, number: int) -> None:
    named = zva.channel(number)
    for channel in zva.channels.values():
        if channel is named or (zva.scope == "ALL" and not channel.continuous):
            channel.start()
