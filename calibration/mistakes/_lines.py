"""Mistakes that show when the lines of a TRL set are held against each other."""

import itertools

import numpy as np

from calibration.mistakes._evidence import Evidence, Mistake, blame, share

_SAME_LINE = 0.05
"""Three degrees of phase, where TRL wants twenty."""


def check_lines(evidence: Evidence) -> Mistake | None:
    items = [item for item in evidence.all.items if item.role in ("thru", "line")]
    if len(items) < 2:
        return None
    sizes = [evidence.size(item.passed) for item in items]
    best = np.max(sizes, axis=0)
    for item, size in zip(items, sizes, strict=True):
        if share(size < 0.01 * best) > 0.9:
            return blame([item], f"{item} does not seem to be connected", certain=False)
    for one, other in itertools.combinations(items, 2):
        # A line may be measured twice on purpose.
        if one.role == other.role and one.length == other.length:
            continue
        change = np.abs(evidence.thin(other.passed) / evidence.thin(one.passed) - 1)
        if share(change < _SAME_LINE) > 0.95:
            message = f"{other} reads as {one}: it is the same part, or too short for this band"
            return blame([other], message, certain=False)
    return None
