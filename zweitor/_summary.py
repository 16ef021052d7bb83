"""A production's summary as a page and as CSV."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from measure.comments import SIMULATED
from measure.masks import Limit
from measure.network import parameter_name
from measure.provenance import software
from measure.tables import write_table
from procedures.production import Spread, Summary
from zweitor._page import embedded, write_page
from zweitor._plots.style import (
    COLOURS,
    FLAGGED,
    band_style,
    frequency_axis,
    legend,
    line_style,
    new_figure,
    stamp,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 200


def save_summary(summary: Summary, folder: str | Path) -> list[Path]:
    """Write `summary.html` and `summary.csv`, and return their paths."""
    rows, page, table = summary.rows, Path(folder) / "summary.html", Path(folder) / "summary.csv"
    limits = list(dict.fromkeys(x.limit for row in rows for x in row.judgements))
    margins = [{x.limit: x.margin_db for x in row.judgements} for row in rows]
    by_limit = {limit: np.array([x.get(limit, np.nan) for x in margins]) for limit in limits}
    write_table(
        table,
        {
            "device": [row.device for row in rows],
            "verdict": [row.verdict or "" for row in rows],
            **{f"margin_db of {limit}": values for limit, values in by_limit.items()},
            "power_dbm": [row.power_dbm for row in rows],
            "time": [row.time for row in rows],
            "file": [row.file for row in rows],
            "note": [row.note for row in rows],
        },
        [SIMULATED] * summary.simulated,
    )
    notable = [row for row in rows if row.note or row.verdict not in ("pass", None)]
    contents = {
        "title": "Production summary",
        "software": software(),
        "simulated": summary.simulated,
        "summary": summary,
        "warnings": [
            *(
                f"The verification failed in {name}."
                for name, ok in summary.checks.items()
                if not ok
            ),
            *summary.warnings,
        ],
        "limits": [["Limit", "Fail", "Undecided", "Margin (dB): least", "mean", "deviation"]]
        + [_limit_row(summary, limit, values) for limit, values in by_limit.items()],
        "image": summary.spread and embedded(_draw(summary, summary.spread, limits)),
        "notable": notable[:_MOST_ROWS],
        "more": max(len(notable) - _MOST_ROWS, 0),
    }
    write_page("summary.html", contents, page)
    return [page, table]


def _limit_row(summary: Summary, limit: Limit, margins: np.ndarray) -> list[str]:
    verdicts = [x.verdict for row in summary.rows for x in row.judgements if x.limit == limit]
    known = margins[np.isfinite(margins)]
    figures = (known.min(), known.mean(), known.std(ddof=known.size > 1)) if known.size else ()
    counts = (str(verdicts.count(verdict)) for verdict in ("fail", "undecided"))
    return [str(limit), *counts, *(f"{x:.3g}" for x in figures)]


def _draw(summary: Summary, spread: Spread, limits: list[Limit]) -> "Figure":
    ports = range(min(spread.mean.shape[1], 2))
    places = [
        (x.ports[0] - 1, x.ports[1] - 1) for x in limits if max(x.ports) <= spread.mean.shape[1]
    ]
    places = sorted(set(places)) or [(row, column) for column in ports for row in ports]
    columns = min(len(places), 2)
    rows = -(-len(places) // columns)
    figure = new_figure(9.6, 3.3 * rows, crowded=True)
    for index, place in enumerate(places, start=1):
        axes, name = figure.add_subplot(rows, columns, index), parameter_name(*place)
        x = frequency_axis(axes, spread.f, f"{name} (dB)", np.zeros(spread.f.size, bool))
        mean, deviation = spread.mean[:, *place], spread.deviation[:, *place]
        axes.plot(x, mean, label="mean", **line_style(0, x.size))
        band = band_style(COLOURS[0], x.size)
        axes.fill_between(x, mean - deviation, mean + deviation, label="± deviation", **band)
        for label, edge in (("extremes", spread.lowest), (None, spread.highest)):
            axes.plot(x, edge[:, *place], color=COLOURS[0], linewidth=0.5, label=label)
        for limit in (limit for limit in limits if limit.parameter == name):
            span = x[(spread.f >= limit.start) & (spread.f <= limit.stop)]
            for level in (level for level in (limit.min, limit.max) if level is not None):
                axes.plot(span, np.full(span.size, level), color=FLAGGED, linewidth=1.6)
        legend(axes)
    stamp(figure, summary.simulated, summary.warnings)
    return figure
