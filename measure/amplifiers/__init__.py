"""One-stage amplifiers: a transistor's model, matching networks, and whole designs."""

from measure.amplifiers._amplifier import Amplifier
from measure.amplifiers._bipolar import hybrid_pi
from measure.amplifiers._design import design
from measure.amplifiers._matching import match

__all__ = ["Amplifier", "design", "hybrid_pi", "match"]
