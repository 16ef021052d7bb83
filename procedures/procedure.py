"""What the runner needs of a procedure."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from drivers.instrument import Instrument
from measure.comments import SIMULATED
from measure.documents import Section
from measure.errors import InstrumentError
from procedures._calibration_age import with_age_warnings
from procedures.operators import Operator
from procedures.plan import Plan
from procedures.record import Run, Setup
from procedures.steps import Reading, Step, latest

__all__ = ["Procedure"]

_COMMON_KEYS = (
    "bench",
    "sweep",
    "procedure",
    "title",
    "max_power",
    "calibration_age",
    "devices",
    "route",
    "production",
)


class Procedure(ABC):
    """A way to measure. Making one checks the plan and touches no instrument.

    Attributes:
        planned: The steps of a run in which nothing goes wrong.
        plan_keys, device_keys: The keys that it reads, besides those of every plan.
        comments: What every result of the run says of itself.
    """

    planned: Sequence[Step]
    plan_keys: ClassVar[tuple[str, ...]] = ()
    device_keys: ClassVar[tuple[str, ...]] = ()

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._refuse_unread(plan.written, (*_COMMON_KEYS, *self.plan_keys))
        for index, device in enumerate(plan.written.devices):
            self._refuse_unread(device, ("name", *self.device_keys), "devices", index)
        self.comments = (SIMULATED,) if plan.bench.simulation else ()

    @abstractmethod
    def steps(self, readings: Sequence[Reading]) -> Iterator[Step]:
        """The steps still to do. The runner adds each one's reading before it asks for the next."""

    @abstractmethod
    def prepare(self, instruments: Mapping[str, Instrument], operator: Operator) -> list[str]:
        """Set the instruments up. Returns warnings about settings that they did not take."""

    @abstractmethod
    def acquire(self, step: Step) -> Reading:
        """Take the readings of a step whose parts are connected."""

    @abstractmethod
    def compute(self, run: Run) -> Run:
        """The run with all results that its readings allow. Uses no instrument."""

    def result(self, setup: Setup, readings: Sequence[Reading], *, complete: bool) -> Run:
        """The computed run, with what it takes to compute it again."""
        plan = self.plan
        setup = replace(setup, steps_total=len(latest(readings))) if complete else setup
        run = Run(setup, tuple(readings), complete, kit=plan.kit, inputs=plan.networks)
        return with_age_warnings(self.compute(run), plan, self.planned)

    def can_use(self, step: Step, taken: Mapping[str, Reading]) -> bool:
        """Whether readings taken for another plan hold what this one needs of a step."""
        return step.name in taken

    def check_level(self, source: Instrument) -> list[str]:
        """Hold the level that a source reports against the plan, before its RF goes on."""
        name, power = source.link.name, float(source.settings["power_dbm"])
        if power > self.plan.max_source_power + 1e-6:
            raise InstrumentError(f"{name} set {power:g} dBm, which exceeds max_power")
        asked = self.plan.written.sweep.power
        return [f"{name} set {power:g} dBm instead of {asked:g} dBm"] * (abs(power - asked) > 0.05)

    def _refuse_unread(self, section: Section, known: tuple[str, ...], *where: str | int) -> None:
        for key in sorted(section.model_fields_set.difference(known)):
            cause = f"means nothing to the procedure {self.plan.written.procedure}"
            raise self.plan.document.error(cause, *where, key)
