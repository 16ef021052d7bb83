"""Networks as CSV: one row for each frequency, and further columns for all else that they hold."""

import json
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias, get_args

import numpy as np

from measure._column_names import ColumnNames, Parts, sort_column_names
from measure._columns import PLACEHOLDER, Form, in_hertz, is_placeholder, rising_order, to_complex
from measure.arrays import Array, BoolArray, ComplexArray, RealArray
from measure.errors import InputError, warn
from measure.network import Correction, Network, parameter_name
from measure.noise import NoiseParameters
from measure.parameters import Waves
from measure.tables import Table, read_table, write_table

__all__ = ["read_network_csv", "write_network_csv"]

_Column: TypeAlias = Array | list[str]

_NOISE = (
    "noise_frequency_hz",
    "nfmin_db",
    "gamma_opt_re",
    "gamma_opt_im",
    "rn_ohm",
    "noise_z0_ohm",
)
# The first choice of each is the default, which needs no column.
_CHOICES = {"correction": get_args(Correction), "waves": get_args(Waves)}
_LISTS = ("unmeasured", "mixed_mode_order", "warnings", "comments")
_PAIRS: tuple[tuple[str, str, Form], ...] = (
    ("re", "im", "RI"),
    ("mag", "deg", "MA"),
    ("db", "deg", "DB"),
    ("mag", "rad", "MA"),
    ("db", "rad", "DB"),
)


def write_network_csv(network: Network, path: Path) -> None:
    """Write all that `network` holds, with the header on the first line."""
    columns = dict(_columns(network))
    rows = max(map(len, columns.values()))
    write_table(path, {name: _padded(column, rows) for name, column in columns.items()})


def _columns(network: Network) -> Iterator[tuple[str, _Column]]:
    yield "frequency_hz", network.f
    for row, column in product(range(network.ports), repeat=2):
        yield f"{parameter_name(row, column).lower()}_re", network.s[:, row, column].real
        yield f"{parameter_name(row, column).lower()}_im", network.s[:, row, column].imag
    for port in range(network.ports):
        yield f"z0_{port + 1}_re", network.z0[:, port].real
        yield f"z0_{port + 1}_im", network.z0[:, port].imag
    if noise := network.noise:
        gamma, z0 = noise.gamma_opt, np.full(noise.f.size, noise.z0)
        values = (noise.f, noise.nfmin_db, gamma.real, gamma.imag, noise.rn_ohm, z0)
        yield from zip(_NOISE, values, strict=True)
    yield from _text_columns(network)


