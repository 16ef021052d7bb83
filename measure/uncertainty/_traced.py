"""Exact derivatives of ordinary arithmetic on arrays, by recording it and walking back.

A calibration has a hundred inputs and four outputs, so walking back from the outputs is far cheaper
than carrying every input's derivative forward. Nothing here mixes frequencies. A result y depends
on a complex x as dy = a dx + b conj(dx); b is None as long as all steps are analytic.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from measure.arrays import Array
from measure.fitting import Value

Slopes: TypeAlias = tuple[Array | None, Array | None]
"""a and b, each shaped (output, frequency)."""

_CONJUGATE = object()


class Traced:
    """A value that remembers from which others it was computed, and with which derivatives."""

    __slots__ = ("parents", "tape", "value")

    def __init__(
        self, tape: "list[Traced]", value: Value, *parents: "tuple[Traced, Value]"
    ) -> None:
        self.tape, self.value, self.parents = tape, value, parents
        tape.append(self)

    def _then(self, value: Value, slope: Value) -> "Traced":
        return Traced(self.tape, value, (self, slope))

    def __add__(self, other: Value) -> "Traced":
        if isinstance(other, Traced):
            return Traced(self.tape, self.value + other.value, (self, 1), (other, 1))
        return self if _is(other, 0) else self._then(self.value + other, 1)

    def __sub__(self, other: Value) -> "Traced":
        if isinstance(other, Traced):
            return Traced(self.tape, self.value - other.value, (self, 1), (other, -1))
        return self if _is(other, 0) else self._then(self.value - other, 1)

    def __rsub__(self, other: Value) -> "Traced":
        return self._then(other - self.value, -1)

    def __mul__(self, other: Value) -> Value:
        if isinstance(other, Traced):
            return Traced(
                self.tape, self.value * other.value, (self, other.value), (other, self.value)
            )
        if _is(other, 0) or _is(other, 1):
            return self if other else 0
        return self._then(self.value * other, other)

    def __truediv__(self, other: Value) -> Value:
        return self * (1 / other)

    def __rtruediv__(self, other: Value) -> Value:
        inverse = 1 / self.value
        return self._then(inverse, -inverse * inverse) * other

    def __neg__(self) -> "Traced":
        return self._then(-self.value, -1)

    def __pow__(self, power: float) -> "Traced":
        return self._then(self.value**power, power * self.value ** (power - 1))

    def __rpow__(self, base: float) -> Value:
        return np.exp(self * np.log(base))

    def __abs__(self) -> "Traced":
        size = np.abs(self.value)
        return (self * (np.conj(self.value) / size)).real._then(size, 1)  # type: ignore[no-any-return]

    __radd__, __rmul__ = __add__, __mul__

    def conjugate(self) -> "Traced":
        return self._then(np.conj(self.value), _CONJUGATE)

    conj = conjugate

    @property
    def real(self) -> "Traced":
        return Traced(self.tape, np.real(self.value), (self, 0.5), (self.conjugate(), 0.5))

    @property
    def imag(self) -> "Traced":
        return Traced(self.tape, np.imag(self.value), (self, -0.5j), (self.conjugate(), 0.5j))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *given: Value, **options: Any) -> Value:
        if method != "__call__" or options:
            return NotImplemented
        if ufunc in _ANALYTIC:
            value = ufunc(self.value)
            return self._then(value, _ANALYTIC[ufunc](self.value, value))
        if ufunc in _COMPOSED:
            return _COMPOSED[ufunc](*given)
        if ufunc not in _OPERATORS:
            return NotImplemented
        direct, reflected = _OPERATORS[ufunc]
        if given[0] is self:
            return getattr(self, direct)(*given[1:])
        return getattr(self, reflected)(given[0])

    def __array_function__(self, function: Any, types: Any, given: Any, options: Any) -> Value:
        return _FUNCTIONS[function](*given, **options) if function in _FUNCTIONS else NotImplemented


def _is(value: Value, constant: int) -> bool:
    return isinstance(value, int) and value == constant


def _where(condition: Array, one: Value, other: Value) -> Traced:
    branches = [
        (x, mask) for x, mask in ((one, condition), (other, ~condition)) if isinstance(x, Traced)
    ]
    value = np.where(condition, value_of(one), value_of(other))
    return Traced(branches[0][0].tape, value, *branches)


def _angle(z: Traced, deg: bool = False) -> Value:
    return np.log(z + 0j).imag * (180 / np.pi if deg else 1)


_ANALYTIC: dict[np.ufunc, Callable[[Value, Value], Value]] = {
    np.sqrt: lambda x, y: 0.5 / y,
    np.square: lambda x, y: 2 * x,
    np.exp: lambda x, y: y,
    np.log: lambda x, y: 1 / x,
    np.log10: lambda x, y: 1 / (x * np.log(10)),
    np.sin: lambda x, y: np.cos(x),
    np.cos: lambda x, y: -np.sin(x),
    np.tan: lambda x, y: 1 + y * y,
    np.arctan: lambda x, y: 1 / (1 + x * x),
    np.arcsin: lambda x, y: 1 / np.cos(y),
    np.arccos: lambda x, y: -1 / np.sin(y),
    np.arcsinh: lambda x, y: 1 / np.cosh(y),
    np.arccosh: lambda x, y: 1 / np.sinh(y),
    np.arctanh: lambda x, y: 1 / (1 - x * x),
    np.log2: lambda x, y: 1 / (x * np.log(2)),
    np.log1p: lambda x, y: 1 / (1 + x),
    np.expm1: lambda x, y: y + 1,
    np.degrees: lambda x, y: 180 / np.pi,
    np.rad2deg: lambda x, y: 180 / np.pi,
    np.radians: lambda x, y: np.pi / 180,
    np.deg2rad: lambda x, y: np.pi / 180,
    np.reciprocal: lambda x, y: -y * y,
    np.sinh: lambda x, y: np.cosh(x),
    np.cosh: lambda x, y: np.sinh(x),
    np.tanh: lambda x, y: 1 - y * y,
}
_COMPOSED: dict[np.ufunc, Callable[..., Value]] = {
    np.hypot: lambda x, y: abs(x + 1j * y),
    np.arctan2: lambda y, x: _angle(x + 1j * y),
    np.maximum: lambda x, y: _where(value_of(x) >= value_of(y), x, y),
    np.minimum: lambda x, y: _where(value_of(x) <= value_of(y), x, y),
}
_OPERATORS: dict[np.ufunc, tuple[str, str]] = {
    np.add: ("__add__", "__radd__"),
    np.subtract: ("__sub__", "__rsub__"),
    np.multiply: ("__mul__", "__rmul__"),
    np.divide: ("__truediv__", "__rtruediv__"),
    np.power: ("__pow__", "__rpow__"),
    np.negative: ("__neg__", ""),
    np.absolute: ("__abs__", ""),
    np.conjugate: ("conjugate", ""),
}
_FUNCTIONS: dict[Any, Callable[..., Value]] = {
    np.where: _where,
    np.angle: _angle,
    np.real: lambda z: z.real,
    np.imag: lambda z: z.imag,
}


def value_of(quantity: Value) -> Value:
    return quantity.value if isinstance(quantity, Traced) else quantity


def walk_back(tape: list[Traced], outputs: Sequence[Value], points: int) -> dict[int, Slopes]:
    """The slopes of the outputs by each value that has no parents, under its `id`."""
    slopes: dict[int, list[Any]] = {}
    for index, output in enumerate(outputs):
        if isinstance(output, Traced):
            seed = slopes.setdefault(id(output), [np.zeros((len(outputs), points), complex), None])
            seed[0][index] = 1
    found = {}
    while tape:
        node = tape.pop()
        if (own := slopes.pop(id(node), None)) is None:
            continue
        if not node.parents:
            found[id(node)] = (own[0], own[1])
        for parent, slope in node.parents:
            total = slopes.setdefault(id(parent), [None, None])
            for kind, part in enumerate(own):
                if part is None:
                    continue
                if slope is _CONJUGATE:
                    total[1 - kind] = _added(total[1 - kind], part, 1)
                else:
                    total[kind] = _added(
                        total[kind],
                        part,
                        slope if not kind or isinstance(slope, int) else np.conj(slope),
                    )
    return found


def _added(total: Array | None, part: Array, slope: Value) -> Value:
    """Never in place: one array of slopes may have been handed to several parents."""
    if _is(slope, 1):
        return part if total is None else total + part
    if _is(slope, -1):
        return -part if total is None else total - part
    return part * slope if total is None else total + part * slope
