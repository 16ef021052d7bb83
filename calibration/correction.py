"""A solved calibration, and its use on raw measurements."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np

from calibration._application import Application, apply_to, joined
from calibration._disturbance import Disturbance, unstated, unstated_in
from calibration._error_model import DIRECTIONS, ErrorModel, Kernel
from calibration._kernels import is_gain, kernel_for
from calibration._observations import Observations
from calibration._solvers import METHODS
from calibration.stated import InputUncertainty
from measure.arrays import Array, ComplexArray, RealArray, frozen
from measure.comments import SIMULATED, TURNED_ROUND
from measure.errors import InputError, warn
from measure.fitting import Value
from measure.flags import Flags
from measure.grid import describe_band, describe_points, regrid, same_grid
from measure.network import Network
from measure.two_port import TwoPort
from measure.uncertainty import Errors, Uncertainty, propagate

if TYPE_CHECKING:
    from calibration.recipe import Recipe

__all__ = ["Calibration", "Disturbance", "Origin", "joined"]

_MAPPINGS = ("terms", "residuals", "solved")

_Disturbed = Callable[[Disturbance, Errors], Sequence[Value]]


@dataclass(frozen=True)
class Origin:
    """Where and when a calibration was measured, as far as that is known."""

    instruments: str = ""
    time: str = ""
    simulated: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """Error terms, with the evidence for them.

    Attributes:
        recipe: The raw standards and their definitions, from which it can be solved again.
        z0: The reference impedance of corrected results.
        terms: By names such as `forward_directivity`; forward means that port 1 drives.
        conditioning: How much an error in a standard is magnified in the result.
        residuals: By standard, the misfit that is left where there are more data than unknowns.
        warnings, flags: Doubts about the calibration, which every corrected result inherits.
        comments: What every result says of itself, such as where its reference planes are.
        solved: What a self-calibration found, such as `propagation_constant` in 1/m.
    """

    recipe: "Recipe"
    model: ErrorModel
    f: RealArray
    z0: float
    terms: Mapping[str, ComplexArray]
    conditioning: RealArray
    residuals: Mapping[str, RealArray]
    warnings: tuple[str, ...]
    flags: Flags
    origin: Origin = field(default_factory=Origin)
    comments: tuple[str, ...] = ()
    solved: Mapping[str, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in _MAPPINGS:
            vars(self)[name] = MappingProxyType(
                {key: frozen(x) for key, x in getattr(self, name).items()}
            )
        vars(self).update(conditioning=frozen(self.conditioning))

    def __reduce__(self) -> tuple[object, ...]:
        values = (getattr(self, entry.name) for entry in fields(self))
        return type(self), tuple(dict(x) if isinstance(x, MappingProxyType) else x for x in values)

    @property
    def method(self) -> str:
        """The name of the method, as in a recipe."""
        return self.recipe.method

    @property
    def reflection_ports(self) -> tuple[int, ...]:
        """The ports at which a one-port device can be corrected."""
        return tuple(p for p, x in DIRECTIONS.items() if f"{x}_reflection_tracking" in self.terms)

    def correct(
        self,
        raw: Network,
        flipped: Network | None = None,
        *,
        port: int | None = None,
        trials: int | None = None,
    ) -> Network:
        """Remove the test set's errors from a raw one-port or two-port.

        Args:
            flipped: For a one-path calibration, the same device turned round.
            port: Correct only the reflection measured at this port.
            trials: Find the uncertainty from this many Monte Carlo draws, not from derivatives.
        """
        if flipped is not None:
            if self.model != "one-path" or port:
                raise InputError("a flipped measurement belongs to a one-path two-port correction")
            raw = joined(raw, flipped)
        doubts: list[str] = []
        application = apply_to(self, raw, port, doubts)
        terms, flags = self._on_grid(raw.f, doubts)
        with np.errstate(divide="ignore", invalid="ignore"):
            kernel = self._kernel if terms is self.terms else kernel_for(self.model, terms)
            values = application.correct(application.measured, terms, kernel)
        uncertainty = self._uncertainty_of(application, values, trials)
        simulated = self.origin.simulated or SIMULATED in raw.comments
        result = Network(
            raw.f,
            values[0] if application.port else TwoPort(*values).matrix(),
            self.z0,
            name=raw.name,
            correction="partial"
            if application.unmeasured or self.model == "response"
            else "corrected",
            comments=[
                *[SIMULATED] * simulated,
                f"Corrected with a {self.method} calibration.",
                *self.comments,
            ],
            warnings=[*self.warnings, *raw.warnings, *doubts],
            flags=flags | raw.flags if raw.flags else flags,
            unmeasured=application.unmeasured,
            uncertainty=uncertainty,
        )
        warn(*result.warnings)
        return result

    def propagate(
        self,
        calculation: _Disturbed,
        raws: Sequence[Network],
        trials: int | None = None,
    ) -> Uncertainty:
        """The uncertainty of whatever is computed from these error terms and some raw networks."""
        if self._has_inputs or any(raw.uncertainty and raw.uncertainty.budget for raw in raws):
            return self._propagate(calculation, raws, trials)
        return Uncertainty({}, self._missing(raws))

    def _missing(self, raws: Sequence[Network]) -> list[str]:
        stated = self.recipe.uncertainty or _NOTHING_STATED
        return [*self._unstated.missing, *(x for raw in raws for x in unstated_in(raw, stated))]

    def _propagate(
        self, calculation: _Disturbed, raws: Sequence[Network], trials: int | None
    ) -> Uncertainty:
        f, missing = raws[0].f, self._missing(raws)
        move = regrid(self.f, f, "the calibration")
        missing += ["interpolation"] * bool(move.between.any())
        missing += ["the mismatch that is not corrected"] * (self.model == "response")
        nearest = None if same_grid(self.f, f) else move.nearest

        def disturbed(errors: Errors) -> Sequence[Value]:
            at = errors.points if nearest is None else nearest[errors.points]
            return calculation(Disturbance(self, errors, at), errors)

        return propagate(disturbed, f.size, missing, trials=trials)

    def propagate_corrected(
        self,
        raws: Mapping[str, tuple[Network, str]],
        calculation: Callable[[Mapping[str, Sequence[Value]], Errors], Sequence[Value]],
    ) -> Uncertainty:
        """The uncertainty of a calculation on several corrected networks, with all that they share.

        Args:
            raws: By name, a raw two-port or a one-port at port 1, and the name of its connection
                if others were measured without reconnecting.
        """
        corrections = {}
        for name, (raw, connection) in raws.items():
            application = apply_to(self, raw, 1 if raw.ports == 1 else None, [])
            terms = self._on_grid(raw.f, [])[0]
            values = application.correct(application.measured, terms, kernel_for(self.model, terms))
            corrections[name] = self._with_errors(application, values, connection)

        def on_all(bench: Disturbance, errors: Errors) -> Sequence[Value]:
            return calculation({name: x(bench, errors) for name, x in corrections.items()}, errors)

        return self._propagate(on_all, [raw for raw, _ in raws.values()], None)

    @cached_property
    def observations(self) -> Observations:
        """For use within the package: the solver's inputs, with the choices that it made."""
        observations = self.recipe.observe()
        with np.errstate(all="ignore"):
            METHODS[self.method].solve(observations)
        return observations

    @cached_property
    def _unstated(self) -> Uncertainty:
        stated, solves_thru = (
            self.recipe.uncertainty or _NOTHING_STATED,
            "thru" in METHODS[self.method].unknown,
        )
        missing, switch = unstated(self.observations, stated, solves_thru), self.recipe.switch_terms
        missing += switch.uncertainty.missing if switch and switch.uncertainty else ()
        return Uncertainty({}, missing)

    @cached_property
    def _has_inputs(self) -> bool:
        stated = self.recipe.uncertainty
        return bool(stated and stated.model_fields_set) or any(
            not all(defined.is_certain for defined in item.defined)
            or (item.raw and item.raw.uncertainty and item.raw.uncertainty.budget)
            for item in self.observations.items
        )

    def _uncertainty_of(
        self, application: Application, values: Sequence[Value], trials: int | None
    ) -> Uncertainty:
        raw = application.raw
        if raw.uncertainty is None and not self._has_inputs:
            return self._unstated
        uncertainty = self.propagate(self._with_errors(application, values), [raw], trials)
        further = ["the load match that is not corrected"] * application.forward_only
        return Uncertainty(uncertainty.budget, [*uncertainty.missing, *further])

    def _with_errors(
        self, application: Application, values: Sequence[Value], connection: str = ""
    ) -> _Disturbed:
        raw = application.raw
        turned, exact = TURNED_ROUND in raw.comments, same_grid(self.f, raw.f)

        def calculation(bench: Disturbance, errors: Errors) -> Sequence[Value]:
            true = [x[errors.points] if np.ndim(x) else x for x in values]
            measured = bench.reading(raw, true, application.port, turned, exact, connection)
            return application.correct(measured, bench.terms, bench.kernel)

        return calculation

    def _on_grid(self, f: RealArray, doubts: list[str]) -> tuple[Mapping[str, Array], Flags]:
        if same_grid(self.f, f):
            return self.terms, self.flags
        move = regrid(self.f, f, "the calibration")
        stacked = np.stack(list(self.terms.values()), axis=-1)
        if move.between.any():
            error = move.error(stacked / [self._scale_of(name) for name in self.terms])
            doubts.append(
                f"the calibration is interpolated at {describe_points(f, move.between)}; the error "
                f"is about {error:.1g} if no echo in the test set takes longer than "
                f"{move.longest_delay * 1e9:.3g} ns, and unknown otherwise"
            )
        flags = {reason: move.mask(mask) for reason, mask in self.flags.items()}
        return dict(zip(self.terms, move.values(stacked).T, strict=True)), Flags(flags, f.size)

    def _scale_of(self, name: str) -> float:
        """What a term's error is relative to, on its way into the result."""
        gain = name.replace("directivity", "reflection_tracking").replace(
            "isolation", "transmission_tracking"
        )
        return float(np.median(np.abs(self.terms[gain]))) if is_gain(gain) else 1.0

    @cached_property
    def _kernel(self) -> Kernel:
        return kernel_for(self.model, self.terms)

    def __repr__(self) -> str:
        return f"<Calibration: {self.method}, {self.f.size} points, {describe_band(self.f)}>"


_NOTHING_STATED = InputUncertainty.model_construct()
