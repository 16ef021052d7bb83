"""A check standard, measured, against what its reference data says."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import comb

import numpy as np

from measure.arrays import Array
from measure.curves import Curves
from measure.errors import InputError, warn
from measure.flags import Flags
from measure.grid import describe_points, in_band, regrid
from measure.network import Network, parameter_name
from measure.uncertainty.budget import REGION_95, Uncertainty

__all__ = ["Verification", "verify", "verify_differences"]

_SHARE_OUTSIDE = 0.1
_FALSE_ALARMS = 0.025
"""For each of the two ways to fail."""


@dataclass(frozen=True, eq=False)
class Verification:
    """The verdict, and the evidence for it.

    Attributes:
        curves: For each parameter its `difference`, and its Mahalanobis `distance`: 2.45 is the
            edge of the 95 % region.
    """

    passed: bool
    summary: str
    curves: Curves

    @classmethod
    def impossible(cls, f: Array, cause: str) -> "Verification":
        """A check that could not be made has failed."""
        return cls(False, f"FAILED: {cause}", Curves(f, {}))


def verify(measured: Network, reference: Network) -> Verification:
    """Judge each parameter's difference against the two networks' covariances together.

    A sound measurement leaves its 95 % region now and then. So it fails only if more than a tenth
    of the values lie outside, and more than chance explains; or if one lies too far out for chance.
    """
    if measured.correction == "raw":
        raise InputError("raw data cannot be verified; correct it first")
    if measured.ports != reference.ports:
        raise InputError(
            f"the reference is a {reference.ports}-port, the measurement a {measured.ports}-port"
        )
    if not any(x.uncertainty and x.uncertainty.budget for x in (measured, reference)):
        raise InputError("neither the reference nor the measurement has a covariance to judge by")
    left_out = measured.flags.any() | ~in_band(measured.f, reference.f)
    whole = measured.f
    measured, reference, warnings = _on_shared_points(measured, reference)
    differences, covariances = {}, {}
    for index, place in enumerate(np.ndindex(measured.ports, measured.ports)):
        if (name := parameter_name(*place)) not in measured.unmeasured:
            differences[name.lower()] = measured.s[:, *place] - reference.s[:, *place]
            covariances[name.lower()] = _block(measured, index) + _block(reference, index)
    passed, summary, columns = _judge(differences, covariances, measured.flags)
    if not (reference.uncertainty and reference.uncertainty.budget):
        warnings.append("the reference has no covariance, so it is taken as exact")
    if left_out.any():
        gap = f"{describe_points(whole, left_out)} are flagged or beyond the reference"
        summary += f"; {gap}, and so not judged"
        warnings += [f"most of the sweep is not verified: {gap}"] * bool(left_out.mean() > 0.5)
    if not passed and measured.uncertainty and measured.uncertainty.missing:
        summary += f"; but {measured.uncertainty.caveat}"
    warn(*warnings)
    curves = Curves(
        measured.f, columns, comments=measured.comments, warnings=warnings, flags=measured.flags
    )
    return Verification(passed, summary, curves)


def verify_differences(
    f: Array,
    differences: Mapping[str, Array],
    uncertainty: Uncertainty,
    flags: Flags,
    comments: Iterable[str] = (),
) -> Verification:
    """The same for any complex quantities that should be zero, with their uncertainty."""
    covariances = {name: uncertainty.block(index) for index, name in enumerate(differences)}
    passed, summary, columns = _judge(differences, covariances, flags)
    if flags:
        summary += f"; {describe_points(f, flags.any())} are flagged, and so not judged"
    summary += f"; but {uncertainty.caveat}" * bool(uncertainty.missing and not passed)
    return Verification(passed, summary, Curves(f, columns, comments=comments, flags=flags))


def _judge(
    differences: Mapping[str, Array], covariances: Mapping[str, Array], flags: Flags
) -> tuple[bool, str, dict[str, Array]]:
    distances = {name: _distance(miss, covariances[name]) for name, miss in differences.items()}
    judged = np.array(list(distances.values()))[:, ~flags.any()]
    if np.isnan(judged).all():
        raise InputError("no point can be judged: all are flagged, or have no covariance")
    columns: dict[str, Array] = {}
    for name, miss in differences.items():
        columns |= {f"{name}_distance": distances[name], f"{name}_difference": np.abs(miss)}
    return *_verdict(judged[~np.isnan(judged)]), columns


def _on_shared_points(measured: Network, reference: Network) -> tuple[Network, Network, list[str]]:
    """Reference data is best taken at its own frequencies, if the sweep has enough of them."""
    f = measured.f[in_band(measured.f, reference.f)]
    if not f.size:
        raise InputError("the reference and the measurement have no frequencies in common")
    between = regrid(reference.f, f, "the reference").between
    its_own = int(np.count_nonzero((reference.f >= f[0]) & (reference.f <= f[-1])))
    interpolate = between.all() or np.count_nonzero(~between) < min(its_own, f.size) / 4
    f = f if interpolate else f[~between]
    measured = measured.interpolated(f)
    warnings = ["the reference is interpolated to the measured frequencies"] * bool(interpolate)
    return measured, reference.interpolated(f).renormalised(measured.z0, measured.waves), warnings


def _block(network: Network, index: int) -> Array:
    if network.uncertainty and network.uncertainty.budget:
        return network.uncertainty.block(index)
    return np.zeros((network.f.size, 2, 2))


def _distance(miss: Array, covariance: Array) -> Array:
    """NaN where the covariance is singular, as that of a reference often is at 0 Hz."""
    (a, b), (_, d) = np.moveaxis(covariance, 0, -1)
    determinant = np.where(a * d - b * b > 1e-12 * a * d, a * d - b * b, np.nan)
    return np.asarray(
        np.sqrt((d * miss.real**2 - 2 * b * miss.real * miss.imag + a * miss.imag**2) / determinant)
    )


def _verdict(distances: Array) -> tuple[bool, str]:
    inside = int(np.count_nonzero(distances <= REGION_95))
    limit = np.sqrt(-2 * np.log(_FALSE_ALARMS / distances.size))
    passed = bool(
        distances.size - inside <= _most_outside(distances.size) and distances.max() <= limit
    )
    return passed, (
        f"{'passed' if passed else 'FAILED'}: {inside} of {distances.size} values lie in their "
        f"95 % region; the furthest is at {distances.max():.2f}, where {REGION_95:.2f} is its edge"
    )


def _most_outside(count: int) -> int:
    """The binomial quantile, which matters only while the values are few."""
    allowed, few = int(_SHARE_OUTSIDE * count), min(count, 300)
    chances = [comb(few, k) * 0.05**k * 0.95 ** (few - k) for k in range(few + 1)]
    return max(allowed, int(np.searchsorted(np.cumsum(chances), 1 - _FALSE_ALARMS)))
