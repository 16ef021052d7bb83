"""What kind of network this is, at each frequency. Measured data needs a wider `tolerance`."""

import numpy as np

from measure.arrays import Array, BoolArray
from measure.errors import InputError
from measure.network import Network
from measure.theory._sweep import require_whole

_TOLERANCE = 1e-9


def is_reciprocal(network: Network, tolerance: float = _TOLERANCE) -> BoolArray:
    """Each path passes the same in both directions."""
    s = _power_waves(network)
    return _is_small(s - s.mT, tolerance)


def is_symmetric(network: Network, tolerance: float = _TOLERANCE) -> BoolArray:
    """The two-port is the same when turned round, whatever its ports' references."""
    s = _power_waves(_two_port(network).renormalised(np.abs(network.z0[:, :1])))
    return _is_small(s - s[:, ::-1, ::-1], tolerance)


def is_lossless(network: Network, tolerance: float = _TOLERANCE) -> BoolArray:
    """All power that goes in comes out."""
    return _is_small(_wave_gains(network)[:, None] - 1, tolerance)


def is_passive(network: Network, tolerance: float = _TOLERANCE) -> BoolArray:
    """No more power comes out than goes in, however the ports are driven."""
    return np.asarray(_wave_gains(network)[:, 0] <= 1 + tolerance)


def is_unilateral(network: Network, tolerance: float = _TOLERANCE) -> BoolArray:
    """Nothing passes from port 2 to port 1."""
    return _is_small(_power_waves(_two_port(network))[:, :1, 1:], tolerance)


def _two_port(network: Network) -> Network:
    if network.ports != 2:
        raise InputError(f"this needs a two-port, not a {network.ports}-port")
    return network


def _power_waves(network: Network) -> Array:
    """At a complex reference, only their squares are powers."""
    require_whole(network)
    return network.renormalised(network.z0, "power").s


def _wave_gains(network: Network) -> Array:
    return np.asarray(np.linalg.svd(_power_waves(network), compute_uv=False))


def _is_small(matrix: Array, tolerance: float) -> BoolArray:
    return np.asarray(np.abs(matrix).max(axis=(1, 2)) <= tolerance)
