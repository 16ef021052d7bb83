"""One network computed from others, with all that they say of themselves carried over."""

from collections.abc import Collection, Sequence
from math import isqrt

import numpy as np

from measure.arrays import Array, BoolArray, RealArray
from measure.comments import SIMULATED
from measure.errors import InputError, warn
from measure.fitting import Value
from measure.flags import Flags
from measure.grid import describe_points, regrid
from measure.network import Correction, Network
from measure.uncertainty import Errors, Uncertainty, propagate
from measure.uncertainty.propagation import Calculation

__all__ = ["NoErrors", "Operands", "cautious_mean"]


class NoErrors(Errors):
    """Makes a calculation give its plain values."""

    def real(self, source: str, deviation: Value) -> Value:
        """Zero."""
        return 0

    circular = real

    def correlated(self, source: str, covariance: Array) -> list[Value]:
        """Zeros."""
        return [0] * (covariance.shape[1] // 2)


def cautious_mean(values: Sequence[Value], plain: Sequence[Value]) -> Value:
    """The mean of values that may share their errors; `plain` is each without its errors.

    Its covariance is the mean of theirs, which no correlation between them can exceed.
    """
    errors = sum(value - exact for value, exact in zip(values, plain, strict=True))
    return sum(plain) / len(plain) + errors / len(plain) ** 0.5


class Operands:
    """Gathers the inputs of a result at the frequencies `f`, and the doubts that they bring.

    Attributes:
        missing: The inputs without an uncertainty, so far.
    """

    def __init__(self, f: RealArray) -> None:
        self.f = f
        self.missing: list[str] = []
        self._warnings: list[str] = []
        self._flags = Flags({}, f.size)
        self._prepared: dict[tuple[Network, bytes], Network] = {}

    def add(
        self, network: Network, title: str, z0: Array | None = None, needless: Collection[str] = ()
    ) -> Network:
        """The network on the grid and in travelling waves, which alone match at a joint.

        One network added twice comes back as one, so that its errors can be drawn once.

        Args:
            z0: The reference impedances to renormalise it to, over `f`.
            needless: The parameters that need not have been measured.
        """
        _require_usable(network, title, needless)
        self.missing += network.uncertainty.missing if network.uncertainty else [title]
        key = (network, b"" if z0 is None else z0.tobytes())
        if key not in self._prepared:
            moved = self._on_grid(network.replace(noise=None), title)
            self._prepared[key] = moved.renormalised(moved.z0 if z0 is None else z0, "travelling")
            self._warnings += network.warnings
            self._flags |= moved.flags
        return self._prepared[key]

    def references(self, network: Network, title: str) -> Array:
        """A network's own reference impedances on the grid."""
        regrid(network.f, self.f, title)
        return network.replace(uncertainty=None).interpolated(self.f).z0

    def doubt(self, text: str) -> None:
        """Add a warning to the result."""
        self._warnings.append(text)

    def flag(self, reason: str, points: BoolArray, advice: str = "") -> None:
        """Flag some points of the result, and warn of them if there are any."""
        if points.any():
            self._flags |= {reason: points}
            self.doubt(f"{reason} at {describe_points(self.f, points)}{advice and '; '}{advice}")

    def result(
        self, calculation: Calculation, like: Network, *comments: str, z0: Array | None = None
    ) -> Network:
        """The S-parameters that `calculation` gives row by row, in the name and state of `like`."""
        with np.errstate(all="ignore"):
            values = np.stack(np.broadcast_arrays(*calculation(NoErrors(slice(None)))), axis=-1)
        solved = np.isfinite(values)
        self.flag("no solution, so zeros", np.asarray(~solved.all(axis=1)))
        ports = isqrt(values.shape[1])
        inputs = self._prepared.values()
        simulated = any(SIMULATED in x.comments for x in inputs) and SIMULATED not in comments
        partial = any(x.correction == "partial" for x in inputs)
        correction: Correction = "partial" if partial else like.correction
        result = Network(
            self.f,
            np.where(solved, values, 0).reshape(-1, ports, ports),
            like.z0 if z0 is None else z0,
            name=like.name,
            correction=correction,
            comments=[*[SIMULATED] * simulated, *comments],
            warnings=self._warnings,
            flags=self._flags,
            unmeasured=like.unmeasured,
            uncertainty=self._uncertainty(calculation),
        )
        warn(*result.warnings)
        return result.renormalised(result.z0, like.waves)

    def _uncertainty(self, calculation: Calculation) -> Uncertainty:
        if any(x.uncertainty and x.uncertainty.budget for x in self._prepared.values()):
            return propagate(calculation, self.f.size, self.missing)
        return Uncertainty({}, self.missing)

    def _on_grid(self, network: Network, title: str) -> Network:
        move = regrid(network.f, self.f, title)
        if move.between.any():
            self.missing.append("interpolation")
            self.doubt(
                f"{title} is interpolated at {describe_points(self.f, move.between)}; the error is "
                f"about {move.error(network.s):.1g} if no echo in it takes longer than "
                f"{move.longest_delay * 1e9:.3g} ns, and unknown otherwise"
            )
        return network.interpolated(self.f)


def _require_usable(network: Network, title: str, needless: Collection[str]) -> None:
    if network.correction == "raw":
        raise InputError(f"{title} is raw data: correct it first")
    if network.mixed_mode_order:
        raise InputError(f"{title} is mixed-mode data, but single-ended ports are needed")
    if lacking := [name for name in network.unmeasured if name not in needless]:
        raise InputError(f"{title} has no measured {' or '.join(lacking)}, which this needs")
