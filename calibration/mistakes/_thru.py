"""Mistakes that the thru reveals: in itself, or in the standards that it ties together."""

import numpy as np

from calibration._observations import Observation, Observations
from calibration.mistakes._evidence import POOR_MATCH, Evidence, Mistake, as_bare, blame, share
from calibration.mistakes._swap import open_and_short, sign_of_swap
from measure.arrays import Array

_THRU_MISFIT = 0.05


def check_thru(evidence: Evidence) -> Mistake | None:
    thru = evidence.all.find("thru")
    if thru is None:
        return None
    for port in evidence.ports or [1]:
        if not share(evidence.size(thru.measured.seen_from(port).s21)):
            hint = "; use the one-path method if the analyser measures one way" * (port == 2)
            return blame([thru], f"{thru} passes nothing from port {port}{hint}", certain=True)
    if _reads_one_path_twice(evidence.thin(thru.measured.s11), evidence.thin(thru.passed)):
        message = f"{thru} reads alike in reflection and transmission: was the detector switched?"
        return blame([thru], message, certain=True)
    if thru.actual is None:
        return _check_unknown_thru(evidence, thru)
    for path in map(evidence.all.path_terms, evidence.ports):
        reflects = share(evidence.size(path.load_match) < POOR_MATCH) < 0.9
        passed = evidence.size(path.transmission_tracking) / evidence.size(path.reflection_tracking)
        if share(passed < 0.01) > 0.5:
            return _leaking_standard(evidence, 0.3 * path.reflection_tracking) or blame(
                [thru],
                f"{thru} does not seem to be connected: it loses {_decibels(passed):.0f} dB",
                certain=reflects or _decibels(passed) > 60,
            )
        if reflects:
            return blame(
                [thru],
                f"{thru} reflects nearly all: it may be loose, or be another part",
                certain=False,
            )
    return _leaking_standard(evidence, thru.passed)


def _reads_one_path_twice(reflected: Array, passed: Array) -> bool:
    change = passed - reflected
    # At a few points they may be alike by chance.
    return passed.size >= 5 and bool(
        np.vdot(change, change).real < 0.15**2 * np.vdot(passed, passed).real
    )


def _check_unknown_thru(evidence: Evidence, thru: Observation) -> Mistake | None:
    """It may be a large attenuator, so only next to nothing counts against it."""
    for terms in map(evidence.all.port_terms, evidence.ports):
        passed = evidence.size(thru.passed) / evidence.size(terms.reflection_tracking)
        if share(passed < 1e-3) > 0.5:
            message = f"{thru} does not seem to be connected: it loses {_decibels(passed):.0f} dB"
            return blame([thru], message, certain=False)
    return None


def _decibels(passed: Array) -> float:
    return float(-20 * np.log10(np.median(passed)))


def _leaking_standard(evidence: Evidence, reference: Array) -> Mistake | None:
    """A standard that should pass nothing, yet passes about as much as `reference`."""
    thru, limit = evidence.all.find("thru"), 0.3 * evidence.size(reference)
    assert thru is not None
    for item in evidence.all.items:
        measured = item.role not in ("thru", "line", "pair") and item.passed is not None
        if measured and share(evidence.size(item.passed) > limit) > 0.5:
            return blame(
                [item, thru], f"{item} passes a signal, as only {thru} should", certain=True
            )
    return None


def check_agreement(evidence: Evidence) -> Mistake | None:
    """Whether both ports and the thru fit one test set."""
    thru = evidence.all.find("thru")
    if thru is None or thru.actual is None or len(evidence.ports) < 2:
        return None
    size = evidence.size(evidence.all.tracking_ratio - 1)
    if share(size > _THRU_MISFIT) <= 0.25:
        return None
    sample = evidence.sample
    # Noise averages out over neighbouring points; a wrong standard does not.
    window = max(size.size // 8, 1)
    smooth = np.convolve(sample.tracking_ratio - 1, np.ones(window) / window, "valid")
    if share(np.abs(smooth) > _THRU_MISFIT) <= 0.25:
        return None
    if share(np.abs(sample.tracking_ratio + 1) < 0.7) > 0.75:
        ports = [port for port in (1, 2) if sign_of_swap(evidence.all, port, both_ports=True)]
        ports = ports if len(ports) == 1 else [1, 2]
        if pairs := [item for port in ports for item in open_and_short(sample, port)]:
            where = f"port {ports[0]}" if len(ports) == 1 else "one of the ports"
            return blame(pairs, f"the open and the short are swapped at {where}", certain=True)
    symptom = f"the thru disagrees with the other standards by {np.quantile(size, 0.75):.2g}"
    opens = [item for item in sample.items if item.role == "open"]
    for bare in (opens[:1], opens[1:], opens):
        trial = Observations(sample.f, as_bare(sample.items, bare))
        if np.abs(trial.tracking_ratio - 1).mean() < 0.4 * size.mean():
            # A bare port shifts the ratio alike on either side, so both opens are suspect.
            cause = f"nothing seems to be connected in place of {' or '.join(map(str, opens))}"
            return blame(opens, f"{cause} ({symptom})", certain=False)
    cause = f"{thru} may be loose, or a standard is not what its definition says"
    return blame([thru], f"{cause} ({symptom})", certain=False)
