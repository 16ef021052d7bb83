"""Signal flow graphs: built by hand or from networks and error models, and solved step by step."""

from measure.flow._branches import Branch
from measure.flow._circuits import cascade, n_port
from measure.flow._error_models import eight_term_model, one_port_model, twelve_term_model
from measure.flow._graph import FlowGraph
from measure.flow._mason import Mason, Route
from measure.flow._reduction import Reduction
from measure.flow._rules import Step

__all__ = [
    "Branch",
    "FlowGraph",
    "Mason",
    "Reduction",
    "Route",
    "Step",
    "cascade",
    "eight_term_model",
    "n_port",
    "one_port_model",
    "twelve_term_model",
]
