"""The N-port network: the value that every measurement starts from and ends in."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from measure import parameters
from measure.arrays import Array, BoolArray, ComplexArray, RealArray, frozen, sealed
from measure.errors import InputError
from measure.flags import Flags
from measure.grid import checked_grid, describe_band, describe_points, regrid, same_grid
from measure.limits import MAX_PORTS
from measure.noise import NoiseParameters
from measure.parameters import Kind, Waves
from measure.uncertainty.budget import Uncertainty

__all__ = ["Correction", "Network", "parameter_name"]

Correction: TypeAlias = Literal["unknown", "raw", "partial", "corrected"]


def parameter_name(row: int, column: int) -> str:
    """`S21` for the array indices (1, 0); `S1_12` once a port number has two digits."""
    return f"S{row + 1}{'_' if max(row, column) >= 9 else ''}{column + 1}"


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """Immutable S-parameters with all that is needed to interpret them.

    Attributes:
        f: Frequencies in Hz, in rising order.
        s: Shaped (frequency, port, port), so that `s[:, 1, 0]` is S21.
        z0: Reference impedances, shaped (frequency, port). May be given as one value or per port.
        noise: A two-port's noise parameters, on their own grid.
        correction: How far the instrument's errors have been removed.
        waves: Which waves `s` relates. The two kinds differ only where `z0` is complex.
        warnings: Reasons to doubt the values. They go into every file written from them.
        flags: For each reason, the points that are not to be trusted.
        unmeasured: Names of parameters, such as `S12`, whose zeros stand for no measurement.
        mixed_mode_order: The mode of each row of a mixed-mode matrix, such as `D1,2`.
            `z0` then still belongs to the single-ended ports.
        uncertainty: The covariance of the real and imaginary parts, by source.
    """

    f: RealArray
    s: ComplexArray
    z0: ComplexArray
    noise: NoiseParameters | None
    name: str
    correction: Correction
    waves: Waves
    comments: tuple[str, ...]
    warnings: tuple[str, ...]
    flags: Flags
    unmeasured: tuple[str, ...]
    mixed_mode_order: tuple[str, ...]
    uncertainty: Uncertainty | None

    def __init__(
        self,
        f: ArrayLike,
        s: ArrayLike,
        z0: ArrayLike,
        *,
        noise: NoiseParameters | None = None,
        name: str = "",
        correction: Correction = "unknown",
        waves: Waves = "travelling",
        comments: Iterable[str] = (),
        warnings: Iterable[str] = (),
        flags: Mapping[str, BoolArray] | None = None,
        unmeasured: Iterable[str] = (),
        mixed_mode_order: Iterable[str] = (),
        uncertainty: Uncertainty | None = None,
    ) -> None:
        grid = checked_grid(f)
        matrix = _checked_matrix(s, grid)
        shape = matrix.shape[:2]
        if noise is not None and matrix.shape[1] != 2:
            raise InputError("only a two-port can have noise parameters")
        for value, choices in ((correction, get_args(Correction)), (waves, get_args(Waves))):
            if value not in choices:
                raise InputError(f"{value!r} is not one of {', '.join(choices)}")
        for covariance in uncertainty.budget.values() if uncertainty else ():
            if covariance.shape[:2] != (grid.size, 2 * shape[1] ** 2):
                raise InputError("the covariance does not fit the network's frequencies and ports")
        vars(self).update(
            uncertainty=uncertainty,
            f=grid,
            s=matrix,
            z0=_one_reference(z0, shape) if isinstance(z0, float) else _references(z0, shape),
            noise=noise,
            name=name,
            correction=correction,
            waves=waves,
            comments=tuple(comments),
            warnings=tuple(dict.fromkeys(warnings)),
            flags=Flags(flags or {}, grid.size),
            unmeasured=tuple(unmeasured),
            mixed_mode_order=tuple(mixed_mode_order),
        )

    @classmethod
    def from_parameters(
        cls, kind: Kind, f: ArrayLike, matrix: ArrayLike, z0: ArrayLike
    ) -> "Network":
        """The network with the given Z, Y, H, G, T or ABCD matrix, in ohms and siemens."""
        given = cls(f, matrix, z0)
        return given.replace(s=parameters.to_s(given.s, kind, given.z0))

    @property
    def ports(self) -> int:
        """The number of ports."""
        return int(self.s.shape[1])

    @cached_property
    def common_z0(self) -> float | None:
        """The reference impedance, if it is one real value for all ports and frequencies."""
        first, z0 = self.z0[0, 0], self.z0[0] if self.z0.strides[0] == 0 else self.z0
        return float(first.real) if first.imag == 0 and (z0 == first).all() else None

    @property
    def s_db(self) -> RealArray:
        """The magnitudes in dB, shaped as `s`; minus infinity for a zero."""
        with np.errstate(divide="ignore"):
            return np.asarray(20 * np.log10(np.abs(self.s)))

    @property
    def s_deg(self) -> RealArray:
        """The phases in degrees, from -180 to 180, shaped as `s`."""
        return np.asarray(np.angle(self.s, deg=True))

    def group_delay(self) -> RealArray:
        """In seconds, shaped as `s`. The phase must turn less than 180 degrees between points."""
        f, first, back = np.unique(self.f, return_index=True, return_inverse=True)
        if f.size < 2:
            raise InputError("group delay needs at least two frequencies")
        phase = np.unwrap(np.angle(self.s[first]), axis=0)
        return np.asarray(-np.gradient(phase, 2 * np.pi * f, axis=0)[back])

    def replace(self, **changes: Any) -> "Network":
        """A copy with some attributes changed. New values do not keep the old uncertainty."""
        if "s" in changes:
            changes.setdefault("uncertainty", None)
        return replace(self, **changes)

    def parameters(self, kind: Kind) -> ComplexArray:
        """The Z, Y, H, G, T or ABCD matrix in ohms and siemens; (b1, a1) = T (a2, b2)."""
        self._require_whole(f"{kind}-parameters")
        return parameters.from_s(self.s, kind, self.z0, self.waves)

    def renormalised(self, z0: ArrayLike, waves: Waves | None = None) -> "Network":
        """The same device, described with other reference impedances."""
        new = self.replace(z0=z0, waves=waves or self.waves)
        if np.array_equal(new.z0, self.z0) and (new.waves == self.waves or not new.z0.imag.any()):
            return new
        self._require_whole("another reference impedance")
        source_z0 = new.subnetwork(1).common_z0 if self.noise else None
        change = (self.s, self.z0, self.waves, new.z0, new.waves)
        return new.replace(
            s=sealed(parameters.renormalise(*change)),
            uncertainty=self.uncertainty
            and self.uncertainty.through(*parameters.sides_of_renormalising(*change)),
            noise=self.noise.renormalised(source_z0) if self.noise and source_z0 else self.noise,
        )

    def interpolated(self, f: ArrayLike) -> "Network":
        """The network at other frequencies inside its band. Noise data keeps its own grid."""
        grid = checked_grid(f)
        if same_grid(self.f, grid):
            return self
        move = regrid(self.f, grid, self.name or "the network")
        uncertainty = self.uncertainty
        if uncertainty and uncertainty.budget:
            missing = [*uncertainty.missing, *["interpolation"] * bool(move.between.any())]
            uncertainty = Uncertainty(uncertainty.mapped(move.linear).budget, missing)
        return self.replace(
            f=grid,
            s=move.values(self.s),
            z0=self.z0[0] if (self.z0 == self.z0[0]).all() else move.values(self.z0),
            uncertainty=uncertainty,
            flags={reason: move.mask(points) for reason, points in self.flags.items()},
        )

    def subnetwork(self, *ports: int) -> "Network":
        """The given ports, counted from 1, with the others ended in their reference impedance."""
        if (
            not ports
            or len(set(ports)) < len(ports)
            or not set(ports) <= {*range(1, self.ports + 1)}
        ):
            raise InputError(f"a {self.ports}-port has no ports {ports}")
        if ports == tuple(range(1, self.ports + 1)):
            return self
        if self.mixed_mode_order:
            raise InputError("ports cannot be picked from mixed-mode data")
        kept = [port - 1 for port in ports]
        return self.replace(
            s=self.s[:, kept][:, :, kept],
            z0=self.z0[:, kept],
            noise=None,
            uncertainty=self.uncertainty
            and self.uncertainty.of(i * self.ports + k for i in kept for k in kept),
            unmeasured=[
                parameter_name(row, column)
                for row, old_row in enumerate(kept)
                for column, old_column in enumerate(kept)
                if parameter_name(old_row, old_column) in self.unmeasured
            ],
        )

    def _require_whole(self, wanted: str) -> None:
        if self.unmeasured:
            raise InputError(f"{wanted} would need {', '.join(self.unmeasured)}, not measured here")
        if self.mixed_mode_order:
            raise InputError(f"{wanted} cannot be computed from mixed-mode data")

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        z0 = f"{self.common_z0:g} ohm" if self.common_z0 else "z0 by port or frequency"
        return (
            f"<Network{name}: {self.ports}-port, {self.f.size} points, {describe_band(self.f)}, "
            f"{z0}, correction {self.correction}>"
        )


def _checked_matrix(s: ArrayLike, f: RealArray) -> Array:
    matrix = frozen(s, np.complex128)
    if matrix.ndim <= 1:
        matrix = matrix.reshape(-1, 1, 1)
    if matrix.shape != (f.size, matrix.shape[1], matrix.shape[1]):
        raise InputError(f"s must be shaped ({f.size}, ports, ports), not {matrix.shape}")
    if not 1 <= matrix.shape[1] <= MAX_PORTS:
        raise InputError(f"a network has 1 to {MAX_PORTS} ports, not {matrix.shape[1]}")
    if not np.isfinite(matrix.ravel().view(float)).all():
        bad = np.asarray(~np.isfinite(matrix).all(axis=(1, 2)))
        raise InputError(f"the S-parameters are not finite at {describe_points(f, bad)}")
    return matrix


@lru_cache(maxsize=16)
def _one_reference(z0: float, shape: tuple[int, ...]) -> Array:
    """Checking costs a tenth of a whole correction, and the answer is nearly always the same."""
    return _references(z0, shape)


def _references(z0: ArrayLike, shape: tuple[int, ...]) -> Array:
    references = frozen(z0, np.complex128)
    if references.shape == shape and (
        references.strides[0] == 0 or (references == references[0]).all()
    ):
        references = frozen(references[0].copy())
    # A purely reactive reference is allowed: a waveguide mode below cut-off has one.
    if not (np.isfinite(references) & (references != 0) & (references.real >= 0)).all():
        raise InputError("a reference impedance must be finite, not zero and not negative")
    try:
        return np.broadcast_to(references, shape)
    except ValueError:
        raise InputError(
            f"z0 must be one value, one per port, or shaped {shape}, not {references.shape}"
        ) from None
