"""A row of components, as files and designs write it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from measure import elements
from measure.cascade import cascade
from measure.documents import (
    AnyCase,
    Decibels,
    KeyedError,
    Number,
    Ohms,
    Seconds,
    Section,
    quantity,
)
from measure.errors import InputError
from measure.network import Network
from measure.noise_algebra import T0
from measure.units import format_quantity

__all__ = ["Circuit", "Component"]

_LUMPED = ("r", "l", "c", "joined")
_NEEDS_AND_TAKES = {
    "series": ((), _LUMPED),
    "shunt": ((), _LUMPED),
    "load": ((), _LUMPED),
    "line": (("impedance", "delay"), ("loss_db",)),
    "stub": (("impedance", "delay", "end"), ("loss_db",)),
    "attenuator": (("loss_db",), ()),
    "transformer": (("ratio",), ()),
}
_UNITS = {"r": "ohm", "l": "H", "c": "F", "impedance": "ohm", "delay": "s"}


class Component(Section):
    """One of `measure.elements` with its values, such as `Component(element="shunt", c=1e-12)`."""

    element: Annotated[
        Literal["series", "shunt", "load", "line", "stub", "attenuator", "transformer"], AnyCase
    ]
    r: Annotated[Ohms, Field(ge=0)] | None = None
    l: Annotated[float, quantity("H"), Field(ge=0, lt=1)] | None = None  # noqa: E741
    c: Annotated[float, quantity("F"), Field(ge=0, lt=1)] | None = None
    joined: Annotated[Literal["series", "parallel"], AnyCase] | None = None
    impedance: Annotated[Ohms, Field(gt=0)] | None = None
    delay: Annotated[Seconds, Field(ge=0, lt=1e-3)] | None = None
    end: Annotated[Literal["open", "short"], AnyCase] | None = None
    loss_db: Annotated[Decibels, Field(ge=0)] | None = None
    ratio: Number | None = None

    @model_validator(mode="after")
    def _has_its_own_values(self) -> Self:
        needs, takes = _NEEDS_AND_TAKES[self.element]
        for key in {*needs} - {*self._values}:
            raise KeyedError("this key is missing", key)
        for key in {*self._values} - {*needs, *takes}:
            raise KeyedError(f"has no meaning for the element {self.element!r}", key)
        if not {*self._values} - {"joined"}:
            raise KeyedError("give r, l or c")
        return self

    @property
    def _values(self) -> dict[str, Any]:
        return self.model_dump(exclude={"element"}, exclude_none=True)

    def network(self, f: ArrayLike, z0: float) -> Network:
        """At these frequencies in Hz, and this reference impedance."""
        if self.element == "load":
            return cascade(elements.series(f, z0, **self._values), elements.load(f, z0, 0))
        network: Network = getattr(elements, self.element)(f, z0, **self._values)
        return network

    def __str__(self) -> str:
        words = [
            format_quantity(x, _UNITS[key])
            if key in _UNITS
            else f"{x:.6g}{' dB' * (key != 'ratio')}"
            for key, x in self._values.items()
            if not isinstance(x, str)
        ]
        words += [f"in {self.joined}"] * bool(self.joined) + [str(self.end)] * bool(self.end)
        return f"{self.element} {', '.join(words)}"


@dataclass(frozen=True, eq=False)
class Circuit:
    """Components and networks in a row, from port 1 to port 2."""

    parts: Sequence[Component | Network]

    def __post_init__(self) -> None:
        vars(self).update(parts=tuple(self.parts))
        if not self.parts or any(_ports(x) != 2 for x in self.parts[:-1]) or self.ports > 2:
            raise InputError("a circuit is a row of two-ports, perhaps with a one-port at its end")

    @property
    def ports(self) -> int:
        """1 if it ends in a load, else 2."""
        return _ports(self.parts[-1])

    def network(self, f: ArrayLike, z0: float, temperature: float = T0) -> Network:
        """The cascade. If it has noise data, that includes the components' at `temperature`."""
        networks = (
            x.interpolated(f).renormalised(z0) if isinstance(x, Network) else x.network(f, z0)
            for x in self.parts
        )
        return cascade(*networks, temperature=temperature)


def _ports(part: Component | Network) -> int:
    return part.ports if isinstance(part, Network) else 1 if part.element == "load" else 2
