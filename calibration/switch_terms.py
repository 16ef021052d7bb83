"""Switch terms for an analyser that cannot measure them, from reciprocal two-ports."""

from collections.abc import Sequence

import numpy as np

from calibration._reflectometer import MAX_ERROR_GAIN
from measure.arrays import Array
from measure.errors import InputError, warn
from measure.fitting import LinearFit
from measure.flags import Flags
from measure.grid import same_grid
from measure.network import Network
from measure.two_port import TwoPort
from measure.uncertainty import Uncertainty

__all__ = ["switch_terms_from"]

_LARGE_MISFIT = 0.02


def switch_terms_from(reciprocal: Sequence[Network]) -> Network:
    """The forward switch term in S21 and the reverse one in S12.

    Args:
        reciprocal: Raw measurements of three or more reciprocal two-ports that transmit and that
            differ in their reflections. An asymmetric one turned round counts as another.
    """
    _check(reciprocal)
    f = reciprocal[0].f
    with np.errstate(all="ignore"):
        forward, reverse, gain, misfit = _fit([TwoPort.of(raw.s) for raw in reciprocal])
    sound, solved = gain <= MAX_ERROR_GAIN, gain < 1e9
    if not sound.any():
        raise InputError(
            "these devices are too alike to give switch terms: each must transmit, and they must "
            "differ in reflection, as do a thru and an asymmetric two-port either way round"
        )
    doubts = {
        "ill-conditioned switch terms": ~sound,
        "the devices for the switch terms are not all reciprocal": misfit > _LARGE_MISFIT,
    }
    flags = Flags(doubts, f.size)
    warnings = flags.describe(f)
    warn(*warnings)
    for raw in reciprocal:
        flags, warnings = flags | raw.flags, [*warnings, *raw.warnings]
    terms = TwoPort(0, np.where(solved, reverse, 0), np.where(solved, forward, 0), 0)
    return Network(
        f,
        terms.matrix(),
        reciprocal[0].z0,
        name="switch terms",
        warnings=warnings,
        flags=flags,
        uncertainty=Uncertainty({}, ["the derived switch terms"]),
    )


def _check(reciprocal: Sequence[Network]) -> None:
    if len(reciprocal) < 3:
        raise InputError(f"switch terms need 3 or more reciprocal devices, not {len(reciprocal)}")
    for number, raw in enumerate(reciprocal, start=1):
        name = raw.name or f"device {number}"
        if raw.ports != 2 or not (raw.s[:, 1, 0].any() and raw.s[:, 0, 1].any()):
            raise InputError(f"for switch terms, {name} must be a two-port that passes both ways")
        if raw.correction in ("partial", "corrected"):
            raise InputError(f"switch terms need raw data, but {name} is corrected")
        if not same_grid(raw.f, reciprocal[0].f):
            raise InputError(f"for switch terms, {name} must have the first device's frequencies")


def _fit(readings: Sequence[TwoPort]) -> tuple[Array, Array, Array, Array]:
    """The forward and the reverse term, how much they magnify errors, and the relative misfit.

    Without the switch, every reciprocal device would read the same ratio c of S12 to S21. With it,
    S12 (1 - S11 reverse) = c S21 (1 - S22 forward). Undivided, a lossy device weighs less.
    """
    rows = [[m.s21, -m.s21 * m.s22, m.s12 * m.s11] for m in readings]
    fit = LinearFit(rows, [m.s12 for m in readings])
    ratio, scaled_forward, reverse = fit.solution
    _, of_forward, of_reverse = fit.variances()
    # The largest readings stand for the trackings, so that the receivers' gains do not count.
    m11, m12, m21, m22 = np.abs(readings).max(axis=0)
    tracking = np.maximum(np.sqrt(m12 * m21), np.maximum(m11, m22))
    gain = m12 * tracking * np.sqrt((of_forward / np.abs(ratio) ** 2 + of_reverse) / 2)
    return scaled_forward / ratio, reverse, gain, np.abs(fit.residuals).max(axis=0) / m12
