"""Directional couplers with a vector detector."""

from procedures.vector import VectorProcedure

COUPLERS = ("dual-coupler", "coupler-pair", "single-coupler")


class VectorCoupler(VectorProcedure):
    """The reverse and the transmitted wave over the forward one are a raw S11 and S21."""

    kinds = COUPLERS
    methods = ("one-path", "sol")
