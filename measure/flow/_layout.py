"""Where the nodes of a graph go, in units of one short branch."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import cos, dist, pi, sin
from typing import TypeAlias

from measure.flow._branches import Branch, digraph

Position: TypeAlias = tuple[float, float]


def automatic(nodes: Sequence[str], branches: Sequence[Branch]) -> dict[str, Position]:
    """From left to right along the flow; on a circle if too much is joined for that."""
    import networkx as nx

    graph = digraph((x for x in branches if x.start != x.end), *nodes)
    if graph.number_of_edges() > 2 * len(nodes):
        radius, turn = 0.4 * len(nodes), 2 * pi / len(nodes)
        return {x: (-radius * cos(i * turn), radius * sin(i * turn)) for i, x in enumerate(nodes)}
    # A depth-first search from the inputs finishes a node before its feedback's target.
    rooted = graph.copy()
    rooted.add_edges_from(("", x) for x in sorted(nodes, key=lambda x: graph.in_degree(x) > 0))
    column: dict[str, int] = {}
    for node in list(nx.dfs_postorder_nodes(rooted, ""))[-2::-1]:
        column[node] = 1 + max((column[x] for x in graph.pred[node] if x in column), default=-1)
    columns = defaultdict(list)
    for node in nodes:
        columns[column[node]].append(node)
    positions: dict[str, Position] = {}

    def height_of_feeders(node: str) -> float:
        heights = [positions[x][1] for x in graph.pred[node] if x in positions]
        return sum(heights) / max(len(heights), 1)

    for x, members in sorted(columns.items()):
        members.sort(key=height_of_feeders, reverse=True)
        positions |= {
            node: (1.4 * x, (len(members) - 1) / 2 - row) for row, node in enumerate(members)
        }
    return positions


def around(
    centre: Position,
    copies: Sequence[str],
    branches: Sequence[Branch],
    others: Mapping[str, Position],
) -> dict[str, Position]:
    """The positions with the copies of a split node, each free and towards its own neighbours."""
    positions = dict(others)
    for copy in copies:
        ends = [x.start if x.end == copy else x.end for x in branches if copy in (x.start, x.end)]
        neighbours = [others[end] for end in ends]
        reach = 1
        while not (free := _free_places(centre, reach, positions)):
            reach *= 2
        positions[copy] = min(
            free, key=lambda at: 2 * dist(at, centre) + sum(dist(at, x) for x in neighbours)
        )
    return positions


def _free_places(centre: Position, reach: int, taken: Mapping[str, Position]) -> list[Position]:
    steps = [0.5 * i for i in range(-reach, reach + 1)]
    places = [(centre[0] + x, centre[1] + y) for x in steps for y in steps]
    return [at for at in places if all(dist(at, x) > 0.7 for x in taken.values())]
