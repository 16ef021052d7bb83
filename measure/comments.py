"""The comments by which a network says how it came about. They travel with it into files."""

__all__ = ["FOUR_WAVES", "NOT_THERMAL", "SIMULATED", "TURNED_ROUND"]

SIMULATED = "Simulated data, not a measurement."
FOUR_WAVES = "Computed from all four waves, and so free of switch terms."
TURNED_ROUND = "S12 and S22 were measured with the device turned round."
NOT_THERMAL = "It holds a part with gain, so its noise is not that of a passive network."
