"""Branches, and which of them matter between two nodes."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING

from measure.errors import InputError
from measure.flow._gains import Gain
from measure.flow._notation import written

if TYPE_CHECKING:
    from networkx import DiGraph


@dataclass(frozen=True, eq=False, repr=False)
class Branch:
    """The wave at `start`, times a gain, adds to the wave at `end`."""

    start: str
    end: str
    _gain: Gain

    @property
    def formula(self) -> str:
        """The gain as text."""
        return written(self._gain)

    def __repr__(self) -> str:
        return f"{self.start} -> {self.end}: {self.formula}"


def nodes_of(branches: Iterable[Branch]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(node for x in branches for node in (x.start, x.end)))


def unused_names(stem: str, taken: Collection[str]) -> Iterator[str]:
    return (name for index in count(1) if (name := f"{stem}{index}") not in taken)


def digraph(branches: Iterable[Branch], *nodes: str) -> "DiGraph[str]":
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from((x.start, x.end) for x in branches)
    return graph


def acting(branches: Sequence[Branch], source: str, sink: str) -> list[Branch]:
    """The branches on which sink / source depends. Loops elsewhere cancel from that ratio."""
    import networkx as nx

    if source == sink:
        raise InputError(f"a transfer needs two different nodes, not {source!r} twice")
    whole = digraph(branches, source, sink)
    bypass = whole.subgraph(set(whole) - {source})
    for node in sorted(nx.ancestors(whole, source) & {sink, *nx.ancestors(bypass, sink)}):
        if not whole.in_degree(node):
            raise InputError(
                f"{sink} / {source} is no transfer, since the input {node} reaches {sink} without "
                f"passing {source}: find each from {node}, and divide"
            )
    onward = [x for x in branches if x.end != source]
    cut = digraph(onward, source, sink)
    between = {source, *nx.descendants(cut, source)} & {sink, *nx.ancestors(cut, sink)}
    return [x for x in onward if x.start in between and x.end in between]
