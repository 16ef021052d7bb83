"""Any function of a network's S-parameters, with its uncertainty."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import product
from typing import Literal, TypeAlias

import numpy as np

from measure.arrays import Array, RealArray
from measure.errors import InputError, warn
from measure.fitting import Value
from measure.grid import describe_points
from measure.network import Network, parameter_name
from measure.uncertainty.budget import FACTOR_95, REGION_95, Uncertainty
from measure.uncertainty.propagation import Errors, draw, propagate

__all__ = ["Estimate", "Matrix", "estimate", "matrix_with_errors"]

_Quantity: TypeAlias = Literal["db", "magnitude", "degrees", "impedance"]
_TRIALS = 4000
_CLEAR_OF_ZERO = 10.0


class Matrix(dict[tuple[int, int], Value]):
    """S-parameters by port numbers, so that `s[2, 1]` is S21, at the frequencies `s.f`."""

    def __init__(self, network: Network, points: slice, flat: Iterable[Value]) -> None:
        ports = range(1, network.ports + 1)
        super().__init__(zip(product(ports, ports), flat, strict=True))
        self.network, self.points, self.f = network, points, network.f[points]

    def __getitem__(self, ports: tuple[int, int]) -> Value:
        _require_parameter(self.network, ports)
        return super().__getitem__(ports)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A quantity over frequency.

    Attributes:
        uncertainty: Its covariance, by source.
        low, high: The 95 % interval; for a complex quantity, that of each part.
    """

    f: RealArray
    value: Array
    uncertainty: Uncertainty
    low: Array
    high: Array

    @property
    def deviation(self) -> Array:
        """The standard uncertainty; for a complex quantity, that of each part."""
        return _deviation(self.uncertainty, np.iscomplexobj(self.value))


def estimate(
    network: Network,
    function: Callable[[Matrix], Value] | _Quantity,
    ports: tuple[int, int] = (1, 1),
    *,
    trials: int | None = None,
) -> Estimate:
    """A function of the S-parameters, with the uncertainty that it inherits from them.

    Args:
        function: Arithmetic and numpy's elementary functions on `s[2, 1]` and so on, such as
            `lambda s: abs(s[2, 1]) ** 2`. Or the name of a quantity of the parameter `ports`:
            `db`, `magnitude`, `degrees` or `impedance`. Near zero, where the first three are far
            from linear, their interval comes from Monte Carlo.
        trials: Use Monte Carlo throughout, instead of exact derivatives.
    """
    if network.uncertainty is None or not network.uncertainty.budget:
        raise InputError("this network has no uncertainty to propagate")
    warn(*filter(None, [network.uncertainty.caveat]))
    if not isinstance(function, str):
        return _estimate(network, function, trials)
    _require_parameter(network, ports)
    row, column = ports[0] - 1, ports[1] - 1
    alone = Network(
        network.f,
        network.s[:, row, column],
        network.z0[:, [row]],
        waves=network.waves,
        uncertainty=network.uncertainty.of([row * network.ports + column]),
    )
    if function == "impedance":
        if row != column:
            raise InputError("only a reflection has an impedance")
        return _impedance(alone, trials)
    if function not in ("db", "magnitude", "degrees"):
        raise InputError(
            f"unknown quantity {function!r}; choose db, magnitude, degrees or impedance"
        )
    return _polar(alone, function, trials)


def matrix_with_errors(network: Network, errors: Errors) -> Matrix:
    """A network's S-parameters at the points of `errors`, with its own errors added."""
    flat = errors.added(
        list(network.s[errors.points].reshape(-1, network.ports**2).T), network.uncertainty
    )
    return Matrix(network, errors.points, flat)


def _require_parameter(network: Network, ports: tuple[int, int]) -> None:
    if ports not in product(range(1, network.ports + 1), repeat=2):
        raise InputError(f"a {network.ports}-port has no parameter {ports}; ports count from 1")
    if (name := parameter_name(ports[0] - 1, ports[1] - 1)) in network.unmeasured:
        raise InputError(f"{name} was not measured")


