"""Linear least squares at every frequency at once.

It uses only arithmetic and conjugation, element-wise, so it serves derivatives and batches too.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

__all__ = ["LinearFit", "Value"]

Value: TypeAlias = Any
"""A quantity over frequency: an array, a constant, or anything else that does arithmetic."""

_Vector: TypeAlias = dict[int, Value]


class LinearFit:
    """The unknowns that best satisfy `sum(row[i] * unknown[i]) = target`, for each row.

    Gram-Schmidt does not square the condition number, as the normal equations would.

    Attributes:
        solution: The unknowns.
        residuals: For each row, what is left of its target.
    """

    def __init__(self, rows: Sequence[Sequence[Value]], targets: Sequence[Value]) -> None:
        """A coefficient that is the integer 0 costs no time."""
        columns = [_sparse(column) for column in (*zip(*rows, strict=True), targets)]
        self._rows = rows
        self._sizes: list[Value] = []
        self._shares: list[list[Value]] = []
        for index in range(len(columns) - 1):
            axis = columns[index]
            conjugate = {row: x.conjugate() for row, x in axis.items()}
            self._sizes.append(_dot(axis, conjugate).real)
            scale = 1 / self._sizes[-1]
            self._shares.append([_remove(x, axis, conjugate, scale) for x in columns[index + 1 :]])
        self.solution = self._back_substitute([shares[-1] for shares in self._shares])
        self.residuals = [columns[-1].get(row, 0) for row in range(len(rows))]

    def variances(self) -> list[Value]:
        """Of each unknown, if every target has an independent error of variance 1."""
        totals: list[Value] = [0] * len(self._sizes)
        for index, size in enumerate(self._sizes):
            for unknown, x in enumerate(self._back_substitute([0] * index + [1])):
                totals[unknown] = totals[unknown] + abs(x) ** 2 / size
        return totals

    def inflation(self) -> Value:
        """How much more uncertain the unknowns are, rms, than if each had the data to itself."""
        columns = (_sparse(column).values() for column in zip(*self._rows, strict=True))
        sizes = [sum(abs(x) ** 2 for x in column) for column in columns]
        return (
            sum(a * b for a, b in zip(self.variances(), sizes, strict=True)) / len(sizes)
        ) ** 0.5

    def _back_substitute(self, known: list[Value]) -> list[Value]:
        solved: list[Value] = []
        for index in reversed(range(len(known))):
            later = zip(self._shares[index], solved, strict=False)
            solved.insert(0, known[index] - sum(a * x for a, x in later if not _is_zero(a)))
        return solved


def _is_zero(value: Value) -> bool:
    return isinstance(value, int) and value == 0


def _sparse(column: Sequence[Value]) -> _Vector:
    return {row: x for row, x in enumerate(column) if not _is_zero(x)}


def _dot(one: _Vector, other: _Vector) -> Value:
    products = [x * other[row] for row, x in one.items() if row in other]
    return sum(products[1:], products[0]) if products else 0


def _remove(vector: _Vector, axis: _Vector, conjugate: _Vector, scale: Value) -> Value:
    """Take the part along `axis` out of `vector`, and return how much of it there was."""
    overlap = _dot(vector, conjugate)
    if _is_zero(overlap):
        return 0
    share = overlap * scale
    for row, x in axis.items():
        vector[row] = vector.get(row, 0) - share * x
    return share
