"""The commands that the ENA and the Copper Mountain analysers have in common."""

from collections.abc import Sequence

import numpy as np

from drivers.sim._ena.state import TRACES, Ena, Model
from drivers.sim._pna.channel import Measurement
from drivers.sim._pna.displays import DISPLAY_KEYWORDS, shown
from drivers.sim._pna.stimulus import Segment
from drivers.sim._scpi.commands import Commands, itself
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import BOOLEAN, Choice, Integer, Real

__all__ = ["DATA_FORMAT", "common_commands"]

DATA_FORMAT = Choice("ASCii", "REAL", "REAL32")

_DISPLAY = Choice(*DISPLAY_KEYWORDS)
_SWEEP_TYPE = Choice("LINear", "LOGarithmic", "SEGMent")
_TRIGGER_SOURCE = Choice("INTernal", "EXTernal", "MANual", "BUS")
_LEVEL = "SOURce#:POWer[:LEVel][:IMMediate][:AMPLitude]"
_PLAIN_TABLE = [5, 0, 0, 0, 0, 0]

_commands = Commands()
_setting, _on = _commands.setting, _commands.on


def common_commands(model: Model) -> Commands:
    """The shared commands, with the limits of `model`."""
    commands = Commands(_commands)
    span = Real(0, model.frequency.high - model.frequency.low, "Hz")
    for header, kind, name in (
        ("FREQuency:STARt", model.frequency, "start"),
        ("FREQuency:STOP", model.frequency, "stop"),
        ("FREQuency:CENTer", model.frequency, "centre"),
        ("FREQuency:SPAN", span, "span"),
        ("SWEep:POINts", model.points, "points"),
        ("BANDwidth|BWIDth[:RESolution]", model.bandwidth, "bandwidth"),
    ):
        commands.setting(f"SENSe#:{header}", kind, Ena.stimulus, name)
    commands.on(_LEVEL, model.power)(_set_level)
    commands.on("CALCulate#:PARameter#:DEFine", Choice(*model.parameters))(Ena.define)
    return commands


_setting("SENSe#:SWEep:TYPE", _SWEEP_TYPE, Ena.stimulus, "sweep_type")
_setting("SENSe#:AVERage[:STATe]", BOOLEAN, Ena.channel, "averaging")
_setting("SENSe#:AVERage:COUNt", Integer(1, 999), Ena.channel, "average_count")
_setting("SENSe#:CORRection:STATe", BOOLEAN, Ena.channel, "correction_on")
_setting("TRIGger[:SEQuence]:SOURce", _TRIGGER_SOURCE, itself, "trigger_source")
_setting("TRIGger[:SEQuence]:AVERage", BOOLEAN, itself, "trigger_averages")
_setting("INITiate#:CONTinuous", BOOLEAN, lambda ena, at: ena.channel(at) and ena, "continuous")
_setting("OUTPut[:STATe]", BOOLEAN, lambda ena: ena.analyser, "rf_on")
_setting("FORMat:BORDer", Choice("NORMal", "SWAPped"), lambda ena: ena.format, "byte_order")
_setting("CALCulate#[:SELected]:FORMat", _DISPLAY, Ena.selected, "display")
_setting("CALCulate#:TRACe#:FORMat", _DISPLAY, Ena.trace, "display")

_on("SYSTem:PRESet")(Ena.preset)
_on(f"{_LEVEL}?")(lambda ena, at: ena.model.power.format(ena.stimulus(at).power[0]))
_on("SENSe#:AVERage:CLEar")(lambda ena, at: ena.channel(at).restart_averaging())
_on("INITiate#[:IMMediate]")(lambda ena, at: ena.channel(at) and ena.arm())
_on("TRIGger[:SEQuence]:SINGle")(lambda ena: ena.trigger(wait=True))
_on("TRIGger[:SEQuence][:IMMediate]")(lambda ena: ena.trigger(wait=False))
_on("CALCulate#:PARameter:COUNt", Integer(1, TRACES))(Ena.count_traces)
_on("CALCulate#:PARameter:COUNt?")(lambda ena, at: f"{len(ena.channel(at).measurements):+d}")
_on("CALCulate#:PARameter#:DEFine?")(lambda ena, *at: ena.trace(*at).parameter)
_on("CALCulate#[:SELected]:DATA:SDATa?")(lambda ena, at: _pairs(ena, ena.selected(at)))
_on("CALCulate#[:SELected]:DATA:FDATa?")(lambda ena, at: _formatted(ena, ena.selected(at)))
_on("CALCulate#:TRACe#:DATA:SDATa?")(lambda ena, *at: _pairs(ena, ena.trace(*at)))
_on("CALCulate#:TRACe#:DATA:FDATa?")(lambda ena, *at: _formatted(ena, ena.trace(*at)))


def _set_level(ena: Ena, channel: int, level: float) -> None:
    ena.stimulus(channel).power = [level, level]


@_on("CALCulate#:PARameter#:SELect")
def _select(ena: Ena, channel: int, number: int) -> None:
    ena.channel(channel).selected = ena.trace(channel, number)


@_on("SENSe#:FREQuency:DATA?")
@_on("CALCulate#[:SELected]:DATA:XAXis?")
def _axis(ena: Ena, channel: int) -> bytes:
    return ena.format.encode(ena.stimulus(channel).frequencies())


@_on("SENSe#:SEGMent:DATA", takes_rest=True)
def _load_segments(ena: Ena, channel: int, fields: Sequence[bytes]) -> None:
    stimulus, model, values = ena.stimulus(channel), ena.model, ena.format.decode(fields).tolist()
    head, count, rows = values[:6], values[6:7], values[7:]
    if head != _PLAIN_TABLE or not rows or count != [len(rows) / 3] or len(rows) % 3:
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "rows of start, stop and points are needed")
    edge, size = model.frequency.accept, Integer(1, model.points.high).accept
    table = [
        Segment(True, size(points), edge(start), edge(stop), stimulus.bandwidth)
        for start, stop, points in zip(rows[::3], rows[1::3], rows[2::3], strict=True)
    ]
    model.points.accept(sum(row.points for row in table))
    stimulus.segments = table


def _pairs(ena: Ena, trace: Measurement) -> bytes:
    return ena.format.encode(shown(ena.read(trace.ratio)))


def _formatted(ena: Ena, trace: Measurement) -> bytes:
    """Two numbers for each point in every format, of which the second may be zero."""
    values = shown(ena.read(trace.ratio), trace.display)
    if values.ndim == 1:
        values = np.column_stack([values, np.zeros_like(values)])
    return ena.format.encode(values)
