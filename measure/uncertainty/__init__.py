"""Uncertainty after the GUM: covariances by source, and their way through any calculation."""

from measure.uncertainty.budget import Uncertainty
from measure.uncertainty.propagation import Errors, propagate

__all__ = ["Errors", "Uncertainty", "propagate"]
