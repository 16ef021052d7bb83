"""Mistakes among too few standards to solve a port, as in a response calibration."""

from itertools import combinations

import numpy as np

from calibration.mistakes._evidence import Evidence, Mistake, blame, share


def check_response(evidence: Evidence) -> Mistake | None:
    """With no error terms to judge, the standards' readings are compared with each other."""
    thru = evidence.all.find("thru")
    reflects = [item for item in evidence.all.items if item.role in ("short", "open", "known")]
    loads = {item.port: item.measured for item in evidence.all.items if item.role == "load"}
    tracking = {x.label: (x.measured - loads.get(x.port, 0)) / x.actual for x in reflects}
    scales = {name: evidence.size(term) for name, term in tracking.items()}
    if thru:
        scales[thru.label] = evidence.size(thru.passed) / evidence.size(thru.actual.s21)
    if not scales:
        return None
    largest = np.max(list(scales.values()), axis=0)
    if thru and share(scales[thru.label] < np.maximum(0.01 * largest, 1e-3)) > 0.5:
        return blame([thru], f"{thru} passes next to nothing: is it connected?", certain=False)
    for item in reflects:
        if share(scales[item.label] < 0.15 * largest) > 0.5:
            return blame([item], f"{item} reflects as little as a load", certain=False)
    for one, other in combinations(reflects, 2):
        agreement = (tracking[one.label] * tracking[other.label].conj()).real
        if one.port == other.port and share(agreement < 0) > 0.5:
            message = f"{other} reads as {one} does: one of them was measured twice"
            return blame([one, other], message, certain=True)
    return None
