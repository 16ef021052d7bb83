"""A calibration's error terms, with its conditioning and residuals."""

from typing import TYPE_CHECKING

import numpy as np

from calibration.correction import Calibration
from zweitor._plots.style import frequency_axis, keep_span, legend, line_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS = {
    "leakage (dB)": {"directivity": "directivity", "isolation": "isolation"},
    "match (dB)": {"source_match": "source", "load_match": "load"},
    "tracking (dB)": {"reflection_tracking": "reflection", "transmission_tracking": "transmission"},
}


def draw_error_terms(figure: "Figure", calibration: Calibration) -> None:
    *panels, last = figure.subplots(2, 2).flat
    f, flagged = calibration.f, calibration.flags.any()
    for axes, (quantity, terms) in zip(panels, _PANELS.items(), strict=True):
        x = frequency_axis(axes, f, quantity, flagged)
        for index, (term, short) in enumerate(terms.items()):
            for direction, way in enumerate(("forward", "reverse")):
                size = np.abs(calibration.terms.get(f"{way}_{term}", 0.0))
                if size.any():
                    decibels = 20 * np.log10(np.where(size > 0, size, np.nan))
                    style = line_style(2 * index + direction, f.size)
                    axes.plot(x, decibels, label=f"{short} {direction + 1}", **style)
        if not axes.lines:
            axes.text(0.5, 0.5, "not in this model", transform=axes.transAxes, ha="center", size=9)
            axes.set(xticks=[], yticks=[])
        keep_span(axes, 0.1)
        legend(axes)
    x = frequency_axis(last, f, "ratio", flagged)
    curves = {"conditioning": calibration.conditioning}
    if calibration.residuals:
        curves["largest residual"] = np.max(list(calibration.residuals.values()), axis=0)
    for index, (name, curve) in enumerate(curves.items()):
        last.plot(x, curve.clip(1e-16, 1e9), label=name, **line_style(index, f.size))
    last.set_yscale("log")
    last.set_ylim(min(last.get_ylim()[0], 0.1), max(last.get_ylim()[1], 10))
    last.minorticks_off()
    legend(last)
