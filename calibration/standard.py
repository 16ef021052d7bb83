"""Standards: what one is, and what was measured of it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from calibration.offset_model import OffsetModel
from measure.arrays import Array, RealArray
from measure.documents import Document, TextOr, suggest
from measure.errors import InputError
from measure.formats import read
from measure.network import Network

__all__ = [
    "REFLECTION_ROLES",
    "Definition",
    "Role",
    "Standard",
    "WrittenDefinition",
    "label",
    "resolve_definition",
    "s_parameters",
]

Role: TypeAlias = Literal["short", "open", "load", "known", "sliding-load", "thru", "isolation"]
REFLECTION_ROLES = ("short", "open", "load", "known", "sliding-load")

Definition: TypeAlias = OffsetModel | Network


@dataclass(frozen=True, eq=False)
class Standard:
    """The raw measurement of one standard.

    Attributes:
        role: `known` is any defined one-port other than short, open and load.
            `sliding-load` is one position of three or more.
            `isolation` is a two-port measurement with both ports terminated.
        measured: A two-port of a one-port standard holds port 1 in S11 and port 2 in S22.
        port: Where a one-port standard was connected.
        definition: What the standard really is; without it the kit says, else it is ideal.
        name: Tells standards of one role apart, and picks among them in the kit.
    """

    role: Role
    measured: Network
    port: int | None = None
    definition: Definition | None = None
    name: str = ""

    def __post_init__(self) -> None:
        if self.role not in get_args(Role):
            raise InputError(f"unknown role {self.role!r}; {suggest(self.role, get_args(Role))}")
        if self.port not in (None, 1, 2):
            raise InputError(f"the port must be 1 or 2, not {self.port}")
        if self.measured.ports > 2:
            raise InputError(f"a standard has one or two ports, not {self.measured.ports}")
        if self.role not in REFLECTION_ROLES and self.measured.ports != 2:
            raise InputError(f"the {self.role} needs a two-port measurement")


def label(name: str, port: int | None) -> str:
    """What messages and prompts call a standard, such as `open at port 1`."""
    return f"{name} at port {port}" if port else name


WrittenDefinition: TypeAlias = TextOr[OffsetModel]


def resolve_definition(written: str | OffsetModel, role: Role, document: Document) -> Definition:
    """The definition that a kit or recipe gives as a file name or as coefficients."""
    if role == "isolation":
        raise InputError("the isolation has no definition")
    if isinstance(written, str):
        return read(document.locate(written))
    written.completed(role, z0=1.0)  # Only to raise its errors while their line is known.
    return written


def s_parameters(definition: Definition, f: RealArray, z0: float) -> Array:
    """What a completed definition says at `f`, referred to `z0`."""
    if isinstance(definition, OffsetModel):
        return definition.s_parameters(f, z0)
    return definition.renormalised(z0).interpolated(f).s
