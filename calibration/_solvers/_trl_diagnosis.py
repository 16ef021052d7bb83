"""How far a TRL solution can be trusted, what it found, and which standard is at fault."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from calibration._solvers._trl_fit import LineFit
from calibration._solvers._trl_propagation import rough_beta
from calibration._solvers.method import Diagnosis
from calibration.mistakes import find_mistakes
from measure.arrays import Array, BoolArray, RealArray, sealed
from measure.errors import InputError
from measure.units import SPEED_OF_LIGHT

NEAR_HALF_WAVE = "line phase within 20 degrees of a multiple of 180"
UNDECIDED_ROOT = "ports too reflective to tell the line's root"
UNDECIDED_SIGN = "undecided sign of the reflect"
WEAK_REFLECT = "weak reflect"
DEAD_LINE = "a line passes nothing"
DOUBTFUL_GAMMA = "doubtful propagation constant"

_USABLE_SINE = np.sin(np.radians(20))
_WEAK_REFLECTION = 0.25
_DEAD_TRANSMISSION = 0.003
_MATCHED_THRU = 0.02
_PHASE_MISFIT = np.radians(20)
_BETA_RANGE = 1.4
"""The factor by which the phase constant may differ from its estimate without a warning."""
_BETA_DOUBT = 0.2
_SAMPLE_POINTS = 64


def diagnose(fit: LineFit) -> Diagnosis:
    first, second, several = fit.terms.port_1, fit.terms.port_2, len(fit.reflects) > 1
    reflections = (
        [first.correct(x.first.measured) for x in fit.reflects] if several else [fit.sign.value]
    )
    strength = reduce(np.maximum, map(np.abs, reflections))
    conditioning = 1 / (np.minimum(fit.sine, 1) * np.minimum(strength, 1))
    usable = fit.sine >= _USABLE_SINE
    passed = [np.abs(x.s21) for x in fit.readings]
    dead = reduce(np.minimum, passed[1:]) <= _DEAD_TRANSMISSION * passed[0]
    sample = _sample(usable & ~(fit.undecided | dead))
    warnings = list(_weak_reflects(fit, reflections, sample))
    if not (conditioning < 1e9).any():
        _refuse(fit, warnings)
    doubts = list(_phase_doubts(fit, sample)) if sample.size else []
    stated = fit.observations.lines
    rests_on_gamma = bool(stated.plane_shift or stated.line_capacitance)
    flags = {
        NEAR_HALF_WAVE: ~usable,
        UNDECIDED_ROOT: fit.undecided & usable,
        UNDECIDED_SIGN: fit.sign.unsure & usable,
        WEAK_REFLECT: (strength < _WEAK_REFLECTION) & usable,
        DEAD_LINE: dead,
        DOUBTFUL_GAMMA: np.full(usable.size, rests_on_gamma and bool(doubts)),
    }
    residuals = _line_residuals(fit)
    if several:
        for reflect, at_first in zip(fit.reflects, reflections, strict=True):
            residuals[reflect.title] = np.abs(second.correct(reflect.second.measured) - at_first)
    if fit.final_terms is not fit.terms:
        reflections = [fit.final_terms.port_1.correct(x.first.measured) for x in fit.reflects]
    solved = _numbered("reflect", reflections) | _of_the_lines(fit)
    told = (*warnings, *doubts, *_mismatched_thru(fit))
    for fresh in (conditioning, *residuals.values(), *solved.values()):
        sealed(fresh)
    return Diagnosis(conditioning, residuals, flags, told, _comments(fit), solved)


def _refuse(fit: LineFit, warnings: Sequence[str]) -> None:
    """With no solution at any point, name the cause if it is known."""
    mistakes = [x.message for x in find_mistakes(fit.observations, "two-port")]
    if causes := mistakes or warnings:
        raise InputError("; ".join(causes))


def _sample(mask: BoolArray) -> Array:
    """A wrong standard shows across the band, so a few points are evidence enough."""
    points = np.flatnonzero(mask)
    return points[:: max(points.size // _SAMPLE_POINTS, 1)]


def _some(fit: LineFit) -> slice:
    return slice(None, None, -max(fit.sine.size // _SAMPLE_POINTS, 1))


def _mostly(condition: BoolArray, share: float = 0.5) -> bool:
    return int(np.count_nonzero(condition)) > share * condition.size


def _line_residuals(fit: LineFit) -> dict[str, Array]:
    """How far the thru and the lines correct from being matched and reciprocal."""
    thru, *lines = fit.stripped
    round_trip = np.abs(fit.round_trip)
    residuals = {
        line.label: np.abs(s.s21 * thru.s12 - s.s12 * thru.s21) / round_trip
        for line, s in zip(fit.lines, lines, strict=True)
    }
    # A thru and one line come out matched whatever they are.
    if len(lines) > 1:
        first, second = (np.abs(port.reflection_tracking) for port in fit.terms[:2])
        for item, s in zip([fit.thru, *fit.lines], fit.stripped, strict=True):
            echo = np.maximum(np.abs(s.reflection(1)) / first, np.abs(s.reflection(2)) / second)
            residuals[item.label] = np.maximum(residuals.get(item.label, 0), echo)
    return residuals


def _weak_reflects(fit: LineFit, reflections: Sequence[Array], sample: Array) -> Iterator[str]:
    for reflect, reflection in zip(fit.reflects, reflections, strict=True):
        if _mostly(~(np.abs(reflection[sample]) >= _WEAK_REFLECTION)):
            yield f"the {reflect.title} hardly reflects: it should be near a short or an open"


def _phase_doubts(fit: LineFit, sample: Array) -> Iterator[str]:
    """Where the phases found are at odds with what was stated of the lines."""
    for line, passed in zip(fit.lines, fit.transmissions, strict=True):
        if line.estimate is not None:
            low = sample[: sample.size // 4 + 1]
            if _mostly((passed[low] * fit.thru.actual.s21[low] / line.estimate[low]).real < 0):
                yield f"the phase of {line} is far from that of its definition"
        if _mostly(np.abs(passed[sample]) > 1.05) and (line.length or 0) >= 0:
            yield f"{line} passes more than the thru: are the two swapped?"
        elif line.length is None or not fit.observations.lines.effective_permittivity:
            steps = passed[sample[1:]] * passed[sample[1:] - 1].conj()
            if passed[sample[0]].imag > 0 and steps.sum().imag >= 0 and (line.length or 0) >= 0:
                yield f"{line} seems shorter than the thru: are the two swapped?"
    if len(fit.lengths) > 1:
        yield from _misfit_lengths(fit, sample)
    if fit.lengths:
        yield from _misfit_estimate(fit, sample)


def _misfit_lengths(fit: LineFit, sample: Array) -> Iterator[str]:
    lags = np.array([x.imag[sample] for x in fit.exponents])
    misses = lags - np.outer(fit.lengths, fit.gamma.imag[sample])
    if _mostly(np.abs(misses).max(axis=0) > _PHASE_MISFIT, 0.25):
        # At the lowest points no turn is miscounted yet, and most lines will agree on beta.
        low, lengths = lags[:, : sample.size // 8 + 1].mean(axis=1), np.array(fit.lengths)
        beta = np.median(low[lengths != 0] / lengths[lengths != 0])
        worst = fit.lines[int(np.abs(low - beta * lengths).argmax())]
        suspect = f", least of all that of {worst}" if len(fit.lines) > 2 else ""
        yield f"the stated lengths do not fit the phases found{suspect}"


def _misfit_estimate(fit: LineFit, sample: Array) -> Iterator[str]:
    f, beta = fit.observations.f[sample], fit.gamma.imag[sample]
    stated = fit.observations.lines.effective_permittivity
    shortest = min(abs(x) for x in fit.lengths if x)
    if stated:
        ratio: RealArray = beta / rough_beta(f, stated)
        if _mostly((ratio > _BETA_RANGE) | (ratio < 1 / _BETA_RANGE)):
            names = ", ".join(map(str, fit.lines))
            yield (
                f"the stated lengths do not fit the phases found: those of {names} are "
                f"{np.median(ratio):.2g} times what an effective permittivity of {stated:g} gives"
            )
            return
        turn = 2 * np.pi / (shortest * rough_beta(f, stated)[0])
        uncounted = turn - abs(ratio[0] - 1) < _BETA_DOUBT
    else:
        slope = (beta[-1] - beta[0]) / (f[-1] - f[0]) if f[-1] > f[0] else beta[0] / f[0]
        uncounted = abs(slope * f[0] - beta[0]) * shortest > np.pi
    if uncounted:
        advice = "start the sweep lower" if stated else "give 'effective_permittivity'"
        yield f"the lines' phase may be out by whole turns: {advice}, or add a shorter line"


def _mismatched_thru(fit: LineFit) -> Iterator[str]:
    defined = fit.thru.actual
    if np.abs([defined.s11[_some(fit)], defined.s22[_some(fit)]]).max() > _MATCHED_THRU:
        yield f"the definition of {fit.thru} reflects, but TRL takes it as a matched line"


def _numbered(name: str, values: Sequence[Array]) -> dict[str, Array]:
    return {name if count == 1 else f"{name}_{count}": x for count, x in enumerate(values, 1)}


def _of_the_lines(fit: LineFit) -> dict[str, Array]:
    f = fit.observations.f
    if fit.lengths:
        index = fit.gamma * (SPEED_OF_LIGHT / (2 * np.pi) / f)
        solved = {"propagation_constant": fit.gamma, "effective_permittivity": -index * index}
    else:
        solved = _numbered("line_transmission", fit.transmissions)
    if fit.impedance is not None:
        solved["line_impedance"] = fit.impedance + np.zeros(f.size, complex)
    return solved


def _comments(fit: LineFit) -> tuple[str, ...]:
    flush = np.abs(fit.thru.actual.s21[_some(fit)] - 1).max() < 1e-9
    planes = f"reference planes: the {'middle' if flush else 'ends'} of the thru"
    if shift := fit.observations.lines.plane_shift:
        planes += f", moved {abs(shift) * 1e3:g} mm {'towards' if shift > 0 else 'from'} the device"
    z0 = f"{fit.observations.z0:g} ohm"
    if fit.impedance is None:
        return planes, f"reference impedance: that of the lines, for which {z0} only stands in"
    return planes, f"reference impedance: {z0}, renormalised from that of the lines"
