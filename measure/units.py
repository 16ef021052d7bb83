"""Quantities as people write them: `2.4 GHz`, `33ps`, `1e9`, `-10 dBm`."""

import math
import re
from decimal import Decimal

from measure.errors import InputError

__all__ = ["SPEED_OF_LIGHT", "format_quantity", "parse_quantity"]

SPEED_OF_LIGHT = 299_792_458.0

_LARGE = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12}
_SMALL = {"": 0, "m": -3, "u": -6, "n": -9, "p": -12, "f": -15}


def _prefixed(unit: str, prefixes: dict[str, int]) -> dict[str, Decimal]:
    return {prefix + unit: Decimal(10) ** power for prefix, power in prefixes.items()}


# Each quantity takes only the prefixes that make sense for it, so letter case can be ignored.
_SCALES: dict[str, dict[str, Decimal]] = {
    "Hz": _prefixed("hz", _LARGE),
    "s": _prefixed("s", _SMALL) | {"min": Decimal(60), "h": Decimal(3600)},
    "m": _prefixed("m", {"": 0, "c": -2, "m": -3, "u": -6, "n": -9})
    | {"in": Decimal("0.0254"), "mil": Decimal("0.0000254")},
    "F": _prefixed("f", _SMALL),
    "F/m": _prefixed("f/m", _SMALL) | {"pf/cm": Decimal("1e-10")},
    "H": _prefixed("h", _SMALL),
    "ohm": _prefixed("ohm", _LARGE),
    "ohm/s": _prefixed("ohm/s", _LARGE),
    "dB": {"db": Decimal(1)},
    "K": {"k": Decimal(1)},
    "dBm": {"dbm": Decimal(1)},
    "deg": {"deg": Decimal(1), "\N{DEGREE SIGN}": Decimal(1)},
    "dB or deg": {"db": Decimal(1), "deg": Decimal(1), "\N{DEGREE SIGN}": Decimal(1)},
    "": {"%": Decimal("0.01")},
}
_SPELLINGS = {
    "\N{MICRO SIGN}": "u",
    "\N{GREEK SMALL LETTER MU}": "u",
    "\N{GREEK SMALL LETTER OMEGA}": "ohm",
    "ohms": "ohm",
}
_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,3})?)\s*(\S*)")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def parse_quantity(value: object, unit: str) -> float:
    """The value in `unit` of a number, or of text with an optional unit and prefix."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(f"expected a number{f' in {unit}' if unit else ''}")
    number = _parse_text(value, unit) if isinstance(value, str) else float(value)
    if not math.isfinite(number):
        raise InputError(f"{value!r} is not a finite number")
    return number


def _parse_text(text: str, unit: str) -> float:
    match = _QUANTITY.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))
    if match is None:
        example = f", such as '2.5 {unit}'" if unit else ""
        raise InputError(f"{text!r} is not a number{example}")
    digits, suffix = match.groups()
    if _MAYBE_THOUSANDS.fullmatch(digits):
        raise InputError(
            f"{text!r} is ambiguous: write {digits.replace(',', '.')} or {digits.replace(',', '')}"
        )
    # Decimal arithmetic, so that 0.1 GHz is exactly 1e8 Hz.
    return float(Decimal(digits.replace(",", ".")) * _scale(suffix, unit, text))


def _scale(suffix: str, unit: str, text: str) -> Decimal:
    if not suffix:
        return Decimal(1)
    spelled = suffix.lower()
    for written, meant in _SPELLINGS.items():
        spelled = spelled.replace(written, meant)
    if unit == "ohm" and spelled == "mohm" and suffix[0] == "m":
        return Decimal("0.001")
    if spelled not in _SCALES[unit]:
        wanted = f"a value in {unit}" if unit else "a plain number"
        raise InputError(f"{text!r} has the unit {suffix!r}, but {wanted} is needed")
    return _SCALES[unit][spelled]


def format_quantity(value: float, unit: str) -> str:
    """A value for people to read, with an SI prefix. Never use it to store a number."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g} {unit}"
    step = min(max(math.floor(math.log10(abs(value)) / 3), -5), 4)
    prefix = ("f", "p", "n", "u", "m", "", "k", "M", "G", "T")[step + 5]
    return f"{value / 1000.0**step:.9g} {prefix}{unit}"
