"""Worst-case bounds on magnitudes measured without phase. docs/coupler.md derives them."""

from typing import NamedTuple

import numpy as np

from measure.arrays import Array
from measure.fitting import Value
from measure.two_port import TwoPort


class Span(NamedTuple):
    """A magnitude, and the least and the most that it can truly be."""

    value: Value
    low: Value
    high: Value

    def over(self, other: "Span") -> "Span":
        return Span(
            _over(self.value, other.value), _over(self.low, other.high), _over(self.high, other.low)
        )


class Errors(NamedTuple):
    """The largest magnitudes that the test set's error terms can have at its ports."""

    directivity: float
    source_match: float
    load_match: float


def _over(top: Value, bottom: Value) -> Array:
    """Where a loop's gain could reach one, nothing bounds the result."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.asarray(np.divide(top, bottom, out=np.full(top.shape, np.inf), where=bottom > 0))


def amplitude(watts: Array, floor_watts: Value, accuracy_db: float) -> Span:
    """The wave behind a power reading."""
    slack = 10 ** (accuracy_db / 10)
    powers = watts, (watts - floor_watts) / slack, (watts + floor_watts) * slack
    return Span(*(np.sqrt(power.clip(0)) for power in powers))


def tracking(readings: tuple[Span, Span], actual: tuple[Array, Array], errors: Errors) -> Span:
    """From the mean of open and short, in which the errors cancel to first order."""
    directivity, match, _ = errors
    one, other = actual
    apart, together, product = np.abs(one - other), np.abs(one + other), np.abs(one * other)
    loop = match * together + match**2 * product
    # For any p and q, |p - q| <= |p| + |q| <= hypot(|p - q|, |p + q|).
    most_together = 2 * directivity + _over(together + 2 * match * product, 1 - loop)
    total = Span(
        np.abs(one) + np.abs(other),
        apart / (1 + loop),
        np.hypot(_over(apart, 1 - loop), most_together),
    )
    return Span(*(a + b for a, b in zip(*readings, strict=True))).over(total)


def reflection(normalised: Span, errors: Errors) -> Span:
    """What the test port sees, from a reading over the tracking."""
    low, high = (normalised.low - errors.directivity).clip(0), normalised.high + errors.directivity
    return Span(
        normalised.value,
        low / (1 + errors.source_match * low),
        _over(high, 1 - errors.source_match * high),
    )


def two_port(
    seen: tuple[Span, Span], passed: tuple[Span, Span], thru: TwoPort, errors: Errors
) -> dict[str, Span]:
    """From the reflections, and the transmissions over the thru's, forward and turned round."""
    _, source, load = errors
    t11, t12, t21, t22 = map(np.abs, thru)
    thru_loops = source * (t11 + t12 * t21 * load / (1 - t22 * load)), load * t22
    # The bounds depend on each other. Start from passive ports, and tighten.
    ports = [Span(x.value, 0, np.maximum(x.high, 1)) for x in seen]
    for _ in range(3):
        through = [
            _transmission(reading, t21, (source * near.high, load * far.high), thru_loops)
            for reading, near, far in zip(passed, seen, ports[::-1], strict=True)
        ]
        round_trip = through[0].high * through[1].high * load
        echoes = [_over(round_trip, 1 - load * far.high) for far in ports[::-1]]
        ports = [
            Span(x.value, (x.low - echo).clip(0), x.high + echo)
            for x, echo in zip(seen, echoes, strict=True)
        ]
    return {"s11": ports[0], "s21": through[0], "s12": through[1], "s22": ports[1]}


def _transmission(
    reading: Span, thru: Array, loops: tuple[Value, Value], thru_loops: tuple[Value, Value]
) -> Span:
    """Each mismatch loop of gain g, with the device or the thru, is a factor within 1 +- g."""

    def factor(gains: tuple[Value, Value], sign: int) -> Value:
        return np.clip(1 + sign * gains[0], 0, None) * np.clip(1 + sign * gains[1], 0, None)

    return Span(
        reading.value * thru,
        reading.low * thru * factor(loops, -1) / factor(thru_loops, 1),
        _over(np.maximum(reading.high * thru, 1e-300) * factor(loops, 1), factor(thru_loops, -1)),
    )
