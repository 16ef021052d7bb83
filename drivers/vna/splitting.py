"""Any sweep on any analyser: what it cannot take at once, it takes in pieces."""

from collections.abc import Iterator, Sequence

import numpy as np

from drivers.instrument import Limits, Settings
from drivers.sweep import Segment, Sweep
from drivers.vna.interface import Vna
from measure.arrays import ComplexArray, RealArray

__all__ = ["SplitSweep", "check_split", "split"]

_OF_ONE_PIECE = ("sweep_type", "start_hz", "stop_hz", "points")


def split(sweep: Sweep, driver: type[Vna]) -> list[Sweep]:
    """Sweeps that the driver takes at once, which together have the frequencies of `sweep`."""
    if driver.takes_at_once(sweep):
        return [sweep]
    if sweep.spacing == "linear":
        spans = [
            piece
            for span in sweep.spans
            for piece in _cut(np.linspace(span.start, span.stop, span.points), driver.max_points)
        ]
    else:
        f = sweep.frequencies()
        pieces = [_over(sweep, [span], "log") for span in _cut(f, driver.max_points)]
        if all(map(driver.takes_at_once, pieces)):
            return pieces
        spans = _cut(f, 2)  # Any two frequencies are evenly spaced.
    return [_over(sweep, group) for group in _grouped(spans, driver)]


def check_split(sweep: Sweep, driver: type[Vna], limits: Limits, who: str) -> None:
    """Refuse what the analyser cannot do even in pieces, without sending a command."""
    sweep.check_range(limits, who)
    for piece in split(sweep, driver):
        driver.check_sweep(piece, limits, who)


class SplitSweep:
    """Sets a sweep up on an analyser. The analyser's `settings` then describe the whole of it.

    Attributes:
        f: The frequencies that will be measured.
    """

    def __init__(self, vna: Vna, sweep: Sweep) -> None:
        check_split(sweep, type(vna), vna.limits, f"the {vna.model}")
        self._vna, self._pieces = vna, split(sweep, type(vna))
        self._found: list[tuple[RealArray, Settings]] = []
        for piece in self._pieces:
            f = vna.retune(piece) if self._found else vna.configure(piece)
            self._found.append((f, dict(vna.settings)))
        self.f = np.concatenate([f for f, _ in self._found])
        if len(self._pieces) > 1:
            self._describe_whole()

    def measure(self, parameters: Sequence[str]) -> dict[str, ComplexArray]:
        """One fresh sweep of each piece, joined."""
        vna, traces = self._vna, []
        if len(self._pieces) == 1:
            return vna.measure(parameters)
        for piece, (f, settings) in zip(self._pieces, self._found, strict=True):
            if not np.array_equal(vna.retune(piece), f) or vna.settings != settings:
                raise vna.link.fault("was changed during the run: it sets a piece up differently")
            traces.append(vna.measure(parameters))
        return {name: np.concatenate([piece[name] for piece in traces]) for name in parameters}

    def _describe_whole(self) -> None:
        first, *others = (settings for _, settings in self._found)
        for name in ("power_dbm", "if_bandwidth_hz", "averages"):
            if any(other.get(name) != first.get(name) for other in others):
                raise self._vna.link.fault(f"does not keep one {name} over the whole sweep")
        self._vna.settings = {name: x for name, x in first.items() if name not in _OF_ONE_PIECE} | {
            "start_hz": float(self.f[0]),
            "stop_hz": float(self.f[-1]),
            "points": self.f.size,
            "pieces": len(self._pieces),
        }


def _cut(f: RealArray, most: int) -> list[Segment]:
    """Of nearly equal length, so that no single point is left over without need."""
    return [
        Segment(start=float(part[0]), stop=float(part[-1]), points=part.size)
        for part in np.array_split(f, -(-f.size // most))
    ]


def _grouped(spans: Sequence[Segment], driver: type[Vna]) -> Iterator[list[Segment]]:
    most = driver.max_segments if driver.can.segment_sweep else 1
    group: list[Segment] = []
    points = 0
    for span in spans:
        if len(group) == most or points + span.points > driver.max_points:
            yield group
            group, points = [], 0
        group.append(span)
        points += span.points
    yield group


def _over(sweep: Sweep, spans: Sequence[Segment], spacing: str = "linear") -> Sweep:
    levels = sweep.model_dump(include={"power", "if_bandwidth", "averages"})
    where = {"segments": tuple(spans)} if len(spans) > 1 else dict(spans[0])
    return Sweep.model_validate({**levels, **where, "spacing": spacing})
