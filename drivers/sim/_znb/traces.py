"""The ZNB's and ZVA's commands that define traces and hand out their data."""

import re

import numpy as np

from drivers.sim._pna.channel import Measurement, Ratio
from drivers.sim._pna.displays import DISPLAY_KEYWORDS, shown
from drivers.sim._scpi.commands import Commands
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import TEXT, Choice, Integer
from drivers.sim._znb.state import PORT, Znb, ZnbChannel

__all__ = ["commands"]

commands = Commands()

_S_PARAMETER = re.compile(r"S([12])([12])")
_WAVES = re.compile(r"([AB][12])(?:D([12]))?(?:/([AB][12])(?:D\2)?)?(?:SAM)?")
_STAGE = Choice("SDATa", "FDATa")

_setting, _on = commands.setting, commands.on
_setting("FORMat:BORDer", Choice("NORMal", "SWAPped"), lambda znb: znb.format, "byte_order")
_setting("CALCulate#:FORMat", Choice(*DISPLAY_KEYWORDS, "COMPlex"), Znb.selected, "display")
_on("FORMat[:DATA]?")(lambda znb: f"{'REAL' if znb.format.bits else 'ASC'},{znb.format.bits}")
_on("CALCulate#:PARameter:DELete", TEXT)(lambda znb, at, name: znb.delete(name))
_on("CALCulate:PARameter:DELete:ALL")(lambda znb: znb.channels.clear())
_on("CALCulate#:PARameter:SELect?")(lambda znb, at: f"'{znb.selected(at).name}'")
_on("CALCulate#:PARameter:MEASure?", TEXT)(lambda znb, at, x: f"'{znb.named(x)[1].parameter}'")
_on("CALCulate#:DATA:STIMulus?")(lambda znb, at: znb.format.encode(znb.stimulus(at).frequencies()))


@_on("FORMat[:DATA]", Choice("ASCii", "REAL"), Integer(0, 64), optional=1)
def _set_format(znb: Znb, kind: str, bits: int | None = None) -> None:
    if bits not in ((None, 32, 64) if kind == "REAL" else (None, 0)):
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE)
    znb.format.bits = (bits or 32) if kind == "REAL" else 0


def _parse_parameter(typed: str) -> tuple[str, Ratio]:
    text = typed.upper()
    if match := _S_PARAMETER.fullmatch(text):
        return text, Ratio.s(int(match[1]), int(match[2]))
    if match := _WAVES.fullmatch(text):
        return text, Ratio(match[1].lower(), match[3] and match[3].lower(), int(match[2] or 1))
    raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"{typed} cannot be measured")


@_on("CALCulate#:PARameter:SDEFine", TEXT, TEXT)
def _define(znb: Znb, channel: int, name: str, parameter: str) -> None:
    znb.define(channel, name, *_parse_parameter(parameter))


@_on("CALCulate#:PARameter:MEASure", TEXT, TEXT)
def _modify(znb: Znb, channel: int, name: str, parameter: str) -> None:
    _, trace = znb.named(name)
    trace.parameter, trace.ratio = _parse_parameter(parameter)


@_on("CALCulate#:PARameter:SELect", TEXT)
def _select(znb: Znb, number: int, name: str) -> None:
    channel, trace = znb.named(name)
    if channel is not znb.channel(number):
        raise ScpiError(Code.SETTINGS_CONFLICT, f"{name} is in another channel")
    channel.selected = trace


@_on("CALCulate#:PARameter:CATalog?")
def _catalogue(znb: Znb, channel: int) -> str:
    traces = znb.channel(channel).measurements
    return "'" + ",".join(f"{trace.name},{trace.parameter}" for trace in traces) + "'"


@_on("CALCulate#:PARameter:DEFine:SGRoup", PORT, PORT, optional=1)
def _define_group(znb: Znb, number: int, *ports: int) -> None:
    for trace in znb.channel(number).group:
        znb.delete(trace.name)
    znb.channel(number).group = [
        znb.define(number, f"Ch{number}_SG_S{out}{into}", f"S{out}{into}", Ratio.s(out, into))
        for out in ports
        for into in ports
    ]


@_on("CALCulate#:DATA?", _STAGE)
def _data(znb: Znb, channel: int, stage: str) -> bytes:
    return _encode(znb, znb.channel(channel), [znb.selected(channel)], stage)


@_on("CALCulate#:DATA:TRACe?", TEXT, _STAGE)
def _named_data(znb: Znb, any_channel: int, name: str, stage: str) -> bytes:
    channel, trace = znb.named(name)
    return _encode(znb, channel, [trace], stage)


@_on("CALCulate#:DATA:SGRoup?", _STAGE)
def _group_data(znb: Znb, number: int, stage: str) -> bytes:
    """Whole traces in the order S11, S12, S21, S22, which is not that of a Touchstone file."""
    channel = znb.channel(number)
    if not channel.group:
        raise ScpiError(Code.SETTINGS_CONFLICT, "the channel has no S-parameter group")
    return _encode(znb, channel, channel.group, stage)


def _encode(znb: Znb, channel: ZnbChannel, traces: list[Measurement], stage: str) -> bytes:
    displays = [trace.display if stage == "FDAT" else "POL" for trace in traces]
    parts = map(shown, channel.read(traces), displays)
    return znb.format.encode(np.concatenate([part.ravel() for part in parts]))
