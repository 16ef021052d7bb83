"""A recipe is a method with its measured standards; solving it gives a calibration."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration._error_model import PathTerms
from calibration._observations import Observations
from calibration._observe import observe
from calibration._reflectometer import MAX_ERROR_GAIN
from calibration._solvers import METHODS
from calibration._solvers.method import Solution
from calibration.correction import FOUR_WAVES, SIMULATED, Calibration, Origin
from calibration.kit import Kit
from calibration.mistakes import Mistake, find_mistakes
from calibration.standard import REFLECTION_ROLES, Standard
from measure.arrays import BoolArray, sealed
from measure.documents import suggest
from measure.errors import InputError, warn
from measure.flags import Flags
from measure.network import Network

__all__ = ["Recipe"]

_OVERRIDE = (
    "If the standards are right, as behind a strongly reflecting fixture, turn 'strict' off."
)
_LARGE_RESIDUAL = 0.1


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
    """

    method: str
    standards: Sequence[Standard]
    kit: Kit | None = None
    z0: float | None = None
    switch_terms: Network | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}; {suggest(self.method, METHODS)}")
        if not self.standards:
            raise InputError("a calibration needs standards")
        if self.z0 is not None and not 0 < self.z0 < np.inf:
            raise InputError("the reference impedance must be positive")
        if self.switch_terms is not None and self.switch_terms.ports != 2:
            raise InputError("the switch terms must be a two-port: forward in S21, reverse in S12")
        vars(self).update(standards=tuple(self.standards))

    def check(self) -> None:
        """Refuse standards that could not calibrate, whatever was measured of them."""
        with np.errstate(all="ignore"):
            observations = self._observe()
            METHODS[self.method].require(self.method, observations)
            for port in (1, 2):
                gain = observations.error_gain(port) if len(observations.at(port)) >= 3 else 0
                if not np.any(gain <= MAX_ERROR_GAIN):
                    raise InputError(f"the standards at port {port} are too alike in this band")

    def mistakes(self) -> list[Mistake]:
        """Signs that a standard was connected wrongly. The set need not be complete yet."""
        with np.errstate(all="ignore"):
            return find_mistakes(self._observe(), METHODS[self.method].model)

    def solve(self, *, strict: bool = True) -> Calibration:
        """Solve for the error terms, and warn of anything doubtful.

        Args:
            strict: Refuse standards that are certainly wrong, rather than warn of them.
        """
        method = METHODS[self.method]
        with np.errstate(all="ignore"):
            observations = self._observe()
            method.require(self.method, observations)
            solution = method.solve(observations)
            mistakes = find_mistakes(observations, method.model)
            if strict and (certain := [m.message for m in mistakes if m.certain]):
                raise InputError("\n".join([*certain, _OVERRIDE]))
            solution, unsolved = _without_singular_points(solution, observations)
        f = observations.f
        # The standards of a response calibration always disagree by the mismatch it leaves.
        flags = _flags(solution, unsolved, 0.5 if method.model == "response" else _LARGE_RESIDUAL)
        warnings = [*observations.warnings, *(m.message for m in mistakes), *flags.describe(f)]
        if method.switch_terms and not self._knows_switch_terms():
            warnings.append("there are no switch terms, so the data is taken to be free of them")
        for standard in self.standards:
            warnings += standard.measured.warnings
            if standard.measured.flags:
                flags |= standard.measured.flags
        calibration = Calibration(
            self,
            method.model,
            f,
            self._reference(),
            *solution,
            tuple(dict.fromkeys(warnings)),
            flags,
            Origin(simulated=any(SIMULATED in s.measured.comments for s in self.standards)),
        )
        warn(*calibration.warnings)
        return calibration

    def _observe(self) -> Observations:
        return observe(
            self.standards,
            self.kit,
            self._reference(),
            METHODS[self.method].ports,
            self.switch_terms,
        )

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
    solution: Solution, observations: Observations
) -> tuple[Solution, BoolArray]:
    """Where the standards fix no solution, put in a perfect test set, and say where."""
    shape = observations.f.shape
    terms = {
        name: sealed(term if np.shape(term) == shape else np.full(shape, term, complex))
        for name, term in solution.terms.items()
    }
    unsolved = ~(solution.conditioning < 1e9)
    for name, term in terms.items():
        # A fault in any term reaches a tracking. The sum is the quick way to find that none has.
        if name.endswith("tracking") and not (np.isfinite(term.sum()) and term.real.all()):
            unsolved |= ~np.isfinite(term) | (term == 0)
    if not unsolved.any():
        return solution._replace(terms=terms), unsolved
    if unsolved.all():
        raise InputError("these standards fix no calibration: they are alike at every frequency")
    perfect = PathTerms()._asdict()
    return Solution(
        {name: np.where(unsolved, perfect[name.split("_", 1)[1]], x) for name, x in terms.items()},
        np.where(unsolved, np.inf, solution.conditioning),
        {name: np.where(unsolved, np.inf, x) for name, x in solution.residuals.items()},
    ), unsolved


def _flags(solution: Solution, unsolved: BoolArray, tolerance: float) -> Flags:
    active = np.zeros_like(unsolved)
    for name, term in solution.terms.items():
        if name.endswith("match"):
            active |= np.abs(term) >= 1
    misfit = np.zeros_like(unsolved)
    for residual in solution.residuals.values():
        misfit |= residual > tolerance
    masks = {
        "no calibration, so raw values": unsolved,
        "ill-conditioned calibration": (solution.conditioning > MAX_ERROR_GAIN) & ~unsolved,
        "the standards disagree": misfit & ~unsolved,
        "impossible port match in the calibration": active,
    }
    return Flags(masks, unsolved.size)
