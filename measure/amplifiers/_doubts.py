"""What a finished design must say against itself."""

from collections.abc import Iterator

import numpy as np

from measure import theory
from measure.amplifiers._amplifier import Amplifier
from measure.amplifiers._goal import Goal
from measure.amplifiers._parts import Row
from measure.circuit import Circuit
from measure.grid import describe_points
from measure.network import Network
from measure.uncertainty import Uncertainty
from measure.uncertainty.functions import estimate

ROUNDING_DB = 1e-3
_BUILDABLE_OHMS = (10, 150)


def has_odd_lines(row: Row) -> bool:
    low, high = _BUILDABLE_OHMS
    return any(x.impedance and not low <= x.impedance <= high for x in row)


def misses(amplifier: Amplifier, goal: Goal, ripple_db: float) -> Iterator[str]:
    gain, nf = amplifier.gain_db, amplifier.nf_db
    reached = f"the gain is {gain.min():.2f} to {gain.max():.2f} dB"
    if np.ptp(gain) > ripple_db + ROUNDING_DB:
        yield f"the goal is missed: {reached}, not flat within {ripple_db:g} dB"
    if goal.gain_db is not None:
        is_band = amplifier.band[0] < amplifier.band[1]
        off = np.abs(gain - goal.gain_db) - ripple_db / 2 if is_band else goal.gain_db - gain
        if off.max() > ROUNDING_DB:
            yield f"the goal is missed: {reached}, not {goal.gain_db:g} dB"
    if goal.nf_db is not None and nf is not None and nf.max() > goal.nf_db + ROUNDING_DB:
        yield f"the goal is missed: the noise figure reaches {nf.max():.2f} dB, not {goal.nf_db:g}"


def risks(amplifier: Amplifier) -> Iterator[str]:
    if (least := amplifier.gain_db.min()) < -ROUNDING_DB:
        yield f"the design does not amplify: its gain is as low as {least:.2f} dB"
    if has_odd_lines(amplifier.input_match + amplifier.output_match):
        yield "a line's impedance is outside {} to {} ohm, so hard to make".format(*_BUILDABLE_OHMS)
    if reasons := ", ".join(amplifier.in_band.flags):
        yield f"the design rests on flagged points of the device: {reasons}"


def doubts_of_stability(before: Row, device: Network, behind: Row, z0: float) -> list[str]:
    measured = device.replace(noise=None, warnings=(), flags={})
    core = Circuit([*before, measured, *behind]).network(device.f, z0)
    if core.uncertainty is None or not core.uncertainty.budget:
        return []
    mu = estimate(core.replace(uncertainty=Uncertainty(core.uncertainty.budget, ())), theory.mu)
    if not (close := np.asarray(mu.low < 1)).any():
        return []
    return [
        f"the margin of stability is within the device's uncertainty at "
        f"{describe_points(device.f, close)}"
    ]
