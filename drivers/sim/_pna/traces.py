"""The PNA's commands that define, select and show measurements."""

import re
from collections.abc import Iterable

from drivers.sim._pna.channel import Measurement, Ratio
from drivers.sim._pna.state import PORTS, Pna, checked_suffix
from drivers.sim._scpi.commands import Commands
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import BOOLEAN, TEXT, Choice, Integer

__all__ = ["PHYSICAL_RECEIVERS", "commands", "numbered"]

commands = Commands()

PHYSICAL_RECEIVERS = {"R1": "a1", "A": "b1", "R2": "a2", "B": "b2"}

_S_PARAMETER = re.compile(r"S([12])_?([12])")
# One pattern for each notation, because a ratio cannot mix the two.
_RECEIVER_RATIOS = [
    re.compile(rf"({receiver})(?:/?({receiver}))?(?:[,_] *([12]))?")
    for receiver in ("[ab][12]", "R[12]|[AB]")
]
_FAST = Choice("FAST")
_NAMING = Choice("NORMal", "DISPlay", "DEFine")
_NUMBER = Integer(1, 2000)
_WINDOWS, _TRACES = 500, 24

_on = commands.on


def numbered(pna: Pna, channel: int, number: int) -> Measurement:
    """A channel's measurement, by the number that the screen shows."""
    for measurement in pna.channel(channel).measurements:
        if measurement.number == number:
            return measurement
    raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"the channel has no measurement {number}")


def _named(measurements: Iterable[Measurement], name: str) -> Measurement:
    for measurement in measurements:
        if measurement.name == name:
            return measurement
    raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"no measurement is named {name}")


def _parse_parameter(text: str, default_port: int = 1) -> tuple[str, Ratio]:
    """The parameter as the catalogue lists it, and what it measures."""
    if match := _S_PARAMETER.fullmatch(text):
        return f"S{match[1]}{match[2]}", Ratio.s(int(match[1]), int(match[2]))
    for notation in _RECEIVER_RATIOS:
        if match := notation.fullmatch(text):
            names, port = list(filter(None, match.group(1, 2))), int(match[3] or default_port)
            receiver, *over = (PHYSICAL_RECEIVERS.get(name, name) for name in names)
            return f"{'/'.join(names)},{port}", Ratio(receiver, over[0] if over else None, port)
    raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"{text} cannot be measured")


@_on("CALCulate#:PARameter[:DEFine]:EXTended", TEXT, TEXT)
@_on("CALCulate#:PARameter[:DEFine]", TEXT, TEXT, Integer(1, PORTS), optional=1)
def _define(pna: Pna, channel: int, name: str, parameter: str, port: int = 1) -> None:
    pna.define(channel, name, *_parse_parameter(parameter, port))


@_on("CALCulate#:PARameter:MODify[:EXTended]", TEXT)
def _modify(pna: Pna, channel: int, parameter: str) -> None:
    measurement = pna.selected(channel)
    measurement.parameter, measurement.ratio = _parse_parameter(parameter)


@_on("CALCulate#:PARameter:SELect", TEXT, _FAST, optional=1)
def _select(pna: Pna, channel: int, name: str, fast: str = "") -> None:
    pna.channel(channel).selected = _named(pna.channel(channel).measurements, name)


@_on("CALCulate#:PARameter:SELect?")
def _selected_name(pna: Pna, channel: int) -> str:
    selected = pna.channel(channel).selected
    return TEXT.format(selected.name if selected else "")


@_on("CALCulate#:PARameter:MNUMber[:SELect]", _NUMBER, _FAST, optional=1)
def _select_by_number(pna: Pna, channel: int, number: int, fast: str = "") -> None:
    pna.channel(channel).selected = numbered(pna, channel, number)


@_on("CALCulate#:PARameter:MNUMber[:SELect]?")
def _selected_number(pna: Pna, channel: int) -> str:
    return _NUMBER.format(pna.selected(channel).number)


@_on("CALCulate#:PARameter:CATalog?", _NAMING, optional=1)
def _catalogue(pna: Pna, channel: int, naming: str = "", comma: str = ",") -> str:
    entries = [
        f"{measurement.name},{measurement.parameter.replace(',', comma)}"
        for measurement in pna.channel(channel).measurements
    ]
    return TEXT.format(",".join(entries) or "NO CATALOG")


@_on("CALCulate#:PARameter:CATalog:EXTended?", _NAMING, optional=1)
def _extended_catalogue(pna: Pna, channel: int, naming: str = "") -> str:
    return _catalogue(pna, channel, comma="_")


@_on("CALCulate#:PARameter:DELete[:NAME]", TEXT)
def _delete(pna: Pna, channel: int, name: str) -> None:
    pna.delete(pna.channel(channel), _named(pna.channel(channel).measurements, name))


@_on("CALCulate#:PARameter:DELete:ALL")
def _delete_all(pna: Pna, any_channel: int) -> None:
    for channel in pna.channels.values():
        for measurement in list(channel.measurements):
            pna.delete(channel, measurement)


def _traces(pna: Pna, window: int) -> dict[int, Measurement]:
    if window not in pna.windows:
        raise ScpiError(Code.SETTINGS_CONFLICT, f"window {window} is not on")
    return pna.windows[window]


def _listing(numbers: Iterable[int]) -> str:
    return TEXT.format(",".join(map(str, sorted(numbers))) or "EMPTY")


_on("DISPlay:CATalog?")(lambda pna: _listing(pna.windows))
_on("DISPlay:WINDow#:CATalog?")(lambda pna, window: _listing(_traces(pna, window)))
_on("DISPlay:WINDow#[:STATe]?")(lambda pna, window: BOOLEAN.format(window in pna.windows))


@_on("DISPlay:WINDow#[:STATe]", BOOLEAN)
def _switch_window(pna: Pna, window: int, on: bool) -> None:
    if on:
        pna.windows.setdefault(checked_suffix(window, _WINDOWS), {})
    else:
        pna.windows.pop(window, None)


@_on("DISPlay:WINDow#:TRACe#:FEED", TEXT)
def _feed(pna: Pna, window: int, trace: int, name: str) -> None:
    traces = _traces(pna, window)
    if checked_suffix(trace, _TRACES) in traces:
        raise ScpiError(Code.SETTINGS_CONFLICT, f"trace {trace} is in use")
    traces[trace] = _named(pna.measurements(), name)


@_on("DISPlay:WINDow#:TRACe#:DELete")
def _remove_trace(pna: Pna, window: int, trace: int) -> None:
    if _traces(pna, window).pop(trace, None) is None:
        raise ScpiError(Code.SETTINGS_CONFLICT, f"there is no trace {trace}")
