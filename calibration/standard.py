"""Standards: what one is, and what was measured of it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from calibration.offset_model import OffsetModel
from calibration.stated import Tolerances
from measure.arrays import Array, RealArray
from measure.documents import suggest
from measure.errors import InputError
from measure.network import Network

__all__ = ["REFLECTION_ROLES", "Definition", "Role", "Standard", "Traits", "label", "s_parameters"]

Role: TypeAlias = Literal[
    "short", "open", "load", "known", "sliding-load", "reflect", "pair", "thru", "line", "isolation"
]
REFLECTION_ROLES = ("short", "open", "load", "known", "sliding-load", "reflect")

Definition: TypeAlias = OffsetModel | Network


@dataclass(frozen=True, eq=False, kw_only=True)
class Traits:
    """What may be known of a standard besides its definition.

    Attributes:
        estimate: A reflect's rough value.
        offset: How far along the line a reflect lies behind the reference plane, roughly.
        delay_estimate: An unknown thru's rough delay.
        length: How much longer a line is than the thru.
        uncertainty: Of the definition. A data file's comes with its network instead.
    """

    estimate: complex | None = None
    offset: float | None = None
    delay_estimate: float | None = None
    length: float | None = None
    uncertainty: Tolerances | None = None


@dataclass(frozen=True, eq=False)
class Standard(Traits):
    """The raw measurement of one standard.

    Attributes:
        role: `known` is any defined standard other than short, open and load; `sliding-load` is
            one position of three or more; `reflect` is unknown but alike at both ports;
            `isolation` is a two-port measurement with both ports terminated.
        measured: A two-port of a one-port standard holds port 1 in S11 and port 2 in S22.
        port: Where a one-port standard was connected.
        definition: What the standard really is; without it the kit says, else it is ideal.
        name: Tells standards of one role apart, and picks among them in the kit.
        pair: For the role `pair`, the names of the one-ports at port 1 and at port 2.
    """

    role: Role
    measured: Network
    port: int | None = None
    definition: Definition | None = None
    name: str = ""
    pair: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if (stated := self.uncertainty) is not None and not isinstance(stated, Tolerances):
            plain = stated if isinstance(stated, dict) else {"reflection": stated}
            vars(self).update(uncertainty=Tolerances.given(plain))
        if self.role not in get_args(Role):
            raise InputError(f"unknown role {self.role!r}; {suggest(self.role, get_args(Role))}")
        if self.port not in (None, 1, 2):
            raise InputError(f"the port must be 1 or 2, not {self.port}")
        if self.measured.ports > 2:
            raise InputError(f"a standard has one or two ports, not {self.measured.ports}")
        if self.role not in REFLECTION_ROLES and self.measured.ports != 2:
            raise InputError(f"the {self.role} needs a two-port measurement")
        if len(self.pair) != 2 * (self.role == "pair"):
            raise InputError("the role pair, and no other, names two standards under 'pair'")

    @property
    def title(self) -> str:
        """What messages call it, without its port."""
        return self.name or " and ".join(self.pair) or self.role


def label(name: str, port: int | None) -> str:
    """What messages and prompts call a standard, such as `open at port 1`."""
    return f"{name} at port {port}" if port else name


def s_parameters(definition: Definition, f: RealArray, z0: float) -> Array:
    """What a completed definition says at `f`, referred to `z0`."""
    if isinstance(definition, OffsetModel):
        return definition.s_parameters(f, z0)
    return definition.renormalised(z0).interpolated(f).s
