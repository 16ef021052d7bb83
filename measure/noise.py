"""The four noise parameters of a two-port."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import ComplexArray, RealArray, frozen
from measure.errors import InputError
from measure.grid import checked_grid

__all__ = ["NoiseParameters"]


@dataclass(frozen=True, eq=False, init=False)
class NoiseParameters:
    """Noise parameters on their own frequency grid. `gamma_opt` refers to the real `z0`."""

    f: RealArray
    nfmin_db: RealArray
    gamma_opt: ComplexArray
    rn_ohm: RealArray
    z0: float

    def __init__(
        self, f: ArrayLike, nfmin_db: ArrayLike, gamma_opt: ArrayLike, rn_ohm: ArrayLike, z0: float
    ) -> None:
        grid = checked_grid(f)
        columns = {
            "nfmin_db": frozen(np.atleast_1d(nfmin_db), np.float64),
            "gamma_opt": frozen(np.atleast_1d(gamma_opt), np.complex128),
            "rn_ohm": frozen(np.atleast_1d(rn_ohm), np.float64),
        }
        for name, column in columns.items():
            if column.shape != grid.shape or not np.isfinite(column).all():
                raise InputError(f"{name} needs one finite value for each noise frequency")
        if not 0 < z0 < np.inf:
            raise InputError("the reference impedance of noise parameters must be positive")
        vars(self).update(columns, f=grid, z0=float(z0))

    def renormalised(self, z0: float) -> "NoiseParameters":
        """The same noise, with the optimum source's reflection referred to `z0`."""
        if z0 == self.z0:
            return self
        step = (z0 - self.z0) / (z0 + self.z0)
        gamma_opt = (self.gamma_opt - step) / (1 - step * self.gamma_opt)
        return NoiseParameters(self.f, self.nfmin_db, gamma_opt, self.rn_ohm, z0)
