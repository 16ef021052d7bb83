"""What a spectrum analyser's detectors make of noise."""

from typing import Literal, TypeAlias

import numpy as np

from measure.arrays import RealArray

__all__ = ["Detection", "detected_dbm"]

Detection: TypeAlias = Literal["power", "voltage", "log", "peak", "sample"]
"""How the independent samples that fall into one point of a trace are combined."""

_SATURATED_MILLIWATTS = 10.0
_LEAST_MILLIWATTS = 1e-30


def detected_dbm(
    watts: float,
    detection: Detection,
    samples: float,
    points: int,
    random: np.random.Generator | None,
) -> RealArray:
    """A trace of noise whose `points` share `samples`. Without `random`, each is its mean."""
    each = 1.0 if detection == "sample" else samples / points
    # The envelope of noise has Rayleigh's distribution, and its power an exponential one.
    bias = {
        "voltage": np.pi / 4,
        "log": np.exp(-np.euler_gamma),
        "peak": np.log(max(each, 1) + 0.5) + np.euler_gamma,
    }.get(detection, 1.0)
    scatter = random.gamma(each, 1 / each, points) if random else np.ones(points)
    milliwatts = min(1000 * watts * bias, _SATURATED_MILLIWATTS) * scatter
    return np.asarray(10 * np.log10(milliwatts.clip(_LEAST_MILLIWATTS)))
