"""What the columns of a table of noise readings stand for, and their values in SI."""

import re
from typing import NamedTuple

import numpy as np

from measure._columns import FREQUENCY_UNITS, PLACEHOLDER, in_hertz, is_placeholder
from measure.arrays import Array, BoolArray
from measure.errors import InputError
from measure.noise_algebra import T0
from measure.noise_fit._inputs import HOTTEST_K
from measure.tables import Table

_SYNONYMS = {
    **dict.fromkeys(["f", "freq"], "frequency"),
    **dict.fromkeys(["\N{GREEK SMALL LETTER GAMMA}", "gammas", "reflection"], "gamma"),
    **dict.fromkeys(["t", "te", "temp"], "temperature"),
    **dict.fromkeys(["uncertainty", "deviation", "sigma", "std", "sd"], "u"),
    **dict.fromkeys(["imag", "imaginary"], "im"),
    **dict.fromkeys(["magnitude", "abs"], "mag"),
    **dict.fromkeys(["degree", "degrees"], "deg"),
    "nf": "figure",
    "real": "re",
    "kelvin": "k",
    "ohms": "ohm",
}
_FILLERS = {"noise", "source", "s", "in", "part", "standard", "angle", "phase", "name"}
_ROLES = {
    frozenset(role.split()): role
    for role in (
        *(f"frequency {unit}" for unit in FREQUENCY_UNITS),
        *(f"gamma {part}" for part in ("re", "im", "mag", "deg", "u")),
        *("temperature k", "temperature u k", "u k", "figure db", "figure u db", "u db"),
        *("state", "z0 ohm"),
    )
}
_AGREEMENT_DB = 0.02


class Rows(NamedTuple):
    """One value for each row of the table; None where it has no such column."""

    f: Array
    gamma: Array
    kelvin: Array
    deviation_k: Array | None
    gamma_deviation: Array | None
    states: list[str] | None
    z0: float | None
    ignored: list[str]


def rows_of(table: Table) -> Rows:
    """Every fault is named with its line and column."""
    columns = _Columns(table)
    if not len(table):
        raise InputError.at(table.path, None, "has no rows below its header")
    f, gamma, kelvin = columns.frequency(), columns.gamma(), columns.kelvin()
    names = columns.names
    return Rows(
        f,
        gamma,
        kelvin,
        columns.deviation_k(kelvin),
        columns.not_negative("gamma u") if "gamma u" in names else None,
        columns.states(),
        columns.z0(),
        [name for name in table.names if name not in names.values()],
    )


def _role(name: str) -> str | None:
    words = re.findall(r"z0|[^\W_]+", name.casefold().replace("\N{DEGREE SIGN}", " deg"))
    return _ROLES.get(frozenset({_SYNONYMS.get(word, word) for word in words} - _FILLERS))


class _Columns:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.names: dict[str, str] = {}
        for name in table.names:
            if (role := _role(name)) and self.names.setdefault(role, name) != name:
                raise self._twice(self.names[role], name)

    def frequency(self) -> Array:
        role = self._one_of(*(f"frequency {unit}" for unit in FREQUENCY_UNITS))
        if role is None:
            raise self._missing("a column 'frequency_hz' (or kHz, MHz, GHz)")
        return in_hertz(self.not_negative(role), FREQUENCY_UNITS[role.split()[1]])

    def gamma(self) -> Array:
        if {"gamma re", "gamma im"} <= self.names.keys():
            role, gamma = "gamma re", self._numbers("gamma re") + 1j * self._numbers("gamma im")
        elif {"gamma mag", "gamma deg"} <= self.names.keys():
            turn = np.exp(1j * np.radians(self._numbers("gamma deg")))
            role, gamma = "gamma mag", self.not_negative("gamma mag") * turn
        else:
            raise self._missing("'gamma_re' and 'gamma_im', or 'gamma_mag' and 'gamma_deg'")
        cause = "the reflection's magnitude is 1 or more, and such a source has no noise figure"
        self._refuse(np.abs(gamma) > 1 - 1e-12, role, cause)
        return gamma

    def kelvin(self) -> Array:
        figure = None
        if "figure db" in self.names:
            decibels = self._numbers("figure db")
            cause = "this is too large for a noise figure in dB"
            self._refuse(decibels >= 10 * np.log10(HOTTEST_K / T0), "figure db", cause)
            figure = T0 * (10 ** (decibels / 10) - 1)
        if "temperature k" not in self.names:
            if figure is None:
                raise self._missing("a column 'noise_figure_db' or 'noise_temperature_k'")
            return figure
        kelvin = self._numbers("temperature k")
        self._refuse(np.abs(kelvin) >= HOTTEST_K, "temperature k", f"is beyond {HOTTEST_K:g} K")
        if figure is not None:
            slack = 0.5 + (10 ** (_AGREEMENT_DB / 10) - 1) * (figure + T0)
            cause = f"disagrees with {self.names['figure db']!r}; keep only one of the two columns"
            self._refuse(np.abs(kelvin - figure) > slack, "temperature k", cause)
        return kelvin

    def deviation_k(self, kelvin: Array) -> Array | None:
        role = self._one_of("temperature u k", "u k") or self._one_of("figure u db", "u db")
        if role is None:
            return None
        stated = self._numbers(role)
        self._refuse(stated <= 0, role, "an uncertainty must be more than zero")
        return stated if role.endswith("k") else stated * np.log(10) / 10 * np.abs(kelvin + T0)

    def states(self) -> list[str] | None:
        if "state" not in self.names:
            return None
        return [" ".join(x.split()) or "unnamed" for x in self.table.text(self.names["state"])]

    def z0(self) -> float | None:
        if "z0 ohm" not in self.names:
            return None
        z0 = self._numbers("z0 ohm")
        self._refuse((z0 != z0[0]) | (z0 <= 0), "z0 ohm", "needs one positive value in all rows")
        return float(z0[0])

    def not_negative(self, role: str) -> Array:
        values = self._numbers(role)
        self._refuse(values < 0, role, "this cannot be negative")
        return values

    def _numbers(self, role: str) -> Array:
        values = self.table.numbers(self.names[role])
        self._refuse(np.isinf(values), role, "the number is infinite")
        self._refuse(is_placeholder(values), role, PLACEHOLDER)
        return values

    def _one_of(self, *roles: str) -> str | None:
        found = [role for role in roles if role in self.names]
        if len(found) > 1:
            raise self._twice(self.names[found[0]], self.names[found[1]])
        return found[0] if found else None

    def _refuse(self, wrong: BoolArray, role: str, cause: str) -> None:
        if wrong.any():
            raise self.table.error(int(wrong.argmax()), self.names[role], cause)

    def _twice(self, one: str, other: str) -> InputError:
        cause = f"the columns {one!r} and {other!r} stand for the same thing"
        return InputError.at(self.table.path, None, cause)

    def _missing(self, wanted: str) -> InputError:
        found = ", ".join(repr(name[:40]) for name in self.table.names[:20])
        return InputError.at(self.table.path, None, f"needs {wanted}, but has {found}")
