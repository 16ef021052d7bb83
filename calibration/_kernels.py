"""The two-port correction that belongs to each error model."""

from collections.abc import Mapping

from calibration._error_model import ErrorModel, Kernel, PathTerms, TwelveTerms
from calibration._sixteen_term import SixteenTerms
from measure.fitting import Value


def kernel_for(model: ErrorModel, terms: Mapping[str, Value]) -> Kernel:
    if model == "sixteen-term":
        return SixteenTerms.of(terms)
    # Turning the device round makes the forward path serve as the reverse one.
    return TwelveTerms(PathTerms.of(terms, 1), PathTerms.of(terms, 1 if model == "one-path" else 2))


def is_gain(term: str) -> bool:
    """Whether a perfect test set has one for this term, rather than zero."""
    return term.endswith("tracking") or term in (
        "receive_11",
        "receive_22",
        "source_11",
        "source_22",
    )
