"""Calibration kits: the built-in ones, and those in users' files."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pydantic import Field

from calibration._entry import Entry
from calibration.offset_model import OffsetModel
from calibration.standard import Definition, Role, Traits, label
from calibration.stated import Lines
from measure.arrays import RealArray
from measure.documents import Document, Hertz, KeyedError, Metres, Ohms, suggest
from measure.errors import InputError
from measure.grid import describe_band
from measure.units import format_quantity

__all__ = ["Kit", "KitStandard", "built_in_kits", "load_kit"]

_BUILT_IN = Path(__file__).parent / "kits"


@dataclass(frozen=True, eq=False)
class KitStandard(Traits):
    """One standard of a kit. With a `port`, it fits only there, as in a kit with both sexes."""

    role: Role
    definition: Definition | None
    name: str
    port: int | None = None


@dataclass(frozen=True, eq=False)
class Kit:
    """Defined standards. Without `z0`, their defaults follow the reference impedance."""

    name: str
    standards: tuple[KitStandard, ...]
    z0: float | None = None
    min_frequency: float = 0.0
    max_frequency: float = math.inf
    lines: Lines | None = None

    def fitting(self, port: int | None) -> list[KitStandard]:
        """The standards that can be connected to `port`."""
        return [standard for standard in self.standards if standard.port in (None, port)]

    def find(self, role: Role, port: int | None = None, name: str = "") -> KitStandard:
        """The one standard meant. A kit that defines no thru has a flush one."""
        found = [standard for standard in self.fitting(port) if standard.role == role]
        named = [standard for standard in found if standard.name == (name or role)]
        if named:
            return named[0]
        if len(found) == 1 and name in ("", role):
            return found[0]
        if (not found and role == "thru") or (role == "sliding-load" and not name):
            return KitStandard(role, None, role)
        if not found:
            raise InputError(f"the kit {self.name!r} has no {label(role, port)}")
        names = ", ".join(repr(standard.name) for standard in found)
        raise InputError(f"say with 'name' which {role} of the kit {self.name!r} is meant: {names}")

    def lookup(
        self, role: Role, port: int | None, name: str, *, optional: bool
    ) -> KitStandard | None:
        """As `find`; but with `optional`, a standard that the kit does not have is no error."""
        listed = [x for x in self.fitting(port) if x.role == role and name in ("", role, x.name)]
        return None if optional and len(listed) != 1 else self.find(role, port, name)

    def check_band(self, f: RealArray) -> None:
        """Refuse frequencies at which the definitions do not hold."""
        for outside, word, limit in (
            (f[0] < self.min_frequency * (1 - 1e-9), "from", self.min_frequency),
            (f[-1] > self.max_frequency * (1 + 1e-9), "up to", self.max_frequency),
        ):
            if outside:
                raise InputError(
                    f"the kit {self.name!r} is defined {word} {format_quantity(limit, 'Hz')}, "
                    f"but the sweep covers {describe_band(f)}"
                )


class _Entry(Entry):
    positions: tuple[Metres, ...] = ()


class _KitFile(Lines):
    name: str = ""
    z0: Annotated[Ohms, Field(gt=0)] | None = None
    min_frequency: Hertz = 0.0
    max_frequency: Hertz = math.inf
    standards: Annotated[list[_Entry], Field(min_length=1)]


def built_in_kits() -> list[str]:
    """The names that `load_kit` knows."""
    return sorted(path.stem for path in _BUILT_IN.glob("*.yaml"))


def load_kit(name: str | Path, named_in: Document | None = None) -> Kit:
    """A built-in kit, or a kit file, whose path is relative to the document that names it."""
    key = str(name).lower().replace("-", "_")
    path = named_in.locate(str(name)) if named_in else Path(name)
    if key in built_in_kits():
        path = _BUILT_IN / f"{key}.yaml"
    elif not path.suffix and not path.exists():
        raise InputError(f"there is no kit {str(name)!r}; {suggest(key, built_in_kits())}")
    document = Document.read(path)
    written = document.validate(_KitFile)
    standards: list[KitStandard] = []
    for index, entry in enumerate(written.standards):
        definition = entry.resolve(document, "standards", index)
        with document.blame("standards", index):
            found = _standards_of(entry, definition)
            if any(_clash(found[0], other) for other in standards):
                raise InputError(
                    f"there is already a {found[0].name!r}; give each a name or a port"
                )
        standards += found
    return Kit(
        written.name or path.stem,
        tuple(standards),
        written.z0,
        written.min_frequency,
        written.max_frequency,
        written.lines(),
    )


def _standards_of(entry: _Entry, definition: Definition | None) -> list[KitStandard]:
    """One, or one for each position of a sliding load."""
    if entry.role in ("isolation", "pair"):
        raise KeyedError("is made from a kit's standards, and is not one of them", "role")
    name = entry.name or entry.role.replace("-", " ")
    if entry.role != "sliding-load":
        if entry.positions:
            raise KeyedError("only a sliding load has positions", "positions")
        return [KitStandard(entry.role, definition, name, entry.port, **entry.traits())]
    definition = definition or OffsetModel()
    if not isinstance(definition, OffsetModel) or definition.delay or definition.length:
        raise KeyedError("a sliding load is an offset model whose positions are its length")
    if len(set(entry.positions)) < max(len(entry.positions), 3):
        raise KeyedError("give three or more different positions", "positions")
    return [
        KitStandard(
            entry.role,
            OffsetModel(**dict(definition) | {"length": position}),
            f"{name} set to {position * 1000:.6g} mm",
            entry.port,
            **entry.traits(),
        )
        for position in entry.positions
    ]


def _clash(one: KitStandard, other: KitStandard) -> bool:
    return one.name == other.name and {one.port, other.port} != {1, 2}
