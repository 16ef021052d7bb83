"""A recipe is a method with its measured standards; solving it gives a calibration."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration._kernels import is_gain
from calibration._observations import Observations
from calibration._observe import observe
from calibration._reflectometer import MAX_ERROR_GAIN
from calibration._solvers import METHODS
from calibration._solvers.method import Diagnosis
from calibration.correction import Calibration, Origin
from calibration.kit import Kit
from calibration.mistakes import Mistake, find_mistakes
from calibration.standard import REFLECTION_ROLES, Standard
from calibration.stated import InputUncertainty, Lines
from measure.arrays import Array, BoolArray, sealed
from measure.comments import FOUR_WAVES, SIMULATED
from measure.documents import suggest
from measure.errors import InputError, warn
from measure.fitting import Value
from measure.flags import Flags
from measure.network import Network

__all__ = ["Recipe", "method_name", "needs_switch_terms"]

_OVERRIDE = (
    "If the standards are right, as behind a strongly reflecting fixture, turn 'strict' off."
)
_LARGE_RESIDUAL = 0.1
_ALIASES = {
    "8-term": "eight-term",
    "16-term": "sixteen-term",
    "unknown-thru": "solr",
    "mtrl": "multiline-trl",
}


def method_name(typed: str) -> str:
    """The method's own name, for any name that it goes by."""
    name = _ALIASES.get(typed, typed)
    if name not in METHODS:
        raise InputError(f"unknown method {typed!r}; {suggest(typed, METHODS)}")
    return name


