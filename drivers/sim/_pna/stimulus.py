"""What a channel of an analyser sweeps: frequencies, levels and IF bandwidths."""

from dataclasses import dataclass, field

import numpy as np

from drivers.sim._physics.analyser import Drive
from measure.arrays import RealArray

__all__ = ["Segment", "Stimulus"]

_SETTLING_TIME = 20e-6


@dataclass
class Segment:
    """One row of the segment table; `power` has a level for each port."""

    on: bool
    points: int
    start: float
    stop: float
    bandwidth: float
    dwell: float = 0.0
    power: list[float] = field(default_factory=lambda: [0.0, 0.0])


class Stimulus:
    """The settings, coupled as on a front panel: moving one edge of the band may move the other.

    A segment's own bandwidth and power count only once `segment_bandwidth` or `segment_power` is
    set.
    """

    def __init__(self, lowest: float, highest: float) -> None:
        self._lowest, self._highest = lowest, highest
        self._start, self._stop = lowest, highest
        self._points = 201
        self._sweep_type = "LIN"
        self.cw = 1e9
        self.bandwidth = 100e3
        self.power = [0.0, 0.0]
        self.power_coupled = True
        self.segments = [Segment(False, 21, lowest, highest, self.bandwidth)]
        self.segment_bandwidth = False
        self.segment_power = False
        self.arbitrary_segments = False

    @property
    def sweep_type(self) -> str:
        """LIN, LOG, CW or SEGM. Without a segment to sweep, SEGM turns into LIN."""
        return self._sweep_type

    @sweep_type.setter
    def sweep_type(self, value: str) -> None:
        self._sweep_type = value
        self.leave_empty_table()

    def leave_empty_table(self) -> None:
        """Fall back to a linear sweep if no segment is on."""
        if self._sweep_type == "SEGM" and not any(segment.on for segment in self.segments):
            self._sweep_type = "LIN"

    @property
    def points(self) -> int:
        """The number of points, over all segments."""
        return sum(row.points for row in self._rows())

    @points.setter
    def points(self, value: int) -> None:
        self._points = value

    @property
    def start(self) -> float:
        """The first frequency."""
        return self._rows()[0].start if self._sweep_type == "SEGM" else self._start

    @start.setter
    def start(self, value: float) -> None:
        if value > self._stop:
            self._stop = min(value + self.span, self._highest)
        self._start = value

    @property
    def stop(self) -> float:
        """The last frequency."""
        return self._rows()[-1].stop if self._sweep_type == "SEGM" else self._stop

    @stop.setter
    def stop(self, value: float) -> None:
        if value < self._start:
            self._start = max(value - self.span, self._lowest)
        self._stop = value

    @property
    def centre(self) -> float:
        """The middle of the band. The span shrinks if it does not fit around a new one."""
        return (self._start + self._stop) / 2

    @centre.setter
    def centre(self, value: float) -> None:
        half = min(self.span / 2, value - self._lowest, self._highest - value)
        self._start, self._stop = value - half, value + half

    @property
    def span(self) -> float:
        """The width of the band. The centre moves if a new one does not fit around it."""
        return self._stop - self._start

    @span.setter
    def span(self, value: float) -> None:
        self._start = min(max(self.centre - value / 2, self._lowest), self._highest - value)
        self._stop = self._start + value

    def set_level(self, levels: list[float], port: int, level: float) -> None:
        """Change the channel's or a segment's `levels` for one port or, if coupled, for all."""
        for index in range(len(levels)) if self.power_coupled else [port - 1]:
            levels[index] = level

    def frequencies(self) -> RealArray:
        """The frequency of each point."""
        spaced = np.geomspace if self._sweep_type == "LOG" else np.linspace
        return np.concatenate([spaced(row.start, row.stop, row.points) for row in self._rows()])

    def drive(self, port: int) -> Drive:
        """The sweep with the source on `port`."""
        rows = self._rows()
        power = [(row if self.segment_power else self).power[port - 1] for row in rows]
        points = [row.points for row in rows]
        return Drive(port, self.frequencies(), np.repeat(power, points), self._bandwidths())

    def duration(self) -> float:
        """The seconds that one pass of the source would take."""
        return float(np.sum(1 / self._bandwidths() + _SETTLING_TIME))

    def _bandwidths(self) -> RealArray:
        rows = self._rows()
        widths = [float((row if self.segment_bandwidth else self).bandwidth) for row in rows]
        return np.repeat(widths, [row.points for row in rows])

    def _rows(self) -> list[Segment]:
        """The segments that are swept; any other type of sweep is a single one."""
        if self._sweep_type == "SEGM":
            return [segment for segment in self.segments if segment.on]
        start, stop = (self.cw, self.cw) if self._sweep_type == "CW" else (self._start, self._stop)
        return [Segment(True, self._points, start, stop, self.bandwidth, power=self.power)]
