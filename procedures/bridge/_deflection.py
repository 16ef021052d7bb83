"""The deflection bridge."""

from procedures.vector import VectorProcedure


class DeflectionBridge(VectorProcedure):
    """The bridge's output over the reference is a raw reflection, as a one-port analyser's is."""

    kinds = ("bridge",)
    methods = ("sol",)
