"""A noise source's excess noise ratio over frequency."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from drivers.instrument import Limits
from measure.arrays import RealArray, frozen
from measure.errors import InputError
from measure.grid import checked_grid, regrid

__all__ = ["EnrTable"]


@dataclass(frozen=True, eq=False, init=False)
class EnrTable:
    """Interpolated along straight lines in dB, and never extrapolated.

    Attributes:
        uncertainty_db: The standard uncertainty (k = 1) of each value, if it is known.
    """

    f: RealArray
    enr_db: RealArray
    uncertainty_db: RealArray | None

    def __init__(
        self, f: ArrayLike, enr_db: ArrayLike, uncertainty_db: ArrayLike | None = None
    ) -> None:
        grid = checked_grid(f)
        spread = None if uncertainty_db is None else _column(uncertainty_db, grid, "uncertainty_db")
        if spread is not None and (spread < 0).any():
            raise InputError("an uncertainty cannot be negative")
        vars(self).update(f=grid, enr_db=_column(enr_db, grid, "enr_db"), uncertainty_db=spread)

    @property
    def limits(self) -> Limits:
        """The band that the table covers."""
        return Limits(float(self.f[0]), float(self.f[-1]))

    def at(self, f: ArrayLike) -> RealArray:
        """The ENR in dB at frequencies in Hz."""
        return self._interpolated(self.enr_db, f)

    def uncertainty_at(self, f: ArrayLike) -> RealArray | None:
        """The ENR's standard uncertainty in dB, if the table has one."""
        return None if self.uncertainty_db is None else self._interpolated(self.uncertainty_db, f)

    def _interpolated(self, values: RealArray, f: ArrayLike) -> RealArray:
        rising, places = np.unique(np.asarray(f, float), return_inverse=True)
        return np.asarray(
            regrid(self.f, checked_grid(rising), "the ENR table").linear(values)[places]
        )


def _column(values: ArrayLike, f: RealArray, name: str) -> RealArray:
    column = frozen(np.atleast_1d(values), np.float64)
    if column.shape != f.shape or not np.isfinite(column).all():
        raise InputError(f"{name} needs one finite value for each frequency")
    return column
