"""How each kind of test set is put together."""

from collections.abc import Callable, Mapping

import numpy as np

from drivers.sim._physics.circuit import Port
from drivers.sim._physics.parts import amplitude
from drivers.sim._test_sets.schematic import Schematic
from drivers.sim._test_sets.stock import Model, Stock, divider, leak, pad, splitter

__all__ = ["lay_out"]

# Cable lengths, in units of the cable to a test port.
_JUMPER, _REFERENCE_LEAD, _SIGNAL_LEAD = 0.3, 0.5, 0.7
_REFERENCE_SURPLUS_DB = 4.7


def lay_out(stock: Stock) -> Schematic:
    """The schematic of the layout that the stock's figures name."""
    builder = _Builder(stock)
    _LAYOUTS[stock.figures.layout](builder, builder.plan.chain(builder.plan.feed, stock.cable()))
    return builder.plan


class _Builder:
    """Each layout starts from `feed`, the end of the generator's cable."""

    def __init__(self, stock: Stock) -> None:
        self.plan = Schematic(stock.generator())
        self._stock = stock
        self._figures = stock.figures

    def direct(self, feed: Port) -> None:
        self.plan.test_ports.append(feed)
        self.plan.inputs["b"] = self._receiving_port()

    def bridge(self, feed: Port) -> None:
        self.plan.inputs["a"], feed = self._split_off_reference(feed)
        test, detector = self.plan.branch(feed, self._stock.bridge(), 3)
        self._test_port(test)
        self.plan.inputs["b"] = self._lead(detector, _SIGNAL_LEAD)

    def coupler(self, feed: Port) -> None:
        forward, reverse = self._reflectometer(feed)
        onward = self._receiving_port()
        if self._figures.detector == "power":
            self.plan.inputs |= {"forward": forward, "reverse": reverse, "transmission": onward}
        else:
            self.plan.inputs["a"] = forward
            self.plan.inputs["b"] = self._select({"reflection": reverse, "transmission": onward})

    def dual_reflectometer(self, feed: Port) -> None:
        self.plan.inputs["a"], feed = self._split_off_reference(feed)
        arms = self._feed_both(feed) if self._figures.feed == "both" else self._feed_in_turn(feed)
        waves = {}
        for port, arm in enumerate(arms, 1):
            waves[f"a{port}"], waves[f"b{port}"] = self._reflectometer(arm)
        self.plan.inputs["b"] = self._select(waves)

    def null_bridge(self, feed: Port) -> None:
        plan, isolator = self.plan, self._stock.isolator
        signal, reference = (plan.chain(arm, isolator()) for arm in plan.branch(feed, divider, 3))
        signal, full_scale = self._signal_arm(signal)
        level = pad(lambda f: full_scale(f) * amplitude(-_REFERENCE_SURPLUS_DB))
        reference = self._dials(plan.chain(reference, level))
        total, *inputs = plan.add(divider, 3)
        for arm, combined in zip((signal, reference), inputs, strict=True):
            plan.links.append((plan.chain(arm, isolator()), combined))
        plan.inputs["b"] = self._lead(total, _JUMPER)

    def _signal_arm(self, feed: Port) -> tuple[Port, Model]:
        """The arm's output, and how much of its feed a full reflection sends there."""
        by_coupler = "coupler" in self._figures.model_fields_set
        part, ports = (self._stock.coupler(), 4) if by_coupler else (self._stock.bridge(), 3)
        test, *_, reverse = self.plan.branch(feed, part, ports)
        self._test_port(test)
        like_reflection = pad(lambda f: np.abs(part(f)[:, -1, 1]))
        paths = {
            "reflection": self._lead(reverse, _SIGNAL_LEAD),
            "transmission": self.plan.chain(self._receiving_port(), like_reflection),
        }
        # The way there and back: S21, then from the test port to the last.
        return self._select(paths), lambda f: np.abs(part(f)[:, [1, -1], [0, 1]].prod(axis=1))

    def _reflectometer(self, feed: Port) -> tuple[Port, Port]:
        """Adds a test port, and gives the leads with its forward and its reverse wave."""
        plan, stock, arrangement = self.plan, self._stock, self._figures.arrangement
        forward = None
        if arrangement == "single":
            forward, feed = self._split_off_reference(feed)
        elif arrangement == "pair":
            main, coupled, _ = plan.branch(feed, stock.coupler(), 4)
            forward = self._lead(coupled, _REFERENCE_LEAD)
            feed = plan.chain(main, stock.cable(_JUMPER))
        test, coupled, reverse = plan.branch(feed, stock.coupler(), 4)
        self._test_port(test)
        return forward or self._lead(coupled, _REFERENCE_LEAD), self._lead(reverse, _SIGNAL_LEAD)

    def _feed_in_turn(self, feed: Port) -> list[Port]:
        cables = {path: self.plan.add(self._stock.cable()) for path in ("forward", "reverse")}
        starts = {path: start for path, (start, _) in cables.items()}
        idle = self._stock.echo(leak(self._figures.idle_match))
        self.plan.select(feed, starts, leak(self._figures.selector_isolation), idle)
        return [end for _, end in cables.values()]

    def _feed_both(self, feed: Port) -> list[Port]:
        first, second = self.plan.branch(feed, divider, 3)
        return [self.plan.chain(first, self._stock.cable(_REFERENCE_LEAD)), self._dials(second)]

    def _dials(self, at: Port) -> Port:
        start, end = self.plan.add(self._stock.cable())
        self.plan.dial_ends = [at, start]
        return end

    def _split_off_reference(self, feed: Port) -> tuple[Port, Port]:
        reference, onward = self.plan.branch(feed, splitter, 3)
        return self._lead(reference, _REFERENCE_LEAD), onward

    def _select(self, paths: Mapping[str, Port]) -> Port:
        common, output = self.plan.add(self._stock.cable(_JUMPER))
        self.plan.select(common, paths, leak(self._figures.selector_isolation))
        return output

    def _test_port(self, at: Port) -> None:
        self.plan.test_ports.append(self.plan.chain(at, self._stock.cable()))

    def _receiving_port(self) -> Port:
        """Adds a test port that only receives, and gives the wave that enters it."""
        test, inner = self.plan.add(self._stock.cable())
        self.plan.test_ports.append(test)
        return self.plan.chain(inner, self._stock.detector_mismatch())

    def _lead(self, at: Port, length: float) -> Port:
        """The mismatch lies ahead of any selector, so that `at` sees it in every position."""
        return self.plan.chain(at, self._stock.cable(length), self._stock.detector_mismatch())


_LAYOUTS: Mapping[str, Callable[[_Builder, Port], None]] = {
    "bridge": _Builder.bridge,
    "null-bridge": _Builder.null_bridge,
    "coupler": _Builder.coupler,
    "dual-reflectometer": _Builder.dual_reflectometer,
    "direct": _Builder.direct,
}
