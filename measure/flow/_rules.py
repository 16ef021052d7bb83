"""The four rules of reduction, each as the branches that it takes away and puts in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from measure.errors import InputError
from measure.flow._branches import Branch, acting, nodes_of, unused_names
from measure.flow._gains import divided, one_minus, product, total


@dataclass(frozen=True)
class Step:
    """One use of a rule.

    Attributes:
        rule: `series`, `parallel`, `self-loop`, `split` or `prune`.
        nodes: Where it was used.
        abbreviations: The name and formula of each new gain that is too long for a label.
    """

    rule: str
    nodes: tuple[str, ...]
    removed: tuple[Branch, ...]
    added: tuple[Branch, ...]
    abbreviations: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        if self.rule == "prune":
            result = "drops " + ", ".join(f"{x.start} -> {x.end}" for x in self.removed)
        else:
            result = "gives " + "; ".join(map(repr, self.added))
        meanings = "".join(f", where {name} = {formula}" for name, formula in self.abbreviations)
        place = "at" if len(self.nodes) == 1 else "from"
        return f"{self.rule} {place} {' to '.join(self.nodes)} {result}{meanings}"


class Junction(NamedTuple):
    """The branches at a node."""

    entering: tuple[Branch, ...]
    leaving: tuple[Branch, ...]
    loops: tuple[Branch, ...]

    @classmethod
    def at(cls, node: str, branches: Sequence[Branch]) -> "Junction":
        return cls(
            tuple(x for x in branches if x.start != node == x.end),
            tuple(x for x in branches if x.start == node != x.end),
            tuple(x for x in branches if x.start == node == x.end),
        )

    def __str__(self) -> str:
        return f"{len(self.entering)} in, {len(self.leaving)} out and {len(self.loops)} to itself"


def series(branches: Sequence[Branch], node: str) -> Step:
    junction = Junction.at(node, branches)
    if tuple(map(len, junction)) != (1, 1, 0):
        raise InputError(
            f"the series rule needs one branch in, one out and no self-loop; {node} has {junction}"
        )
    first, second = *junction.entering, *junction.leaving
    joined = Branch(first.start, second.end, product([first._gain, second._gain]))
    return Step("series", (node,), (first, second), (joined,))


def parallel(branches: Sequence[Branch], start: str, end: str) -> Step:
    alike = tuple(x for x in branches if (x.start, x.end) == (start, end))
    if len(alike) < 2:
        raise InputError(
            f"the parallel rule needs two or more branches from {start} to {end}, not {len(alike)}"
        )
    joined = Branch(start, end, total(x._gain for x in alike))
    return Step("parallel", (start, end), alike, (joined,))


def self_loop(branches: Sequence[Branch], node: str) -> Step:
    entering, _, loops = junction = Junction.at(node, branches)
    if not (entering and loops):
        raise InputError(
            f"the self-loop rule needs a self-loop and a branch in; {node} has {junction}"
        )
    divisor = one_minus(total(x._gain for x in loops))
    scaled = tuple(Branch(x.start, node, divided(x._gain, divisor)) for x in entering)
    return Step("self-loop", (node,), (*entering, *loops), scaled)


def split(branches: Sequence[Branch], node: str, taken: Sequence[str]) -> Step:
    entering, leaving, loops = junction = Junction.at(node, branches)
    if loops or len(entering) * len(leaving) < 2:
        raise InputError(
            "the splitting rule needs branches in and out, several on one side, and no self-loop; "
            f"{node} has {junction}"
        )
    if len(leaving) > 1:
        shares = [(entering, x) for x in leaving]
    else:
        shares = [((x,), leaving[0]) for x in entering]
    added: list[Branch] = []
    for (inward, outward), copy in zip(shares, unused_names(f"{node}.", taken), strict=False):
        added += [Branch(x.start, copy, x._gain) for x in inward]
        added.append(Branch(copy, outward.end, outward._gain))
    return Step("split", (node,), (*entering, *leaving), tuple(added))


def prune(branches: Sequence[Branch], source: str, sink: str) -> Step:
    kept = set(acting(branches, source, sink))
    return Step("prune", (source, sink), tuple(x for x in branches if x not in kept), ())


def copies_made(step: Step) -> list[str]:
    old = nodes_of(step.removed)
    return [node for node in nodes_of(step.added) if node not in old]