def _estimate(
    network: Network, function: Callable[[Matrix], Value], trials: int | None
) -> Estimate:
    assert network.uncertainty is not None
    flat = network.s.reshape(network.f.size, -1).T
    with np.errstate(all="ignore"):
        value = np.asarray(function(Matrix(network, slice(None), flat)))
    if value.shape != network.f.shape:
        raise InputError("the function must give one value for each frequency")
    if (lacking := np.isnan(value)).any():
        warn(f"the function has no value at {describe_points(network.f, lacking)}")
    try:
        return _around(network, value, lambda x: [function(matrix_with_errors(network, x))], trials)
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(
            "the function gets a part of the sweep at a time, so take frequencies from s.f; and "
            f"without 'trials' it can use only what has a derivative ({error})"
        ) from error


def _around(
    network: Network, value: Array, calculation: Callable[[Errors], list[Value]], trials: int | None
) -> Estimate:
    assert network.uncertainty is not None
    points, is_complex = network.f.size, np.iscomplexobj(value)
    uncertainty = propagate(calculation, points, network.uncertainty.missing, trials=trials)
    if trials is None:
        reach = FACTOR_95 * _deviation(uncertainty, is_complex)
        return Estimate(network.f, value, uncertainty, value - reach, value + reach)
    pieces = [
        np.quantile(results.view(float), [0.025, 0.975], axis=1)
        for _, results in draw(calculation, points, trials)
    ]
    low, high = np.concatenate(pieces, axis=1) @ np.array([1, 1j if is_complex else 0])
    return Estimate(network.f, value, uncertainty, low, high)


def _deviation(uncertainty: Uncertainty, is_complex: bool) -> Array:
    real, imaginary = np.sqrt(np.einsum("nii->in", uncertainty.covariance).clip(0))
    return np.asarray(real + 1j * imaginary if is_complex else real)


def _impedance(network: Network, trials: int | None) -> Estimate:
    z0 = network.z0[:, 0]
    returned = z0.conj() if network.waves == "power" else z0

    def calculation(errors: Errors) -> list[Value]:
        r = matrix_with_errors(network, errors)[1, 1]
        return [(returned[errors.points] + z0[errors.points] * r) / (1 - r)]

    return _around(network, network.parameters("Z")[:, 0, 0], calculation, trials)


def _polar(network: Network, quantity: str, trials: int | None) -> Estimate:
    """Worked out along and across the value itself, so that no phase wraps round."""
    assert network.uncertainty is not None
    s = network.s[:, 0, 0]
    size, back = np.abs(s), np.exp(-1j * np.angle(s))

    def calculation(errors: Errors) -> list[Value]:
        turned = matrix_with_errors(network, errors)[1, 1] * back[errors.points]
        if quantity == "degrees":
            return [np.angle(turned, deg=True) + network.s_deg[errors.points, 0, 0]]
        return [20 * np.log10(abs(turned)) if quantity == "db" else abs(turned)]

    value = {"degrees": network.s_deg, "db": network.s_db}.get(quantity, np.abs(network.s))[:, 0, 0]
    linear = _around(network, value, calculation, trials)
    small = np.flatnonzero(size < _CLEAR_OF_ZERO / REGION_95 * network.uncertainty.radius(0))
    if trials is not None or not small.size:
        return linear
    near_zero = Network(
        network.f[small], s[small], 1.0, uncertainty=network.uncertainty.mapped(lambda x: x[small])
    )
    sampled = _polar(near_zero, quantity, _TRIALS)
    low, high = linear.low.copy(), linear.high.copy()
    low[small], high[small] = sampled.low, sampled.high
    if quantity != "degrees":
        # Draws around a value never reach zero, though the truth may be zero.
        zero = small[size[small] < network.uncertainty.radius(0)[small]]
        low[zero] = -np.inf if quantity == "db" else 0
    return Estimate(network.f, value, linear.uncertainty, low, high)
