"""Mason's rule: the transfer from a graph's paths and loops."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from measure.errors import InputError
from measure.flow._branches import Branch, digraph
from measure.flow._gains import Gain, divided, product, total
from measure.flow._notation import written
from measure.flow._transfer import Transfer
from measure.flow._values import Values

_MOST_ROUTES = 1000
_MOST_TERMS = 10_000


@dataclass(frozen=True, repr=False)
class Route:
    """A path or a loop."""

    branches: tuple[Branch, ...]

    @property
    def nodes(self) -> tuple[str, ...]:
        """In the order passed; a loop ends where it began."""
        return (self.branches[0].start, *(x.end for x in self.branches))

    @property
    def formula(self) -> str:
        """The product of its gains."""
        return written(self._gain)

    @property
    def _gain(self) -> Gain:
        return product(x._gain for x in self.branches)

    def __repr__(self) -> str:
        return f"{self.formula}   ({' -> '.join(self.nodes)})"


class Mason(Transfer):
    """The result of `FlowGraph.mason`. Print it to see the working."""

    def __init__(self, branches: Sequence[Branch], source: str, sink: str, values: Values) -> None:
        self._paths, self._loops = _routes(branches, source, sink)
        self._loop_gains = [loop._gain for loop in self._loops]
        # Sets of loops are bit masks, which keeps the search quick up to its limit.
        self._through: dict[str, int] = defaultdict(int)
        for index, loop in enumerate(self._loops):
            for node in loop.nodes:
                self._through[node] |= 1 << index
        self._apart = [self._clear_of(loop) for loop in self._loops]
        self._terms = 0
        self._sets = self._sets_among((1 << len(self._loops)) - 1)
        self._determinant = self._alternating(self._sets)
        self._cofactors = [
            self._alternating(self._sets_among(self._clear_of(path))) for path in self._paths
        ]
        pairs = zip(self._paths, self._cofactors, strict=True)
        top = total(product([path._gain, cofactor]) for path, cofactor in pairs)
        super().__init__(source, sink, divided(top, self._determinant), values)

    @property
    def paths(self) -> tuple[Route, ...]:
        """From source to sink, passing no node twice; the shortest first."""
        return self._paths

    @property
    def loops(self) -> tuple[Route, ...]:
        """Those that act on the transfer; the shortest first."""
        return self._loops

    @property
    def non_touching(self) -> tuple[tuple[Route, ...], ...]:
        """Every set of two or more loops that share no node."""
        return tuple(tuple(self._loops[i] for i in x) for x in self._sets if len(x) > 1)

    @property
    def determinant(self) -> str:
        """One, less the loops, plus the non-touching pairs, less the triples, and so on."""
        return written(self._determinant)

    @property
    def cofactors(self) -> tuple[str, ...]:
        """For each path, the determinant of the loops that it does not touch."""
        return tuple(map(written, self._cofactors))

    def _clear_of(self, route: Route) -> int:
        clear = (1 << len(self._loops)) - 1
        for node in route.nodes:
            clear &= ~self._through[node]
        return clear

    def _sets_among(self, allowed: int) -> list[tuple[int, ...]]:
        """The sets of non-touching loops, from the empty one up."""
        found: list[tuple[tuple[int, ...], int]] = [((), allowed)]
        for members, candidates in found:
            while candidates:
                index = (candidates & -candidates).bit_length() - 1
                candidates &= candidates - 1
                found.append(((*members, index), candidates & self._apart[index]))
            if self._terms + len(found) > _MOST_TERMS:
                raise _too_many(f"{_MOST_TERMS:,} terms")
        self._terms += len(found)
        return [members for members, _ in found]

    def _alternating(self, sets: Sequence[tuple[int, ...]]) -> Gain:
        return total(product((self._loop_gains[i] for i in x), (-1) ** len(x)) for x in sets)

    def __repr__(self) -> str:
        lines = [f"{self._ratio} = {self.formula}"]
        for number, (path, cofactor) in enumerate(zip(self.paths, self.cofactors, strict=True), 1):
            lines.append(f"path P{number} = {path!r}, cofactor {cofactor}")
        lines += [f"loop L{number} = {loop!r}" for number, loop in enumerate(self.loops, 1)]
        sets = [" ".join(f"L{i + 1}" for i in x) for x in self._sets if len(x) > 1]
        lines.append(f"non-touching: {', '.join(sets) or 'none'}")
        lines += [f"{name} = {written(gain)}" for name, gain in self._values.abbreviations]
        return "\n".join(lines)


def _routes(
    branches: Sequence[Branch], source: str, sink: str
) -> tuple[tuple[Route, ...], tuple[Route, ...]]:
    """The paths and the loops, in an order that depends only on that of the branches."""
    found = list(itertools.islice(_walks(branches, source, sink), _MOST_ROUTES + 1))
    if len(found) > _MOST_ROUTES:
        raise _too_many(f"{_MOST_ROUTES:,} paths and loops")
    found.sort(key=lambda walk: (len(walk), walk))
    routes = [Route(tuple(branches[index] for index in walk)) for walk in found]
    return (
        tuple(x for x in routes if x.nodes[0] == source),
        tuple(x for x in routes if x.nodes[0] != source),
    )


def _walks(branches: Sequence[Branch], source: str, sink: str) -> Iterator[tuple[int, ...]]:
    import networkx as nx

    joining = defaultdict(list)
    for index, branch in enumerate(branches):
        joining[branch.start, branch.end].append(index)
    # Closing the graph makes each path a cycle. Unlike a search for paths, the one for cycles
    # cannot get lost in dead ends, so a limit on what it finds is a limit on its time.
    closed = digraph(branches)
    closed.add_edge(sink, source)
    for cycle in nx.simple_cycles(closed):
        is_path = source in cycle
        first = cycle.index(source) if is_path else 0
        nodes = cycle[first:] + cycle[: first + (not is_path)]
        for walk in itertools.product(*(joining[pair] for pair in itertools.pairwise(nodes))):
            turn = 0 if is_path else walk.index(min(walk))
            yield walk[turn:] + walk[:turn]


def _too_many(what: str) -> InputError:
    return InputError(f"Mason's rule would need more than {what} here; use reduce() or solve()")
