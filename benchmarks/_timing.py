"""What the benchmarks share: a stopwatch, and a table of results against their bounds."""

import sys
import time
from collections.abc import Callable

__all__ = ["Table", "best_time", "best_times"]


def best_time(function: Callable[[], object], repeats: int) -> float:
    """The shortest of `repeats` runs in seconds, which other load on the machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def best_times(rounds: int, *contenders: tuple[Callable[[], object], int]) -> list[float]:
    """The best time of each (function, repeats), in turns, so that all meet the same load."""
    turns = [[best_time(*contender) for contender in contenders] for _ in range(rounds)]
    return [min(times) for times in zip(*turns, strict=True)]


class Table:
    """Prints each result as it comes, and remembers those that miss their bound."""

    def __init__(self) -> None:
        self._misses = 0

    def ratio(self, label: str, ours_s: float, peer_name: str, peer_s: float, bound: float) -> None:
        """A row that passes if we are at least `bound` times as fast as the peer."""
        times = f"{ours_s * 1e3:9.2f} ms  {peer_name:>10} {peer_s * 1e3:9.2f} ms"
        speed_up = peer_s / ours_s
        self._row(label, f"{times} {speed_up:7.1f}x", f"at least {bound:g}x", speed_up >= bound)

    def limit(self, label: str, value: float, unit: str, bound: float) -> None:
        """A row that passes if `value` is at most `bound`."""
        self._row(label, f"{value:9.3g} {unit}", f"at most {bound:g} {unit}", value <= bound)

    def within(self, label: str, value: float, unit: str, low: float, high: float) -> None:
        """A row that passes if `value` lies from `low` to `high`."""
        self._row(
            label, f"{value:9.3g} {unit}", f"{low:g} to {high:g} {unit}", low <= value <= high
        )

    def finish(self) -> None:
        """Exit with status 1 if any row missed its bound."""
        if self._misses:
            sys.exit(f"bounds missed: {self._misses}")

    def _row(self, label: str, result: str, bound: str, passed: bool) -> None:
        self._misses += not passed
        print(f"{label:<46} {result:<46}  {bound:<15} {'ok' if passed else 'MISSED'}", flush=True)
