"""Open and short swapped.

That is the hardest mistake to see: it gives the terms of a sound test set with an inverter in it.
Two traces of it are left, neither of them always there.
"""

from typing import Literal

import numpy as np

from calibration._error_model import PortTerms
from calibration._observations import Observation, Observations
from calibration._reflectometer import solve_port
from calibration.mistakes._evidence import Mistake, blame
from measure.arrays import Array, RealArray

_PHASE_TOLERANCE = np.radians(20)
_LONGEST_ROUND_TRIP = 40e-9
_FIT_POINTS = 400


def open_and_short(observations: Observations, port: int) -> list[Observation]:
    """The two, if no further reflection is there whose misfit would show a swap."""
    reflecting = [item for item in observations.at(port) if item.role != "load"]
    return reflecting if sorted(item.role for item in reflecting) == ["open", "short"] else []


def check_swap(observations: Observations, ports: list[int], both_ports: bool) -> list[Mistake]:
    """Run after the ports are found to agree through the thru, if there is one."""
    # Ports that agree are both right or both swapped, so then one speaks for the two.
    thru = observations.find("thru")
    groups = (
        [ports] if len(ports) == 2 and thru and thru.actual is not None else [[p] for p in ports]
    )
    mistakes = []
    for group in groups:
        if sign := sign_of_swap(observations, group[0], both_ports):
            pairs = [item for port in group for item in open_and_short(observations, port)]
            which = f"{pairs[0]} and {pairs[1]}" if len(group) == 1 else "the open and the short"
            where = " at both ports" * (len(group) == 2)
            mistakes.append(
                blame(pairs, f"{which} seem to be swapped{where}: {sign}", certain=False)
            )
    return mistakes


def sign_of_swap(observations: Observations, port: int, both_ports: bool) -> str:
    """What suggests a swap at the port; empty if nothing does."""
    if not open_and_short(observations, port):
        return ""
    imprint = _imprint(observations, port)
    if imprint is None and _is_inverted(observations, port, both_ports):
        return "unless the test set inverts the phase, each reads as the other towards 0 Hz"
    return "their small differences show up in the error terms" if imprint else ""


def _imprint(observations: Observations, port: int) -> bool | None:
    """Whether the kit's own pattern is in the terms; None if that cannot be told.

    A real short is not exactly minus the open, nor a real load zero. A swap adds that asymmetry
    to the match and the directivity, which otherwise know nothing of the kit.
    """
    points = slice(None, None, max(observations.f.size // _FIT_POINTS, 1))
    pair = open_and_short(observations, port)
    items = observations.at(port)
    other = {pair[0].label: pair[1], pair[1].label: pair[0]}
    as_told = PortTerms(*(term[points] for term in observations.port_terms(port)))
    swapped = solve_port(
        [other.get(x.label, x).measured[points] for x in items], [x.actual[points] for x in items]
    )
    shares = []
    for told, opposite in zip(_echoes(as_told), _echoes(swapped), strict=True):
        pattern = told + opposite
        size = np.vdot(pattern, pattern).real
        if not size > 1e-4 * pattern.size:
            return None
        shares.append(np.vdot(pattern, told) / size)
    return next((bool(x) for x in (0, 1) if max(abs(s - x) for s in shares) < 0.25), None)


def _echoes(terms: PortTerms) -> tuple[Array, Array]:
    """The two reflections that a swap with perfect standards only changes in sign."""
    return terms.source_match, terms.directivity / terms.reflection_tracking


def _is_inverted(observations: Observations, port: int, both_ports: bool) -> bool:
    """Cables only delay, so tracking is real at 0 Hz: positive, but for some analysers."""
    reflection = _sign_at_zero(observations.f, observations.port_terms(port).reflection_tracking)
    if not both_ports:
        return reflection < 0
    thru = observations.find("thru")
    if not reflection or thru is None:
        return False
    if thru.actual is None:
        return _sign_at_zero(observations.f, thru.passed) == -reflection
    # Two like ports give transmission the same sign, and a swap leaves that one alone.
    tracking = observations.path_terms(port).transmission_tracking
    return _sign_at_zero(observations.f, tracking) == -reflection


def _sign_at_zero(f: RealArray, tracking: Array) -> Literal[-1, 0, 1]:
    """Zero unless the band reaches far enough down, and the phase runs straight to a real value."""
    end = max(int(np.searchsorted(f, max(4 * f[0], f[-1] / 20), side="right")), 5)
    f, tracking = f[:end], tracking[:end]
    # Less than an octave says little about 0 Hz. That also rules out every waveguide band.
    if f.size < 3 or f[-1] <= 1.9 * f[0]:
        return 0
    step = (f[-1] - f[0]) / (f.size - 1)
    stride = max(min(f.size // 50, int(0.5 / (_LONGEST_ROUND_TRIP * step))), 1)
    f, tracking = f[::stride], tracking[::stride]
    turns = np.concatenate([tracking[:1], tracking[1:] * tracking[:-1].conj()])
    phase = np.angle(turns).cumsum()
    middle, mean = f.sum() / f.size, phase.sum() / f.size
    f, phase = f - middle, phase - mean
    slope = f @ phase / (f @ f)
    left = phase - slope * f
    if not left @ left < 0.2**2 * f.size:
        return 0
    # On a coarse sweep, a longer cable that hides whole turns would explain the same points.
    hidden = np.arange(min(int(_LONGEST_ROUND_TRIP * step), 100) + 1)
    cosines = np.cos(mean - slope * middle + 2 * np.pi * hidden * (f[0] + middle) / step)
    positive, negative = (np.any(x > np.cos(_PHASE_TOLERANCE)) for x in (cosines, -cosines))
    return 0 if positive == negative else 1 if positive else -1
