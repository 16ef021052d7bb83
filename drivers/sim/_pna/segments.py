"""The PNA's commands for its segment table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drivers.sim._pna.state import BANDWIDTH, FREQUENCY, POINTS, PORTS, POWER, Pna, checked_suffix
from drivers.sim._pna.stimulus import Segment, Stimulus
from drivers.sim._scpi.commands import Commands
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import BOOLEAN, Choice, Real

__all__ = ["commands"]

commands = Commands()

_EDGES = Choice("SSTOP", "CSPAN")
_DWELL = Real(0, 20, "s")
_FEWEST_COLUMNS, _MOST_COLUMNS = 4, 6 + PORTS
_ROW = "SENSe#:SEGMent#"
_TABLE = "SENSe#:SEGMent"


def _row(pna: Pna, channel: int, number: int) -> Segment:
    segments = pna.stimulus(channel).segments
    return segments[checked_suffix(number, len(segments)) - 1]


_setting, _on = commands.setting, commands.on
_setting(f"{_TABLE}:ARBitrary", BOOLEAN, Pna.stimulus, "arbitrary_segments")
_setting(f"{_TABLE}:BWIDth[:RESolution]:CONTrol", BOOLEAN, Pna.stimulus, "segment_bandwidth")
_setting(f"{_TABLE}:POWer[:LEVel]:CONTrol", BOOLEAN, Pna.stimulus, "segment_power")
_setting(f"{_ROW}:BWIDth[:RESolution]", BANDWIDTH, _row, "bandwidth")
_on(f"{_TABLE}:COUNt?")(lambda pna, channel: f"{len(pna.stimulus(channel).segments):+d}")
_on(f"{_TABLE}:DELete:ALL")(lambda pna, channel: _store(pna.stimulus(channel), []))
_on(f"{_ROW}[:STATe]?")(lambda *row: BOOLEAN.format(_row(*row).on))
_on(f"{_ROW}:SWEep:POINts?")(lambda *row: POINTS.format(_row(*row).points))
_on(f"{_ROW}:FREQuency:STARt?")(lambda *row: FREQUENCY.format(_row(*row).start))
_on(f"{_ROW}:FREQuency:STOP?")(lambda *row: FREQUENCY.format(_row(*row).stop))


@_on(f"{_ROW}:ADD")
def _add(pna: Pna, channel: int, number: int) -> None:
    stimulus = pna.stimulus(channel)
    index = checked_suffix(number, len(stimulus.segments) + 1) - 1
    start = stimulus.segments[index - 1].stop if index else FREQUENCY.low
    stop = start if stimulus.segments else FREQUENCY.high
    new = Segment(False, 21, start, stop, stimulus.bandwidth, power=list(stimulus.power))
    stimulus.segments.insert(index, new)


@_on(f"{_ROW}:DELete")
def _delete(pna: Pna, channel: int, number: int) -> None:
    stimulus, row = pna.stimulus(channel), _row(pna, channel, number)
    _store(stimulus, [other for other in stimulus.segments if other is not row])


@_on(f"{_ROW}[:STATe]", BOOLEAN)
def _switch(pna: Pna, channel: int, number: int, on: bool) -> None:
    row = _row(pna, channel, number)
    _exchange(pna.stimulus(channel), row, replace(row, on=on))


@_on(f"{_ROW}:SWEep:POINts", POINTS)
def _set_points(pna: Pna, channel: int, number: int, points: int) -> None:
    row = _row(pna, channel, number)
    _exchange(pna.stimulus(channel), row, replace(row, points=points))


@_on(f"{_ROW}:FREQuency:STARt", FREQUENCY)
def _set_start(pna: Pna, channel: int, number: int, f: float) -> None:
    _row(pna, channel, number).start = f
    _make_way(pna.stimulus(channel), 2 * number - 2, f)


@_on(f"{_ROW}:FREQuency:STOP", FREQUENCY)
def _set_stop(pna: Pna, channel: int, number: int, f: float) -> None:
    _row(pna, channel, number).stop = f
    _make_way(pna.stimulus(channel), 2 * number - 1, f)


@_on(f"{_ROW}:POWer#[:LEVel]", POWER)
def _set_level(pna: Pna, channel: int, number: int, port: int, level: float) -> None:
    levels = _row(pna, channel, number).power
    pna.stimulus(channel).set_level(levels, checked_suffix(port, PORTS), level)


@_on(f"{_ROW}:POWer#[:LEVel]?")
def _level(pna: Pna, channel: int, number: int, port: int) -> str:
    return POWER.format(_row(pna, channel, number).power[checked_suffix(port, PORTS) - 1])


@_on(f"{_TABLE}:LIST", _EDGES, POINTS, takes_rest=True)
def _load(pna: Pna, channel: int, edges: str, count: int, fields: Sequence[bytes]) -> None:
    stimulus, values = pna.stimulus(channel), pna.format.decode(fields)
    if values.size % count or not _FEWEST_COLUMNS <= values.size // count <= _MOST_COLUMNS:
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"the data is not that of {count} segments")
    table = [_parse_row(stimulus, edges, row) for row in values.reshape(count, -1).tolist()]
    steps = np.diff([edge for row in table for edge in (row.start, row.stop)])
    if (steps < 0).any() and not stimulus.arbitrary_segments:
        raise ScpiError(Code.SETTINGS_CONFLICT, "segments overlap or run backwards")
    _store(stimulus, table)


@_on(f"{_TABLE}:LIST?", _EDGES, optional=1)
def _list(pna: Pna, channel: int, edges: str = "SSTOP") -> bytes:
    values: list[float] = []
    for row in pna.stimulus(channel).segments:
        centred = ((row.start + row.stop) / 2, row.stop - row.start)
        band = centred if edges == "CSPAN" else (row.start, row.stop)
        values += [float(row.on), row.points, *band, row.bandwidth, row.dwell, *row.power]
    return pna.format.encode(values)


def _parse_row(stimulus: Stimulus, edges: str, values: list[float]) -> Segment:
    on, points, first, second, *given = values
    band = (first - second / 2, first + second / 2) if edges == "CSPAN" else (first, second)
    start, stop = map(FREQUENCY.accept, band)
    bandwidth = BANDWIDTH.accept(given[0]) if given else stimulus.bandwidth
    dwell = _DWELL.accept(given[1]) if len(given) > 1 else 0.0
    power = list(stimulus.power)
    if stimulus.segment_power:
        for port, level in enumerate(given[2:], 1):
            stimulus.set_level(power, port, POWER.accept(level))
    return Segment(bool(on), POINTS.accept(points), start, stop, bandwidth, dwell, power)


def _exchange(stimulus: Stimulus, old: Segment, new: Segment) -> None:
    _store(stimulus, [new if row is old else row for row in stimulus.segments])


def _store(stimulus: Stimulus, table: list[Segment]) -> None:
    if sum(row.points for row in table if row.on) > POINTS.high:
        raise ScpiError(Code.DATA_OUT_OF_RANGE, "the segments have too many points")
    stimulus.segments = table
    stimulus.leave_empty_table()


def _make_way(stimulus: Stimulus, moved: int, f: float) -> None:
    """Push the other edges aside so that all stay in order. Each row has two, counted from 0."""
    if stimulus.arbitrary_segments:
        return
    for index, row in enumerate(stimulus.segments):
        row.start = min(row.start, f) if 2 * index < moved else max(row.start, f)
        row.stop = min(row.stop, f) if 2 * index + 1 < moved else max(row.stop, f)
