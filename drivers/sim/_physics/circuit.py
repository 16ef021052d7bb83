"""The wave equations of multi-ports that are joined port to port.

Every block obeys `b = S a`, plus its noise waves `c` where it has them, and a link makes each
port's outgoing wave the other's incoming one. All blocks share one real reference impedance.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from measure.arrays import Array, ComplexArray
from measure.errors import InputError

__all__ = ["Link", "Noisy", "Port", "cascade", "cascade_noisy", "solve", "solve_noisy"]

Port: TypeAlias = tuple[str, int]
"""A block's name and one of its ports, counted from 1."""
Link: TypeAlias = tuple[Port, Port]

_ENTRIES_PER_CHUNK = 100_000


class Noisy(NamedTuple):
    """A block with the correlation matrix of its noise waves, both (frequency, port, port)."""

    s: Array
    noise: Array


def solve(
    blocks: Mapping[str, Array], links: Sequence[Link], ports: Sequence[Port]
) -> ComplexArray:
    """The S-matrix at `ports`. A port that is neither linked nor listed is ended without echo.

    Each block is shaped (frequency, port, port).
    """
    sizes = tuple((name, s.shape[1]) for name, s in blocks.items())
    layout = _lay_out(sizes, tuple(links), tuple(ports))
    points = len(next(iter(blocks.values())))
    result = np.empty((points, len(ports), len(ports)), complex)
    step = max(_ENTRIES_PER_CHUNK // layout.size**2, 1)
    for start in range(0, points, step):
        chunk = slice(start, start + step)
        result[chunk] = _reduce([s[chunk] for s in blocks.values()], layout)
    return result


def cascade(*chained: Array) -> ComplexArray:
    """Two-ports in a row, each with port 2 on the next one's port 1. The last may be a one-port."""
    blocks = {str(index): s for index, s in enumerate(chained)}
    names = list(blocks)
    links = [((left, 2), (right, 1)) for left, right in pairwise(names)]
    far_end = [(names[-1], 2)] if chained[-1].shape[1] == 2 else []
    return solve(blocks, links, [(names[0], 1), *far_end])


def solve_noisy(blocks: Mapping[str, Noisy], links: Sequence[Link], ports: Sequence[Port]) -> Noisy:
    """As `solve`, with the noise that leaves `ports`. No two blocks' noise is correlated."""
    # A noise wave is a signal that enters by a port of its own and leaves by the block's.
    fed, feeds = {}, []
    for name, (s, _) in blocks.items():
        size = s.shape[1]
        fed[name] = np.zeros((len(s), 2 * size, 2 * size), complex)
        fed[name][:, :size, :size], fed[name][:, :size, size:] = s, np.eye(size)
        feeds += [(name, size + number) for number in range(1, size + 1)]
    leaving = solve(fed, links, [*ports, *feeds])[:, : len(ports)]
    start, noise = len(ports), np.zeros((len(leaving), len(ports), len(ports)), complex)
    for block in blocks.values():
        share = leaving[:, :, start : start + block.s.shape[1]]
        noise += share @ block.noise @ share.conj().mT
        start += block.s.shape[1]
    return Noisy(leaving[:, :, : len(ports)], noise)


def cascade_noisy(*chained: Noisy) -> Noisy:
    """As `cascade`, with noise. Here the first may be a one-port too."""
    blocks = {str(index): block for index, block in enumerate(chained)}
    ends = [(name, n + 1) for name, block in blocks.items() for n in range(block.s.shape[1])]
    links = [((left, blocks[left].s.shape[1]), (right, 1)) for left, right in pairwise(blocks)]
    linked = set(chain.from_iterable(links))
    return solve_noisy(blocks, links, [port for port in ends if port not in linked])


class _Layout(NamedTuple):
    """Where each block's ports lie in the whole matrix: outer ports, linked ports, the rest."""

    size: int
    places: list[Array]
    outer: slice
    inner: slice
    partners: Array


@lru_cache(maxsize=256)
def _lay_out(
    sizes: tuple[tuple[str, int], ...], links: tuple[Link, ...], ports: tuple[Port, ...]
) -> _Layout:
    every = [(name, number) for name, size in sizes for number in range(1, size + 1)]
    used = [*ports, *chain.from_iterable(links)]
    for port in used:
        if port not in every or used.count(port) > 1:
            raise ValueError(f"port {port[1]} of {port[0]!r} does not exist or is used twice")
    order = used + [port for port in every if port not in used]
    places = [np.array([order.index((name, n + 1)) for n in range(size)]) for name, size in sizes]
    partners = np.kron(np.eye(len(links)), [[0, 1], [1, 0]])
    return _Layout(len(order), places, slice(len(ports)), slice(len(ports), len(used)), partners)


def _reduce(blocks: Sequence[Array], layout: _Layout) -> Array:
    s = np.zeros((len(blocks[0]), layout.size, layout.size), complex)
    for block, places in zip(blocks, layout.places, strict=True):
        s[:, places[:, None], places] = block
    outer, inner = layout.outer, layout.inner
    try:
        incoming = np.linalg.solve(layout.partners - s[:, inner, inner], s[:, inner, outer])
    except np.linalg.LinAlgError:
        raise InputError("the connected parts oscillate: they have no steady state") from None
    return np.asarray(s[:, outer, outer] + s[:, outer, inner] @ incoming)
