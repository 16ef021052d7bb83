"""What all procedures on a bridge, a coupler or two reflectometers share."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Literal

from drivers.detector import PowerDetector, RatioDetector
from drivers.detector.interface import Detector
from drivers.instrument import Instrument
from drivers.test_set import Rig
from measure.documents import KeyedError
from procedures.channels import Channel
from procedures.operators import Operator, adjusting
from procedures.plan import Plan
from procedures.procedure import Procedure
from procedures.steps import Reading, Step

__all__ = ["OnTestSet"]


class OnTestSet(Procedure):
    """A procedure that steps a generator and reads detectors, or takes such readings by hand.

    Attributes:
        kinds: The test sets that it runs on.
        reads: What each of its channels holds.
        dials: The dials that it sets.
    """

    kinds: ClassVar[tuple[str, ...]]
    reads: ClassVar[Literal["ratio", "power", "null"]]
    dials: ClassVar[tuple[str, ...]] = ()
    rig: Rig

    def __init__(self, plan: Plan) -> None:
        test_set = plan.bench.test_set
        if test_set is None or test_set.kind not in self.kinds:
            cause = f"needs a bench whose test_set is of the kind {' or '.join(self.kinds)}"
            raise plan.document.error(cause, "procedure")
        self.test_set = test_set
        with plan.document.blame("sweep"):
            plan.written.sweep.check_range(test_set.limits, f"the {test_set.kind} test set")
        super().__init__(plan)
        if test_set.kind not in ("dual-reflectometer", "direct"):
            for index, device in enumerate(plan.written.devices):
                if device.port == 2:
                    raise plan.document.error(
                        "this test set drives port 1 only", "devices", index, "port"
                    )
        if plan.bench.instruments:
            with plan.bench.document.blame("test_set"):
                self._check_wiring()
            with plan.document.blame("sweep"):
                self._check_instruments()

    @abstractmethod
    def channels(self, step: Step) -> list[Channel]:
        """The sweeps to take in a step, in order."""

    def can_use(self, step: Step, taken: Mapping[str, Reading]) -> bool:
        return step.name in taken and all(
            x.name in taken[step.name].values for x in self.channels(step)
        )

    def detectors(self) -> list[str]:
        """The names of the detectors that are read."""
        if self.test_set.detector is None:
            raise KeyedError("this key is missing", "detector")
        return [self.test_set.detector]

    def prepare(self, instruments: Mapping[str, Instrument], operator: Operator) -> list[str]:
        self.rig = Rig(self.test_set, instruments, adjusting(operator))
        with self.plan.document.blame("sweep"):
            self.rig.configure(
                self.plan.written.sweep, self.detectors(), zero=self.reads != "ratio"
            )
        return self.check_level(self.rig.generator)

    def _check_wiring(self) -> None:
        for key in ("source", *self.dials):
            if getattr(self.test_set, key) is None:
                raise KeyedError("this key is missing", key)
        kind, what = _DETECTORS[self.reads]
        for name in self.detectors():
            if not issubclass(self.plan.bench.driver(name), kind):
                raise KeyedError(f"this procedure needs {what}, which {name!r} is not", "detector")
        routes = {
            x for step in self.planned for channel in self.channels(step) for x in channel.routes
        }
        # With one path only, there is nothing to switch.
        for route in sorted(routes) if routes != {"reflection"} else ():
            if getattr(self.test_set.routes, route) is None:
                raise KeyedError(f"this plan needs the route {route!r}", "routes")

    def _check_instruments(self) -> None:
        bench, sweep = self.plan.bench, self.plan.written.sweep
        for name in [str(self.test_set.source), *self.detectors()]:
            driver, entry = bench.driver(name), bench.instruments[name]
            if issubclass(driver, Detector):
                driver.check_sweep(sweep)
            limits, who = driver.limits_of(entry), f"the {entry.model or name}"
            sweep.check_range(limits if name == self.test_set.source else limits.of_band(), who)


_DETECTORS: dict[str, tuple[type[Detector], str]] = {
    "ratio": (RatioDetector, "a vector detector"),
    "power": (PowerDetector, "a power meter"),
    "null": (PowerDetector, "a power meter"),
}
