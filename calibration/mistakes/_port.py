"""Mistakes that show in one port's standards."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from calibration._observations import Observation, Observations
from calibration.mistakes._evidence import (
    POOR_MATCH,
    Evidence,
    Mistake,
    as_bare,
    blame,
    exchanged,
    share,
)
from measure.arrays import Array

_ALIKE = 0.05
_TOTAL_MISMATCH = 0.95
_LARGE_MISFIT = 0.1

_Story = tuple[Sequence[Observation], str]


def check_port(evidence: Evidence, port: int) -> Mistake | None:
    """Two readings alike show here too: they put the source match at 1 or beyond."""
    match = evidence.size(evidence.all.port_terms(port).source_match)
    misfits = [evidence.size(misfit) for misfit in evidence.all.misfits(port).values()]
    if share(match < POOR_MATCH) < 0.9:
        symptom = f"the source match comes out as {np.quantile(match, 0.9):.2g}"
    elif misfits and share((misfit := np.max(misfits, axis=0)) > _LARGE_MISFIT) > 0.25:
        symptom = f"the standards miss their definitions by {np.quantile(misfit, 0.75):.2g}"
    else:
        return None
    sample = evidence.sample
    items = sample.at(port)
    contrasts = _Contrasts(items)
    alike = contrasts.mistake()
    if _is_upside_down(sample, port):
        cause = f"the readings at port {port} seem to be the reference over the test signal"
        return blame(
            items,
            f"{cause}: check the routes, and the detector's 'ratio' setting if it has one",
            certain=True,
        )
    if alike and len(items) == 3:
        return alike
    story = _best_story(sample, port, swaps_only=alike is not None)
    if alike and not story:
        return alike
    names = ", ".join(map(str, items))
    unexplained = items, f"one of {names} is not connected, or not what its definition says"
    suspects, cause = story or contrasts.reads_as_open() or unexplained
    return blame(suspects, f"{cause} ({symptom})", certain=share(match < _TOTAL_MISMATCH) < 0.5)


def _is_upside_down(sample: Observations, port: int) -> bool:
    """The inverse of a ratio fits three standards as well, but makes the load read the most."""
    items = sample.at(port)
    inverse = Observations(sample.f, tuple(x._replace(measured=1 / x.measured) for x in items))
    terms = inverse.port_terms(port)
    directive = np.abs(terms.directivity) < 0.5 * np.abs(terms.reflection_tracking)
    return share(directive & (np.abs(terms.source_match) < 0.5)) > 0.9


def _missing(item: Observation) -> _Story:
    return [item], f"nothing seems to be connected in place of {item}"


class _Contrasts:
    """For each pair of standards, the difference read for the difference defined."""

    def __init__(self, items: Sequence[Observation]) -> None:
        self._items = items
        self._pairs = list(combinations(items, 2))
        read = np.abs([one.measured - other.measured for one, other in self._pairs])
        defined = np.abs([one.actual - other.actual for one, other in self._pairs])
        contrast = np.where(defined > 0.2, read / defined, np.nan)
        self._largest: Array = np.fmax.reduce(contrast)
        self._relative: Array = contrast / self._largest

    def mistake(self) -> Mistake | None:
        first = self._items[0]
        if share(self._largest < 0.01 * np.abs(first.measured)) > 0.5:
            message = f"all standards at port {first.port} read alike: none of them was connected"
            return blame(self._items, message, certain=True)
        for (one, other), alike in zip(self._pairs, self._relative < _ALIKE, strict=True):
            if share(alike) > 0.5:
                cause = "one of them was measured twice"
                cause += ", or nothing was connected" * ("open" in (one.role, other.role))
                return blame([one, other], f"{other} reads as {one} does: {cause}", certain=True)
        return None

    def reads_as_open(self) -> _Story | None:
        """At the low end of the band, a bare connector reads much as the open does."""
        for pair, relative in zip(self._pairs, self._relative, strict=True):
            others = [item for item in pair if item.role != "open"]
            if len(others) == 1 and relative[0] < 0.4:
                return _missing(others[0])
        return None


def _best_story(sample: Observations, port: int, swaps_only: bool) -> _Story | None:
    """The one change to what was connected that makes the port plausible, if there is one."""
    items = sample.at(port)

    def implausibility(changed: Sequence[Observation]) -> float:
        trial = Observations(sample.f, tuple(changed))
        total = np.abs(trial.port_terms(port).source_match) + 5 * sum(trial.misfits(port).values())
        return float(np.nan_to_num(total, nan=np.inf).clip(max=10).mean())

    stories: list[tuple[float, _Story]] = [
        (implausibility(exchanged(items, a, b)), ([a, b], f"{a} and {b} seem to be swapped"))
        for a, b in combinations(items, 2)
    ]
    for item in () if swaps_only else items:
        stories.append((implausibility(as_bare(items, [item])), _missing(item)))
        if len(items) > 3:
            # Leaving a standard out always helps the fit, so that story must be clearly better.
            score = implausibility([other for other in items if other is not item]) + 0.3
            stories.append((score, ([item], f"{item} does not fit the other standards")))
    score, story = min(stories, key=lambda scored: scored[0])
    return story if score < min(0.7, 0.6 * implausibility(items)) else None
