"""Real quantities over frequency, for results that are not S-parameters with a phase."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from measure import hdf5
from measure.arrays import BoolArray, RealArray, frozen
from measure.flags import Flags
from measure.grid import checked_grid, describe_band
from measure.tables import write_table

__all__ = ["Curves", "read_curves", "unit_of", "write_curves", "write_curves_csv"]

_UNITS = {"db": "dB", "dbm": "dBm", "deg": "degrees", "ohm": "ohm", "k": "K", "s": "s"}


def unit_of(name: str) -> str:
    """The unit that a column's name ends in, as in `coupling_db` or `coupling_db_min`."""
    *words, last = name.removesuffix("_min").removesuffix("_max").split("_")
    return _UNITS.get(last, "1") if words else "1"


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Curves:
    """Named columns over `f`, such as `curves["s21_mag"]`.

    A column may have bounds, under its own name with `_min` and `_max` added. `z0` is the
    reference impedance, where the columns depend on one.
    """

    f: RealArray
    columns: Mapping[str, RealArray]
    comments: tuple[str, ...]
    warnings: tuple[str, ...]
    flags: Flags
    z0: float | None

    def __init__(
        self,
        f: ArrayLike,
        columns: Mapping[str, ArrayLike],
        *,
        comments: Iterable[str] = (),
        warnings: Iterable[str] = (),
        flags: Mapping[str, BoolArray] | None = None,
        z0: float | None = None,
    ) -> None:
        grid = checked_grid(f)
        whole = {name: frozen(np.broadcast_to(x, grid.shape), float) for name, x in columns.items()}
        vars(self).update(
            f=grid,
            z0=z0,
            columns=MappingProxyType(whole),
            comments=tuple(dict.fromkeys(comments)),
            warnings=tuple(dict.fromkeys(warnings)),
            flags=Flags(flags or {}, grid.size),
        )

    def __getitem__(self, name: str) -> RealArray:
        return self.columns[name]

    @property
    def names(self) -> list[str]:
        """The columns that are not bounds."""
        return [name for name in self.columns if not name.endswith(("_min", "_max"))]

    def bounds(self, name: str) -> tuple[RealArray, RealArray] | None:
        """The lowest and the highest that a column's true value can be, if that is known."""
        return (self[f"{name}_min"], self[f"{name}_max"]) if f"{name}_min" in self.columns else None

    def __repr__(self) -> str:
        return f"<Curves: {', '.join(self.names)}; {self.f.size} points, {describe_band(self.f)}>"


def write_curves(group: hdf5.Group, curves: Curves) -> None:
    """Fill an HDF5 group."""
    frequency = hdf5.write_frequency(group, curves.f)
    group.attrs["z0_ohm"] = curves.z0 or 0.0
    units = {name: unit_of(name) for name in curves.columns}
    hdf5.write_arrays(group, "columns", curves.columns, frequency, units)
    hdf5.write_arrays(group, "flags", curves.flags, frequency)
    hdf5.write_texts(group, "comments", curves.comments)
    hdf5.write_texts(group, "warnings", curves.warnings)


def read_curves(group: hdf5.Group) -> Curves:
    """What `write_curves` wrote."""
    return Curves(
        hdf5.read_array(group, "frequency"),
        hdf5.read_arrays(group, "columns"),
        comments=hdf5.read_texts(group, "comments"),
        warnings=hdf5.read_texts(group, "warnings"),
        flags=hdf5.read_arrays(group, "flags"),
        z0=float(group.attrs["z0_ohm"]) or None,
    )


def write_curves_csv(curves: Curves, path: Path) -> None:
    """A table whose first line is its header. Comments and warnings fill a last column."""
    points = range(curves.f.size)
    flags = ["; ".join(reason for reason, mask in curves.flags.items() if mask[i]) for i in points]
    notes = [" ".join([*curves.comments, *(f"Warning: {text}." for text in curves.warnings)])]
    notes += [""] * (curves.f.size - 1)
    z0 = {"z0_ohm": np.full(curves.f.size, curves.z0)} if curves.z0 else {}
    write_table(
        path, {"frequency_hz": curves.f, **curves.columns, **z0, "flag": flags, "notes": notes}
    )
