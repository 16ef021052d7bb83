"""The ZNB's and ZVA's commands for their segment table."""

from drivers.sim._pna.state import checked_suffix
from drivers.sim._pna.stimulus import Segment
from drivers.sim._scpi.commands import Commands
from drivers.sim._znb.state import BANDWIDTH, Model, Znb

__all__ = ["segment_commands"]

_ROW = "[SENSe#:]SEGMent#"


def segment_commands(model: Model) -> Commands:
    """The commands, with the limits of `model`."""
    commands = Commands()
    commands.on("[SENSe#:]SEGMent:CLEar")(_clear)
    commands.on(f"{_ROW}:ADD")(_add)
    commands.setting(f"{_ROW}:FREQuency:STARt", model.frequency, _row, "start")
    commands.setting(f"{_ROW}:FREQuency:STOP", model.frequency, _row, "stop")
    commands.setting(f"{_ROW}:SWEep:POINts", model.points, _row, "points")
    commands.on(f"{_ROW}:POWer[:LEVel]", model.power)(_set_level)
    commands.on(f"{_ROW}:BWIDth[:RESolution]", BANDWIDTH)(_set_bandwidth)
    return commands


def _row(znb: Znb, channel: int, number: int) -> Segment:
    segments = znb.stimulus(channel).segments
    return segments[checked_suffix(number, len(segments)) - 1]


def _clear(znb: Znb, channel: int) -> None:
    znb.stimulus(channel).segments = []
    znb.stimulus(channel).leave_empty_table()


def _add(znb: Znb, channel: int, number: int) -> None:
    stimulus, band = znb.stimulus(channel), znb.model.frequency
    index = checked_suffix(number, len(stimulus.segments) + 1) - 1
    start = stimulus.segments[index - 1].stop if index else band.low
    new = Segment(True, 51, start, band.high, stimulus.bandwidth, power=list(stimulus.power))
    stimulus.segments.insert(index, new)


def _set_level(znb: Znb, channel: int, number: int, level: float) -> None:
    _row(znb, channel, number).power = [level, level]
    znb.stimulus(channel).segment_power = True


def _set_bandwidth(znb: Znb, channel: int, number: int, bandwidth: float) -> None:
    _row(znb, channel, number).bandwidth = bandwidth
    znb.stimulus(channel).segment_bandwidth = True
