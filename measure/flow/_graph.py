"""The signal flow graph."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import ComplexArray, RealArray
from measure.documents import suggest
from measure.errors import InputError, warn
from measure.flow import _layout, _linear, _rules
from measure.flow._branches import Branch, acting, nodes_of, unused_names
from measure.flow._gains import number, symbol
from measure.flow._layout import Position
from measure.flow._mason import Mason
from measure.flow._reduction import Reduction
from measure.flow._rules import Step
from measure.flow._values import Given, Values, checked_numbers
from measure.network import Network

_LONGEST_LABEL = 32


class FlowGraph:
    """An immutable signal flow graph: each node's wave is the sum of what its branches bring.

    Args:
        branches: Each is `(start, end, gain)`. The gain is the name of a symbol, a number, an
            array over the sweep or a one-port network; the last two are named `g1`, `g2`, ...
        values: Numbers, arrays or one-port networks for the symbols, as far as they are known.
        f: The frequencies of the sweep, in Hz.
        positions: `(x, y)` of every node, for the drawing.
    """

    def __init__(
        self,
        branches: Iterable[tuple[str, str, str | Given]],
        values: Mapping[str, Given] | None = None,
        *,
        f: ArrayLike | None = None,
        positions: Mapping[str, Position] | None = None,
    ) -> None:
        self._branches, unnamed = _read(list(branches))
        self._nodes = nodes_of(self._branches)
        self._symbols = tuple(dict.fromkeys(x for b in self._branches for x in b._gain.symbols()))
        self._values = self._assigned(Values().on_sweep(f, "f"), {**unnamed, **(values or {})})
        self._positions = None if positions is None else self._checked_positions(positions)
        self._steps: tuple[Step, ...] = ()

    @property
    def nodes(self) -> tuple[str, ...]:
        """The names of the waves."""
        return self._nodes

    @property
    def branches(self) -> tuple[Branch, ...]:
        """Each has a `start`, an `end` and a `formula`."""
        return self._branches

    @property
    def symbols(self) -> tuple[str, ...]:
        """The names that can be given values."""
        return self._symbols

    @property
    def values(self) -> Mapping[str, ComplexArray]:
        """The values of the symbols that have one."""
        return MappingProxyType(self._values.numbers)

    @property
    def f(self) -> RealArray | None:
        """The frequencies in Hz, if any value came with them."""
        return self._values.f

    @property
    def warnings(self) -> tuple[str, ...]:
        """Doubts about the values, which are issued with every numerical result."""
        return self._values.warnings

    @property
    def steps(self) -> tuple[Step, ...]:
        """The rules that led to this graph."""
        return self._steps

    @property
    def positions(self) -> Mapping[str, Position]:
        """Where each node is drawn."""
        return MappingProxyType(self._positions or _layout.automatic(self._nodes, self._branches))

    def with_values(
        self, values: Mapping[str, Given] | None = None, /, **named: Given
    ) -> "FlowGraph":
        """The same graph, with values given to some symbols."""
        graph = copy(self)
        graph._values = self._assigned(self._values, {**(values or {}), **named})
        return graph

    def series(self, node: str) -> "FlowGraph":
        """Remove a node with one branch in and one out; their gains multiply."""
        return self._after(_rules.series(self._branches_at(node), node))

    def parallel(self, start: str, end: str) -> "FlowGraph":
        """Join the branches from one node to another; their gains add."""
        return self._after(_rules.parallel(self._branches_at(start, end), start, end))

    def self_loop(self, node: str) -> "FlowGraph":
        """Remove a node's self-loop L; the branches into the node are divided by 1 - L."""
        return self._after(_rules.self_loop(self._branches_at(node), node))

    def split(self, node: str) -> "FlowGraph":
        """Make a copy of a node for each branch out, or if there is only one, for each branch in.

        The copies of `a1` are `a1.1`, `a1.2`, ... In the second case each has part of the wave.
        """
        return self._after(_rules.split(self._branches_at(node), node, self._nodes))

    def prune(self, source: str, sink: str) -> "FlowGraph":
        """Drop the branches on which sink / source does not depend."""
        step = _rules.prune(self._branches_at(source, sink), source, sink)
        return self._after(step) if step.removed else self

    def reduce(self, source: str, sink: str) -> Reduction:
        """Find sink / source by the rules above, keeping each step."""
        return Reduction(self, source, sink)

    def mason(self, source: str, sink: str) -> Mason:
        """Find sink / source by Mason's rule, keeping its paths and loops."""
        branches = acting(self._branches_at(source, sink), source, sink)
        return Mason(branches, source, sink, self._values)

    def solve(self, source: str, sink: str) -> ComplexArray:
        """Find sink / source from the linear equations: no formula, but for any size of graph."""
        branches = acting(self._branches_at(source, sink), source, sink)
        result = _linear.solve(branches, source, sink, self._values)
        warn(*self.warnings)
        return result

    def _branches_at(self, *nodes: str) -> tuple[Branch, ...]:
        """All the branches, once it is known that these nodes exist."""
        for node in nodes:
            if node not in self._nodes:
                raise InputError(f"there is no node {node!r}; {suggest(str(node), self._nodes)}")
        return self._branches

    def _assigned(self, values: Values, given: Mapping[str, Given]) -> Values:
        for name in given:
            if name not in self._symbols:
                hint = suggest(str(name), self._symbols) if self._symbols else "the graph has none"
                raise InputError(f"there is no symbol {name!r}; {hint}")
        return values.updated(given)

    def _checked_positions(self, given: Mapping[str, Position]) -> dict[str, Position]:
        self._branches_at(*given)
        if lacking := [node for node in self._nodes if node not in given]:
            raise InputError(f"there is no position for {', '.join(lacking)}")
        positions: dict[str, Position] = {}
        for node, position in given.items():
            try:
                x, y = map(float, position)
            except (TypeError, ValueError):
                x = y = np.nan
            if not np.isfinite([x, y]).all() or (x, y) in positions.values():
                raise InputError(f"the position of {node} must be two numbers, and its own")
            positions[node] = (x, y)
        return positions

    def _after(self, step: Step) -> "FlowGraph":
        graph = copy(self)
        step, graph._values = self._abbreviated(step)
        removed = set(step.removed)
        # New branches take the place of the old, which keeps the order of factors in formulas.
        first = next(i for i, x in enumerate(self._branches) if x in removed)
        rest = (x for x in self._branches[first:] if x not in removed)
        graph._branches = (*self._branches[:first], *step.added, *rest)
        ends = step.nodes if step.rule == "prune" else ()
        graph._nodes = tuple(dict.fromkeys([*nodes_of(graph._branches), *ends]))
        graph._steps = (*self._steps, step)
        old, remaining = self.positions, set(graph._nodes)
        graph._positions = {node: at for node, at in old.items() if node in remaining}
        if step.rule == "split":
            copies = _rules.copies_made(step)
            graph._positions = _layout.around(
                old[step.nodes[0]], copies, step.added, graph._positions
            )
        return graph

    def _abbreviated(self, step: Step) -> tuple[Step, Values]:
        """Long gains get names, or they would grow exponentially with the steps."""
        if step.rule == "split":
            return step, self._values
        definitions, added, meanings = dict(self._values.abbreviations), [], []
        names = unused_names("G", {*self._symbols, *definitions})
        for branch in step.added:
            if len(formula := branch.formula) > _LONGEST_LABEL:
                name = next(names)
                definitions[name] = branch._gain
                meanings.append((name, formula))
                branch = Branch(branch.start, branch.end, symbol(name))
            added.append(branch)
        return (
            replace(step, added=tuple(added), abbreviations=tuple(meanings)),
            replace(self._values, abbreviations=tuple(definitions.items())),
        )

    def __repr__(self) -> str:
        return f"<FlowGraph: {len(self._nodes)} nodes, {len(self._branches)} branches>"

    def __str__(self) -> str:
        return "\n".join(map(repr, self._branches))


def _read(
    rows: Sequence[tuple[str, str, str | Given]],
) -> tuple[tuple[Branch, ...], dict[str, Given]]:
    """The branches, and the values of the gains that had to be given names."""
    if not rows:
        raise InputError("a flow graph needs at least one branch")
    for index, row in enumerate(rows, 1):
        if not isinstance(row, tuple | list) or len(row) != 3:
            raise InputError(f"branch {index} must be (start, end, gain)")
        for name in row if isinstance(row[2], str) else row[:2]:
            if not (isinstance(name, str) and name.strip() and name.isprintable()):
                raise InputError(f"branch {index}: a name must be one line of text, not {name!r}")
    names = unused_names("g", {gain for _, _, gain in rows if isinstance(gain, str)})
    branches = []
    unnamed: dict[str, Given] = {}
    for start, end, given in rows:
        if isinstance(given, str):
            gain = symbol(given)
        elif isinstance(given, Network) or (
            (numbers := checked_numbers(given, f"the gain from {start} to {end}")).ndim
        ):
            unnamed[name := next(names)] = given
            gain = symbol(name)
        else:
            gain = number(complex(numbers))
        branches.append(Branch(start, end, gain))
    return tuple(branches), unnamed