def _text_columns(network: Network) -> Iterator[tuple[str, list[str]]]:
    points = network.f.size
    for name, choices in _CHOICES.items():
        if getattr(network, name) != choices[0]:
            yield name, [getattr(network, name)] * points
    if flags := network.flags.items():
        yield "flags", [_listed([why for why, mask in flags if mask[n]]) for n in range(points)]
    for name in _LISTS:
        if items := getattr(network, name):
            # Comments can be many, so they are spread over the rows to keep the cells short.
            step = -(-len(items) // points) if name == "comments" else len(items)
            yield name, [_listed(items[n : n + step]) for n in range(0, len(items), step)]


def _listed(items: Sequence[str]) -> str:
    return json.dumps(items, ensure_ascii=not "".join(items).isprintable()) if items else ""


def _padded(column: _Column, rows: int) -> _Column:
    if isinstance(column, list):
        return column + [""] * (rows - len(column))
    return np.pad(column, (0, rows - len(column)), constant_values=np.nan)


def read_network_csv(path: Path) -> Network:
    """The network in a table of frequencies and S-parameters, in rectangular or polar form."""
    reader = _Reader(read_table(path))
    network = reader.network()
    warn(*reader.doubts)
    return network


class _Reader:
    def __init__(self, table: Table) -> None:
        self.table = table
        self.names: ColumnNames = sort_column_names(table)
        self.ports = 1 + max(map(max, self.names.parameters))
        self.doubts: list[str] = []
        self.has_noise = _NOISE[0] in table
        self.rows = self._rows_of([self.names.frequency, *self._parameter_columns()])

    def network(self) -> Network:
        if not self.rows.size:
            raise InputError.at(self.table.path, None, "holds no network data")
        f, order = self._frequencies(self.names.frequency, self.names.scale, self.rows)
        (s, absent), z0, noise = self._matrices(), self._references(), self._noise()
        notes: dict[str, Any] = {name: self._choice(name) for name in _CHOICES}
        notes |= {name: [item for cell in self._lists(name) for item in cell] for name in _LISTS}
        notes["comments"] = [*filter(None, self.table.comments), *notes["comments"]]
        notes["unmeasured"] += [name for name in absent if name not in notes["unmeasured"]]
        notes["warnings"] += self.doubts
        notes["flags"] = {reason: mask[self.rows][order] for reason, mask in self._flags().items()}
        z0 = z0[0] if (z0 == z0[0]).all() else z0[order]
        try:
            return Network(f[order], s[order], z0, noise=noise, name=self.table.path.stem, **notes)
        except InputError as error:
            raise InputError.at(self.table.path, None, str(error)) from None

    def _doubt(self, row: int | None, cause: str) -> None:
        line = None if row is None else self.table.lines[row]
        self.doubts.append(str(InputError.at(self.table.path.name, line, cause)))

    def _parameter_columns(self) -> list[str]:
        return [name for parts in self.names.parameters.values() for name in parts.values()]

    def _rows_of(self, names: Sequence[str]) -> Array:
        """The rows that these columns fill. Noise data has its own grid, which may be longer."""
        if not self.has_noise:
            return np.arange(len(self.table))
        return np.flatnonzero([any(row) for row in zip(*map(self.table.text, names), strict=True)])

    def _refuse(self, bad: BoolArray, rows: Array, name: str, cause: str) -> None:
        if bad.any():
            raise self.table.error(int(rows[bad.argmax()]), name, cause)

    def _numbers(self, name: str, rows: Array, *, is_db: bool = False) -> RealArray:
        values: RealArray = self.table.numbers(name, allow_empty=True)[rows]
        self._refuse(np.isnan(values), rows, name, "a number is missing")
        size = values if is_db else np.abs(values)
        self._refuse(size == np.inf, rows, name, "is infinite")
        self._refuse(is_placeholder(size), rows, name, PLACEHOLDER)
        return values

    def _frequencies(self, name: str, scale: float, rows: Array) -> tuple[RealArray, Array | slice]:
        f = in_hertz(self._numbers(name, rows), scale)
        self._refuse(f < 0, rows, name, "a frequency cannot be negative")
        order, stray = rising_order(f)
        if stray is not None:
            cause = "the frequency steps back, so the points were sorted; are two sweeps mixed?"
            self._doubt(int(rows[stray]), cause)
        return f, order

    def _complex(self, what: str, parts: Parts) -> ComplexArray:
        for first, second, form in _PAIRS:
            if first in parts and second in parts:
                size = self._numbers(parts[first], self.rows, is_db=form == "DB")
                other = self._numbers(parts[second], self.rows)
                if form == "MA":
                    cause = "a magnitude cannot be negative; if it is in dB, name it so"
                    self._refuse(size < 0, self.rows, parts[first], cause)
                return to_complex(size, np.rad2deg(other) if second == "rad" else other, form)
        cause = f"{what} needs two columns: {what}_re and _im, or _db or _mag with _deg"
        raise InputError.at(self.table.path, None, cause)

    def _matrices(self) -> tuple[ComplexArray, list[str]]:
        """The S-parameters, and the names of those that have no columns."""
        given = self.names.parameters
        if self.ports > 4 and len(given) < self.ports:
            cause = f"has the columns of only {len(given)} S-parameters of a {self.ports}-port"
            raise InputError.at(self.table.path, None, cause)
        s = np.zeros((self.rows.size, self.ports, self.ports), complex)
        for (row, column), parts in given.items():
            s[:, row, column] = self._complex(parameter_name(row, column).lower(), parts)
        entries = product(range(self.ports), repeat=2)
        if absent := [parameter_name(*entry) for entry in entries if entry not in given]:
            self._doubt(None, f"has no {', '.join(absent[:20])}; zeros stand for no measurement")
        return s, absent

    def _references(self) -> ComplexArray:
        given = self.names.references
        if not given:
            self._doubt(None, "gives no reference impedance, so 50 ohm is assumed; add a column z0")
            return np.full((1, self.ports), 50, complex)
        z0 = np.empty((self.rows.size, self.ports), complex)
        for port in range(self.ports):
            parts = given.get(port) or given.get(None) or {}
            if parts.keys() == {"re"}:
                z0[:, port] = self._numbers(parts["re"], self.rows)
            else:
                z0[:, port] = self._complex(f"z0_{port + 1}", parts)
        return z0

    def _noise(self) -> NoiseParameters | None:
        if not self.has_noise:
            if _NOISE[1] in self.table:
                self._doubt(None, f"noise data is ignored without a column {_NOISE[0]}")
            return None
        if not (rows := self._rows_of(_NOISE)).size:
            return None
        f, order = self._frequencies(_NOISE[0], 1.0, rows)
        nfmin_db, re, im, rn, z0 = (self._numbers(name, rows) for name in _NOISE[1:])
        self._refuse((z0 != z0[0]) | (z0 <= 0), rows, _NOISE[5], "must be one positive value")
        gamma_opt = to_complex(re, im, "RI")
        return NoiseParameters(f[order], nfmin_db[order], gamma_opt[order], rn[order], z0[0])

    def _choice(self, name: str) -> str:
        cells = [cell.lower() for cell in self.table.text(name)] if name in self.table else []
        chosen: str = next(filter(None, cells), _CHOICES[name][0])
        for row, cell in enumerate(cells):
            if cell and (cell != chosen or cell not in _CHOICES[name]):
                cause = f"all rows must agree on one of {', '.join(_CHOICES[name])}"
                raise self.table.error(row, name, cause)
        return chosen

    def _lists(self, name: str) -> list[list[str]]:
        return list(map(_items, self.table.text(name))) if name in self.table else []

    def _flags(self) -> dict[str, BoolArray]:
        flags: dict[str, BoolArray] = {}
        for row, reasons in enumerate(self._lists("flags")):
            for reason in reasons:
                if reason not in flags:
                    flags[reason] = np.zeros(len(self.table), bool)
                flags[reason][row] = True
        return flags


def _items(cell: str) -> list[str]:
    """The texts of a cell: a JSON list as written here, or one text that a person typed."""
    if not cell.startswith('["'):
        return [cell] if cell else []
    try:
        return [str(item) for item in json.loads(cell)]
    except (ValueError, RecursionError):
        return [cell]
