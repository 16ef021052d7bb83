"""The procedures, under the names that plans use."""

from procedures.procedure import Procedure
from procedures.vna import VnaProcedure

__all__ = ["PROCEDURES"]

PROCEDURES: dict[str, type[Procedure]] = {
    "vna": VnaProcedure,
}
