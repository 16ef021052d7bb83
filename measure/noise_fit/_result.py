"""The result of a fit."""

from dataclasses import dataclass

import numpy as np

from measure.arrays import Array, BoolArray, ComplexArray, RealArray, frozen
from measure.curves import Curves
from measure.errors import InputError
from measure.flags import Flags
from measure.grid import checked_grid, describe_band
from measure.noise import NoiseParameters
from measure.uncertainty.budget import FACTOR_95, Uncertainty

_BROKEN_DOWN = 1e5
_BY_STATE = {"gamma": complex, "temperature_k": float, "residual_k": float, "used": bool}


@dataclass(frozen=True, eq=False, repr=False)
class NoiseFit:
    """Noise parameters, with the readings that they were fitted to.

    Attributes:
        parameters: At the points of `f` that have numbers, which are those of `fitted`.
        gamma: The sources' reflections. This and the next three are shaped (frequency, state).
        temperature_k: The effective noise temperatures; NaN where a state is absent.
        residual_k: Measured less fitted, also for a state that was dropped.
        used: Which readings the fit rests on.
        conditioning: How many times the pattern of the states magnifies errors; 10 is good.
        uncertainty: Over `f`, of `nfmin_db`, `rn_ohm` and `gamma_opt`, each as a complex quantity.
    """

    f: RealArray
    parameters: NoiseParameters
    states: tuple[str, ...]
    gamma: ComplexArray
    temperature_k: RealArray
    residual_k: RealArray
    used: BoolArray
    conditioning: RealArray
    uncertainty: Uncertainty
    flags: Flags
    warnings: tuple[str, ...] = ()
    comments: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        f = checked_grid(self.f)
        arrays = {name: frozen(getattr(self, name), kind) for name, kind in _BY_STATE.items()}
        if any(x.shape != (f.size, len(self.states)) for x in arrays.values()):
            raise InputError("a fit's readings must be shaped (frequency, state)")
        if any(x.shape != (f.size, 6, 6) for x in self.uncertainty.budget.values()):
            raise InputError(
                "a fit's uncertainty is of three quantities at each of its frequencies"
            )
        vars(self).update(
            arrays,
            f=f,
            states=tuple(self.states),
            conditioning=frozen(self.conditioning, float),
            flags=Flags(self.flags, f.size),
            warnings=tuple(dict.fromkeys(self.warnings)),
            comments=tuple(dict.fromkeys(self.comments)),
        )
        if self.parameters.f.size != np.count_nonzero(self.fitted):
            raise InputError("a fit has parameters at just those points at which it uses states")

    @property
    def z0(self) -> float:
        """The impedance to which all reflections refer."""
        return self.parameters.z0

    @property
    def fitted(self) -> BoolArray:
        """The points of `f` that have numbers."""
        return np.asarray(self.used.any(axis=1))

    @property
    def dropped(self) -> BoolArray:
        """The readings that were left out as outliers, shaped (frequency, state)."""
        return np.asarray(~self.used & ~np.isnan(self.residual_k))

    @property
    def rms_residual_k(self) -> RealArray:
        """Over the states used, at each point."""
        squares = (np.where(self.used, self.residual_k, 0) ** 2).sum(axis=1)
        count = np.where(self.fitted, self.used.sum(axis=1), np.nan)
        return np.asarray(np.sqrt(squares / count))

    def over_f(self, values: Array) -> Array:
        """A column of `parameters` at all points of `f`, with NaN where there is no fit."""
        whole = np.full(self.f.size, complex(np.nan, np.nan) if np.iscomplexobj(values) else np.nan)
        whole[self.fitted] = values
        return whole

    def half_widths(self, source: str | None = None) -> dict[str, RealArray]:
        """Of the 95 % intervals, in all or from one source; NaN where they are not known.

        That of `gamma_opt` is the longer half-axis of its ellipse.
        """
        if not self.uncertainty.budget:
            return {x: np.full(self.f.size, np.nan) for x in ("nfmin_db", "rn_ohm", "gamma_opt")}
        nfmin, rn = (self.uncertainty.block(x, source)[:, 0, 0].clip(0) for x in (0, 1))
        widths = {
            "nfmin_db": FACTOR_95 * np.sqrt(nfmin),
            "rn_ohm": FACTOR_95 * np.sqrt(rn),
            "gamma_opt": self.uncertainty.radius(2, source),
        }
        return {name: np.where(self._has_uncertainty, x, np.nan) for name, x in widths.items()}

    def curves(self) -> Curves:
        """The parameters over `f`, with 95 % bounds where the uncertainty is known."""
        best = self.over_f(self.parameters.gamma_opt)
        values = {
            "nfmin_db": self.over_f(self.parameters.nfmin_db),
            "rn_ohm": self.over_f(self.parameters.rn_ohm),
            "gamma_opt_mag": np.abs(best),
            "gamma_opt_deg": np.angle(best, deg=True),
        }
        reaches = (
            self.half_widths() | self._polar_half_widths(best) if self.uncertainty.budget else {}
        )
        columns = {}
        for name, value in values.items():
            columns[name] = value
            if name in reaches:
                low, high = value - reaches[name], value + reaches[name]
                columns[f"{name}_min"] = low if name.endswith("_deg") else low.clip(0)
                columns[f"{name}_max"] = high.clip(max=1) if name.endswith("_mag") else high
        columns["residual_k"] = self.rms_residual_k
        return Curves(
            self.f,
            columns,
            comments=self.comments,
            warnings=self.warnings,
            flags=self.flags,
            z0=self.z0,
        )

    @property
    def _has_uncertainty(self) -> BoolArray:
        """Not where the propagation broke down, which leaves an enormous variance."""
        return self._has_covariance & (self.uncertainty.block(0)[:, 0, 0] < _BROKEN_DOWN)

    @property
    def _has_covariance(self) -> BoolArray:
        """A variance of zero in an incomplete budget means unknown, not exact."""
        stated = np.einsum("nii->n", self.uncertainty.covariance) > 0
        return np.asarray(self.fitted & (stated | self.uncertainty.complete))

    def _polar_half_widths(self, best: Array) -> dict[str, Array]:
        direction, covariance = np.exp(1j * np.angle(best)), self.uncertainty.block(2)
        along, across = (
            FACTOR_95 * np.sqrt(np.einsum("ni,nik,nk->n", axis, covariance, axis).clip(0))
            for axis in (x.view(float).reshape(-1, 2) for x in (direction, 1j * direction))
        )
        size = np.abs(best)
        turn = np.degrees(np.arcsin(np.minimum(across, size) / (size + 1e-300)))
        # A region that reaches the chart's centre holds every angle.
        turn = np.where(np.maximum(along, across) < size, turn, 180)
        known = np.where(self._has_uncertainty, 1, np.nan)
        return {"gamma_opt_mag": along * known, "gamma_opt_deg": turn * known}

    def __repr__(self) -> str:
        points = f"{self.parameters.f.size} of {self.f.size} points, {describe_band(self.f)}"
        return f"<NoiseFit: {len(self.states)} states, {points}; {self.flags.any().sum()} flagged>"