def needs_switch_terms(method: str) -> bool:
    """Whether a method rests on all four waves, rather than on ratios alone."""
    return METHODS[method].switch_terms


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that a calibration is solved from.

    Attributes:
        method: Such as `sol` or `solt`; docs/calibration.md lists them.
        standards: In any order.
        kit: Defines the standards that have no definition of their own.
        z0: The reference impedance of the results; by default that of the raw data.
        switch_terms: For an 8-term method: a two-port with the forward term, a2/b2, in S21 and
            the reverse term, a1/b1, in S12.
        uncertainty: Of the bench's noise, connectors and drift.
        lines: For TRL, in place of what the kit says of its lines.
    """

    method: str
    standards: Sequence[Standard]
    kit: Kit | None = None
    z0: float | None = None
    switch_terms: Network | None = None
    uncertainty: InputUncertainty | None = None
    lines: Lines | None = None

    def __post_init__(self) -> None:
        if not self.standards:
            raise InputError("a calibration needs standards")
        if self.z0 is not None and not 0 < self.z0 < np.inf:
            raise InputError("the reference impedance must be positive")
        if self.switch_terms is not None and self.switch_terms.ports != 2:
            raise InputError("the switch terms must be a two-port: forward in S21, reverse in S12")
        if self.uncertainty is not None:
            vars(self).update(uncertainty=InputUncertainty.given(self.uncertainty))
        vars(self).update(method=method_name(self.method), standards=tuple(self.standards))

    def check(self) -> None:
        """Refuse standards that could not calibrate, whatever was measured of them."""
        with np.errstate(all="ignore"):
            observations = self._required()
            for port in (1, 2):
                gain = observations.error_gain(port) if len(observations.at(port)) >= 3 else 0
                if not np.any(gain <= MAX_ERROR_GAIN):
                    raise InputError(f"the standards at port {port} are too alike in this band")

    def mistakes(self) -> list[Mistake]:
        """Signs that a standard was connected wrongly. The set need not be complete yet."""
        with np.errstate(all="ignore"):
            return find_mistakes(self.observe(), METHODS[self.method].model)

    def solve(self, *, strict: bool = True) -> Calibration:
        """Solve for the error terms, and warn of anything doubtful.

        Args:
            strict: Refuse standards that are certainly wrong, rather than warn of them.
        """
        method = METHODS[self.method]
        with np.errstate(all="ignore"):
            observations = self._required()
            solution = method.solve(observations)
            mistakes = find_mistakes(observations, method.model)
            if strict and (certain := [m.message for m in mistakes if m.certain]):
                raise InputError("\n".join([*certain, _OVERRIDE]))
            diagnosis, f = solution.diagnose(), observations.f
            terms, diagnosis, unsolved = _without_singular_points(solution.terms, diagnosis)
        # The standards of a response calibration always disagree by the mismatch it leaves.
        flags = _flags(
            terms, diagnosis, unsolved, 0.5 if method.model == "response" else _LARGE_RESIDUAL
        )
        warnings = [*observations.warnings, *(m.message for m in mistakes), *diagnosis.warnings]
        warnings += flags.describe(f)
        if method.switch_terms and not self._knows_switch_terms():
            warnings.append("there are no switch terms, so the data is taken to be free of them")
        raws = [x for x in (*(s.measured for s in self.standards), self.switch_terms) if x]
        warnings += [text for raw in raws for text in raw.warnings]
        sources = [*raws, *observations.defining_data]
        for source in sources:
            flags = flags | source.flags if source.flags else flags
        calibration = Calibration(
            self,
            method.model,
            f,
            observations.z0,
            terms,
            diagnosis.conditioning,
            diagnosis.residuals,
            tuple(dict.fromkeys(warnings)),
            flags,
            Origin(simulated=any(SIMULATED in source.comments for source in sources)),
            diagnosis.comments,
            diagnosis.solved,
        )
        warn(*calibration.warnings)
        return calibration

    def observe(self) -> Observations:
        """For use within the package: each reading beside what is known of its standard."""
        return observe(self, METHODS[self.method], self._reference())

    def _required(self) -> Observations:
        observations = self.observe()
        try:
            METHODS[self.method].require(observations)
        except InputError as error:
            raise InputError(f"{self.method} {error}") from None
        return observations

    def _knows_switch_terms(self) -> bool:
        two_ports = [x.measured for x in self.standards if x.role not in REFLECTION_ROLES]
        return self.switch_terms is not None or all(FOUR_WAVES in x.comments for x in two_ports)

    def _reference(self) -> float:
        if self.z0 is not None:
            return float(self.z0)
        references = {standard.measured.common_z0 for standard in self.standards}
        reference = references.pop()
        if references or reference is None:
            raise InputError("the raw data has no one real reference impedance: give 'z0'")
        return reference


def _without_singular_points(
    solved: dict[str, Value], diagnosis: Diagnosis
) -> tuple[dict[str, Array], Diagnosis, BoolArray]:
    """Where the standards fix no solution, put in a perfect test set, and say where."""
    shape = diagnosis.conditioning.shape
    terms = {
        name: sealed(term if np.shape(term) == shape else np.full(shape, term, complex))
        for name, term in solved.items()
    }
    unsolved = ~(diagnosis.conditioning < 1e9)
    for name, term in terms.items():
        # A fault in any term reaches a tracking. The sum is the quick way to find that none has.
        if is_gain(name) and not (np.isfinite(term.sum()) and term.real.all()):
            unsolved |= ~np.isfinite(term) | (term == 0)
    if not unsolved.any():
        return terms, diagnosis, unsolved
    if unsolved.all():
        raise InputError("these standards fix no calibration: they are alike at every frequency")
    diagnosis = diagnosis._replace(
        conditioning=np.where(unsolved, np.inf, diagnosis.conditioning),
        residuals={name: np.where(unsolved, np.inf, x) for name, x in diagnosis.residuals.items()},
    )
    return (
        {name: np.where(unsolved, is_gain(name), x) for name, x in terms.items()},
        diagnosis,
        unsolved,
    )


def _flags(
    terms: dict[str, Array], diagnosis: Diagnosis, unsolved: BoolArray, tolerance: float
) -> Flags:
    active, misfit = np.zeros_like(unsolved), np.zeros_like(unsolved)
    for name, term in terms.items():
        if name.endswith("match"):
            active |= np.abs(term) >= 1
    for residual in diagnosis.residuals.values():
        misfit |= residual > tolerance
    doubts = {
        "ill-conditioned calibration": diagnosis.conditioning > MAX_ERROR_GAIN,
        "the standards disagree": misfit,
        "impossible port match in the calibration": active,
        **diagnosis.flags,
    }
    masks = {reason: mask & ~unsolved for reason, mask in doubts.items() if mask.any()}
    return Flags({"no calibration, so raw values": unsolved, **masks}, unsolved.size)
