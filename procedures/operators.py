"""Who makes the connections. This is the one thing that differs on a simulated bench."""

from collections.abc import Callable
from typing import Protocol

from calibration.offset_model import OffsetModel
from drivers.sim import OffsetStandard, Placement, SimulatedBench
from drivers.test_set import Adjustment
from measure.errors import InputError
from procedures.steps import Attachment, Step

__all__ = ["Absent", "Operator", "SimulatedHand", "adjusting"]


class Operator(Protocol):
    """A person at a prompt, or anything else that can connect parts.

    Where dials or routes are set by hand, it also needs `adjust(adjustment)`.
    """

    def connect(self, step: Step) -> None:
        """Return once the step's parts are connected."""


def adjusting(operator: Operator) -> Callable[[Adjustment], None]:
    """The operator's way to set a control by hand; it need have none unless the bench does."""
    return getattr(operator, "adjust", _nobody)


def _nobody(adjustment: Adjustment) -> None:
    raise InputError("this bench has controls that are set by hand, so its operator needs 'adjust'")


class Absent:
    """For a replay, in which there is nothing to connect."""

    def connect(self, step: Step) -> None:
        """Return at once."""

    def adjust(self, adjustment: Adjustment) -> None:
        """Return at once."""


class SimulatedHand:
    """Puts parts on the simulated bench."""

    def __init__(self, bench: SimulatedBench) -> None:
        self._bench = bench

    def connect(self, step: Step) -> None:
        """Connect the step's parts, and leave the other ports bare."""
        self._bench.connect([_placement(attachment) for attachment in step.attachments])

    def adjust(self, adjustment: Adjustment) -> None:
        """Turn a dial, or move a cable."""
        self._bench.set_by_hand(adjustment.what, adjustment.value)


def _placement(attachment: Attachment) -> Placement:
    standard = attachment.standard
    if not isinstance(standard, OffsetModel):
        return Placement(attachment.name, attachment.ports, standard)
    # Only the coefficients go over: the simulator builds the part with its own physics.
    coefficients = standard.model_dump(exclude={"length"})
    return Placement(attachment.name, attachment.ports, OffsetStandard(**coefficients))
