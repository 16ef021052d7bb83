"""The rules applied one after another, until a single branch is left."""

from collections import Counter
from typing import TYPE_CHECKING

from measure.errors import InputError
from measure.flow._gains import total
from measure.flow._rules import Junction, Step, copies_made
from measure.flow._transfer import Transfer

if TYPE_CHECKING:
    from measure.flow._graph import FlowGraph

_MOST_STEPS = 1000


class Reduction(Transfer):
    """The result of `FlowGraph.reduce`. Print it to see the steps."""

    # One loop of 1 stops the rules even where other loops would keep the whole graph finite.
    _advice = "; if that is only so of one step, mason() or solve() gives the answer"

    def __init__(self, graph: "FlowGraph", source: str, sink: str) -> None:
        self._graphs = [graph]
        if (pruned := graph.prune(source, sink)) is not graph:
            self._keep(pruned)
        self._join_parallels()
        while inner := [node for node in self._last.nodes if node not in (source, sink)]:
            self._eliminate(self._simplest(inner))
            self._join_parallels()
        self._remove_loop(sink)
        gain = total(x._gain for x in self._last.branches)
        super().__init__(source, sink, gain, self._last._values)

    @property
    def graphs(self) -> tuple["FlowGraph", ...]:
        """The graph at the start, and after each step."""
        return tuple(self._graphs)

    @property
    def steps(self) -> tuple[Step, ...]:
        """What was done, in order."""
        return self._last.steps[len(self._graphs[0].steps) :]

    @property
    def _last(self) -> "FlowGraph":
        return self._graphs[-1]

    def _keep(self, graph: "FlowGraph") -> None:
        # Each pair of joined nodes but the last will cost a step, so a hopeless case ends early.
        ahead = len({(x.start, x.end) for x in graph.branches}) - 1
        if len(self._graphs) + ahead > _MOST_STEPS:
            raise InputError(f"the rules would need more than {_MOST_STEPS:,} steps; use solve()")
        self._graphs.append(graph)

    def _simplest(self, nodes: list[str]) -> str:
        """The node that leaves the fewest new branches behind; one without a self-loop first."""
        onward = [x for x in self._last.branches if x.start != x.end]
        entering, leaving = Counter(x.end for x in onward), Counter(x.start for x in onward)
        looped = {x.start for x in self._last.branches if x.start == x.end}
        return min(nodes, key=lambda node: (entering[node] * leaving[node], node in looped))

    def _join_parallels(self) -> None:
        for (start, end), count in Counter((x.start, x.end) for x in self._last.branches).items():
            if count > 1:
                self._keep(self._last.parallel(start, end))

    def _remove_loop(self, node: str) -> None:
        if Junction.at(node, self._last.branches).loops:
            self._keep(self._last.self_loop(node))

    def _eliminate(self, node: str) -> None:
        self._remove_loop(node)
        entering, leaving, _ = Junction.at(node, self._last.branches)
        if len(entering) == len(leaving) == 1:
            self._keep(self._last.series(node))
            return
        self._keep(self._last.split(node))
        for copy in copies_made(self._last.steps[-1]):
            self._eliminate(copy)

    def __repr__(self) -> str:
        lines = [f"{number}. {step}" for number, step in enumerate(self.steps, 1)]
        result = self._last.branches[0].formula if self._last.branches else "0"
        return "\n".join([*lines, f"{self._ratio} = {result}"])
