"""What the runner needs of a procedure."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence

from drivers.instrument import Instrument
from procedures.plan import Plan
from procedures.record import Run
from procedures.steps import Reading, Step

__all__ = ["Procedure"]


class Procedure(ABC):
    """A way to measure. Making one checks the plan and touches no instrument.

    Attributes:
        planned: The steps of a run in which nothing goes wrong.
    """

    planned: Sequence[Step]

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    @abstractmethod
    def steps(self, readings: Sequence[Reading]) -> Iterator[Step]:
        """The steps still to do. The runner adds each one's reading before it asks for the next."""

    @abstractmethod
    def prepare(self, instruments: Mapping[str, Instrument]) -> list[str]:
        """Set the instruments up. Returns warnings about settings that they did not take."""

    @abstractmethod
    def acquire(self, step: Step) -> Reading:
        """Take the readings of a step whose parts are connected."""

    @abstractmethod
    def compute(self, run: Run) -> Run:
        """The run with all results that its readings allow. Uses no instrument."""
