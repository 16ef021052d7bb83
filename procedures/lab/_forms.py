"""The forms in which a quantity is asked for, each with the slips that students make in it."""

import cmath
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

Z0 = 50.0
"""The reference impedance of every answer."""


class Form(NamedTuple):
    """`slips` holds, by its hint, what a mistake makes of the same quantity."""

    unit: str
    of: Callable[[complex], float]
    slips: Mapping[str, Callable[[complex], float]]


def _db(wave: complex) -> float:
    return 20 * math.log10(abs(wave)) if wave else -math.inf


def _degrees(wave: complex) -> float:
    return math.degrees(cmath.phase(wave))


def _impedance(reflection: complex) -> complex:
    return Z0 * (1 + reflection) / (1 - reflection) if reflection != 1 else complex(math.inf)


def _swr(size: float) -> float:
    return (1 + size) / (1 - size) if size < 1 else math.inf


_OF_VOLTAGE = "Check your dB: a ratio of waves or voltages takes 20 log, a ratio of powers 10 log."
_SIGN_OF_DB = "Check the sign: a loss counts positive, and a level below 0 dB negative."
_NOT_DB = "This looks like a plain ratio, but dB are asked for."
_SIGN_OF_PHASE = "Check the sign of the phase: a delay makes it more negative."
_NORMALISED = "This looks normalised, as on the Smith chart, but ohms are asked for."

OF_WAVES = {
    "magnitude": Form(
        "",
        abs,
        {
            "This looks like a ratio of powers, but the ratio of waves is asked for.": (
                lambda x: abs(x) ** 2
            ),
            "This looks like dB, but a plain ratio is asked for.": _db,
            _OF_VOLTAGE: lambda x: math.sqrt(abs(x)),
        },
    ),
    "db": Form(
        "dB", _db, {_OF_VOLTAGE: lambda x: _db(x) / 2, _SIGN_OF_DB: lambda x: -_db(x), _NOT_DB: abs}
    ),
    "loss": Form(
        "dB",
        lambda x: -_db(x),
        {_OF_VOLTAGE: lambda x: -_db(x) / 2, _SIGN_OF_DB: _db, _NOT_DB: abs},
    ),
    "phase": Form(
        "deg",
        _degrees,
        {
            _SIGN_OF_PHASE: lambda x: -_degrees(x),
            "This looks like radians, but degrees are asked for.": cmath.phase,
            "Look for a lost minus sign, or an arctangent in the wrong quadrant.": (
                lambda x: _degrees(-x)
            ),
        },
    ),
    "swr": Form(
        "",
        lambda x: _swr(abs(x)),
        {
            "The standing wave ratio needs |r|, not the ratio of powers.": lambda x: _swr(
                abs(x) ** 2
            )
        },
    ),
    "resistance": Form(
        "ohm", lambda x: _impedance(x).real, {_NORMALISED: lambda x: _impedance(x).real / Z0}
    ),
    "reactance": Form(
        "ohm",
        lambda x: _impedance(x).imag,
        {
            _SIGN_OF_PHASE: lambda x: -_impedance(x).imag,
            _NORMALISED: lambda x: _impedance(x).imag / Z0,
        },
    ),
}
NUMBER = Form("", lambda x: x.real, {})
OHMS = Form("ohm", lambda x: x.real, {_NORMALISED: lambda x: x.real / Z0})
POWER_DB = Form("dB", lambda x: _db(x) / 2, {_OF_VOLTAGE: _db, _NOT_DB: abs})
