"""What all two-port formulas share: their operands, and their answer where there is none."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import Array, BoolArray
from measure.errors import InputError, warn
from measure.fitting import Value
from measure.grid import describe_points
from measure.network import Network
from measure.two_port import TwoPort
from measure.uncertainty.functions import Matrix

Device: TypeAlias = Network | Matrix
"""A two-port, or the same with its errors on it, as `estimate` hands it to a function."""


class Sweep:
    """A device's S-parameters.

    Attributes:
        s: To compute with; they may carry errors.
        plain: The same without errors, to decide by.
    """

    def __init__(self, device: Device) -> None:
        if not isinstance(device, Network | Matrix):
            raise InputError("this takes a network, such as zweitor.read gives")
        self._is_network = isinstance(device, Network)
        self.network = network = device if isinstance(device, Network) else device.network
        self.points = slice(None) if isinstance(device, Network) else device.points
        require_two_port(network)
        self.f = network.f[self.points]
        self.plain = TwoPort.of(network.s[self.points])
        self.s = self.plain if isinstance(device, Network) else TwoPort(*device.values())

    def over(self, given: ArrayLike, name: str) -> Array:
        """A value for each frequency."""
        values = np.asarray(given)
        if values.dtype.kind not in "iufc" or values.shape not in ((), self.network.f.shape):
            raise InputError(f"the {name} must be one number, or one for each frequency")
        return np.broadcast_to(values, self.network.f.shape)[self.points]

    def reflection(self, given: ArrayLike, name: str) -> Array:
        """That of a passive source or load. NaN, as from a match that does not exist, passes."""
        values = self.over(given, name)
        if (np.abs(values) > 1 + 1e-9).any():
            raise InputError(
                f"the {name} is given by its reflection, which cannot exceed 1; "
                "reflection_of turns an impedance into one"
            )
        return values

    def existing(self, value: Value, exists: BoolArray, name: str, cause: str) -> Value:
        """NaN with a warning where a quantity does not exist; an error if that is everywhere."""
        if exists.all():
            return value
        if self._is_network:
            if not exists.any():
                raise InputError(f"there is no {name}: {cause}")
            warn(f"there is no {name} at {describe_points(self.f, ~exists)}, so NaN: {cause}")
        return np.where(exists, value, np.nan)


def require_two_port(network: Network) -> None:
    if network.ports != 2:
        raise InputError(f"this needs a two-port, not a {network.ports}-port")
    require_whole(network)
    if network.common_z0 is None and network.z0.imag.any():
        raise InputError("this needs a real reference impedance: take network.renormalised(50)")


def require_whole(network: Network) -> None:
    if network.unmeasured:
        raise InputError(f"this needs {', '.join(network.unmeasured)}, not measured here")
    if network.correction == "raw":
        raise InputError("this is raw data: correct it first")
