"""Traces, error terms and noise parameters, in the form in which the page draws them."""

import math
from typing import Any

from calibration.correction import Calibration
from measure.network import Network
from measure.noise_fit import NoiseFit
from measure.units import format_quantity
from procedures.lab import Trace

__all__ = ["curves", "error_terms", "noise_table", "title"]

_Pairs = list[tuple[float, float] | None]
_TERMS = {
    "directivity": "directivity e00",
    "source_match": "source match e11",
    "reflection_tracking": "tracking t",
}
_NOISE_COLUMNS = {
    "nfmin_db": "Fmin in dB",
    "rn_ohm": "Rn in ohm",
    "gamma_opt_mag": "|r_opt|",
    "gamma_opt_deg": "its phase in deg",
}


def title(trace: Trace) -> str:
    if trace.by_hand:
        return f"null of {trace.part} at {format_quantity(trace.raw.f[0], 'Hz')}"
    return f"{trace.part}, port {' to '.join(map(str, trace.ports))}"


def curves(trace: Trace, corrected: Network | None) -> dict[str, Any]:
    return {
        "f": trace.raw.f.tolist(),
        "of": (trace.part, trace.ports),
        "byHand": trace.by_hand,
        "raw": _parameters(trace.raw, trace.ports),
        "corrected": None if corrected is None else _parameters(corrected, trace.ports),
    }


def error_terms(calibration: Calibration) -> dict[str, Any]:
    """Those of the first port that is calibrated, and the line's propagation if it was solved."""
    port = calibration.reflection_ports[0]
    side = "forward" if "forward_directivity" in calibration.terms else "reverse"
    terms = {
        label: _pairs(calibration.terms[f"{side}_{name}"].tolist())
        for name, label in _TERMS.items()
        if f"{side}_{name}" in calibration.terms
    }
    gamma = calibration.solved.get("propagation_constant")
    return {
        "method": calibration.method,
        "port": port,
        "f": calibration.f.tolist(),
        "terms": terms,
        "propagation": None if gamma is None else _pairs(gamma.tolist()),
    }


def noise_table(fit: NoiseFit) -> list[list[str]]:
    """The headings, and a row for each frequency. The bounds are left to the report."""
    found = fit.curves()
    columns = {label: found[name] for name, label in _NOISE_COLUMNS.items()}
    rows = [
        [format_quantity(f, "Hz"), *(f"{column[n]:.4g}" for column in columns.values())]
        for n, f in enumerate(found.f)
    ]
    return [["frequency", *columns], *rows]


def _parameters(network: Network, ports: tuple[int, ...]) -> dict[str, _Pairs]:
    """Named by the bench's ports."""
    numbered = list(enumerate(sorted(ports)))
    return {
        f"S{to}{of}": _pairs(network.s[:, row, column].tolist())
        for column, of in numbered
        for row, to in numbered
        if f"S{row + 1}{column + 1}" not in network.unmeasured
    }


def _pairs(values: list[complex]) -> _Pairs:
    """JSON has neither complex numbers nor NaN."""
    return [(x.real, x.imag) if math.isfinite(abs(x)) else None for x in values]
