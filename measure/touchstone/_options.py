"""The option line: `# MHz S DB R 50`."""

import math
import re
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from measure._columns import FREQUENCY_UNITS, Form
from measure._numbers import parse_numbers
from measure.errors import InputError

__all__ = ["Options", "Parameter", "parse_options", "parse_resistance"]

Parameter: TypeAlias = Literal["S", "Z", "Y", "H", "G"]

_MEANINGS: dict[str, tuple[str, object]] = {
    **{unit: ("scale", scale) for unit, scale in FREQUENCY_UNITS.items()},
    **{name.lower(): ("parameter", name) for name in get_args(Parameter)},
    **{name.lower(): ("form", name) for name in get_args(Form)},
}
_DECORATION = re.compile(r"[#=()]|\br(?=[\d.])|ohms?\b|\N{GREEK SMALL LETTER OMEGA}|[-+]0\.?0*j")


class Options(NamedTuple):
    """What an option line says, with the specification's defaults for what it leaves out."""

    scale: float = 1e9
    parameter: Parameter = "S"
    form: Form = "MA"
    resistances: tuple[float, ...] = ()
    """Empty where none is stated; one for each port in version 1.1."""
    resistance_left_blank: bool = False


def parse_options(words: list[str]) -> Options:
    """The options from the words of the line, in any order and letter case."""
    chosen: dict[str, Any] = {}
    resistances = []
    words = _DECORATION.sub(" ", " ".join(words).lower()).split()
    for word in words:
        if word in _MEANINGS:
            option, value = _MEANINGS[word]
            if chosen.setdefault(option, value) != value:
                raise InputError(f"{word!r} contradicts an earlier word of the option line")
        elif word[0] in "+-.0123456789":
            resistances.append(parse_resistance(word))
        elif word != "r":
            raise InputError(
                f"{word[:40]!r} has no meaning in an option line, such as '# MHz S DB R 50'"
            )
    blank = "r" in words and not resistances
    return Options(**chosen, resistances=tuple(resistances), resistance_left_blank=blank)


def parse_resistance(word: str) -> float:
    """A reference resistance in ohms."""
    value = float(parse_numbers([word])[0])
    if not 0 < value < math.inf:
        raise InputError(f"a reference resistance must be a positive number, not {word[:40]!r}")
    return value
