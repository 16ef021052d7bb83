"""The procedures, under the names that plans use."""

from measure.documents import suggest
from procedures._routed import Routed
from procedures.bridge import DeflectionBridge, NullBridge
from procedures.coupler import CouplerFigures, ScalarCoupler, VectorCoupler
from procedures.noise import NoiseFigure, NoiseParameterRun
from procedures.plan import Plan
from procedures.procedure import Procedure
from procedures.two_reflectometers import SimultaneousFeed, SwitchedSource
from procedures.vna import VnaProcedure

__all__ = ["procedure_for"]

_PROCEDURES: dict[str, type[Procedure]] = {
    "vna": VnaProcedure,
    "bridge": DeflectionBridge,
    "bridge-null": NullBridge,
    "coupler": VectorCoupler,
    "coupler-scalar": ScalarCoupler,
    "coupler-figures": CouplerFigures,
    "two-reflectometers": SwitchedSource,
    "two-reflectometers-simultaneous": SimultaneousFeed,
    "noise-parameters": NoiseParameterRun,
    "noise-figure": NoiseFigure,
}


def procedure_for(plan: Plan) -> Procedure:
    """The plan's procedure, which checks the rest of the plan."""
    name = plan.written.procedure
    if name not in _PROCEDURES:
        raise plan.document.error(f"unknown procedure; {suggest(name, _PROCEDURES)}", "procedure")
    procedure = _PROCEDURES[name](plan)
    return Routed(procedure) if plan.written.route else procedure
