"""The plots of the report, as matplotlib figures. matplotlib loads when the first is drawn."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from calibration.correction import Calibration
from measure.comments import SIMULATED
from measure.curves import Curves
from measure.documents import suggest
from measure.errors import InputError
from measure.flow import FlowGraph
from measure.network import Network
from measure.noise_fit import NoiseFit
from measure.output import replacing
from measure.theory import Circle
from procedures.record import Run
from zweitor._analysis import Analysis
from zweitor._compare import Comparison
from zweitor._load import Subject, load, pick_device
from zweitor._plots.analysis import draw_analysis, draw_planes_of
from zweitor._plots.curves import draw_curves, panels_of
from zweitor._plots.error_terms import draw_error_terms
from zweitor._plots.flow import draw_graph
from zweitor._plots.networks import DRAWINGS
from zweitor._plots.noise import draw_noise_fit
from zweitor._plots.overlay import compared_parameters, draw_overlay
from zweitor._plots.style import new_figure, stamp
from zweitor._plots.uncertainty import draw_budget, has_budget

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot", "save_plot"]


def plot(
    source: Subject | Curves | Comparison | FlowGraph | Analysis | Sequence[Circle] | str | Path,
    kind: str | None = None,
    *,
    device: str | None = None,
    raw: Network | None = None,
    figure: "Figure | None" = None,
) -> "Figure":
    """Draw any result, a flow graph or a list of circles; a run's device goes beside its raw data.

    Args:
        kind: `smith`, `magnitude`, `phase`, `group-delay`, `budget`, `error-terms` or `curves`.
        device: Which device, for a run with several.
        raw: Uncorrected data to show beside a network.
        figure: An empty figure to draw on, such as `plt.figure()`; by default a new one.
    """
    if isinstance(source, FlowGraph):
        return draw_graph(source, figure)
    if isinstance(source, Analysis):
        figure = draw_analysis(source, figure)
        stamp(figure, is_simulated(source.curves), source.curves.warnings)
        return figure
    if isinstance(source, Sequence) and not isinstance(source, str):
        return draw_planes_of(source, figure)
    subject = source if isinstance(source, Curves | Comparison) else load(source)
    kind = kind and kind.lower()
    if kind and kind not in (kinds := [*DRAWINGS, "budget", "error-terms", "curves"]):
        raise InputError(f"there is no plot {kind!r}; {suggest(kind, kinds)}")
    if isinstance(subject, NoiseFit):
        return draw_noise_fit(subject, kind, figure)
    if isinstance(subject, Run):
        subject, raw = _part_of(subject, kind, device)
    match subject, kind:
        case Network(), _ if kind is None or kind in DRAWINGS:
            figure = _draw_network(subject, raw, kind or "magnitude", figure)
        case Network(), "budget" if has_budget(subject):
            figure = figure or new_figure(9.6, 3.2 if subject.ports == 1 else 5.4)
            draw_budget(figure, subject)
        case Calibration(), None | "error-terms":
            figure = figure or new_figure(9.6, 6.2)
            draw_error_terms(figure, subject)
        case Curves(), None | "curves" | "magnitude":
            figure = figure or new_figure(9.6, 3.4 * -(-len(panels_of(subject)) // 3), crowded=True)
            draw_curves(figure, subject)
        case Comparison(), None:
            figure = figure or new_figure(
                9.6, 0.8 + 2.3 * len(compared_parameters(subject)), crowded=True
            )
            draw_overlay(figure, subject)
        case _:
            raise InputError(f"this data has no {kind} plot")
    stamp(figure, is_simulated(subject), subject.warnings)
    return figure


def is_simulated(subject: Network | Curves | Calibration | Comparison) -> bool:
    if isinstance(subject, Network | Curves):
        return SIMULATED in subject.comments
    return subject.simulated if isinstance(subject, Comparison) else subject.origin.simulated


def _part_of(
    run: Run, kind: str | None, device: str | None
) -> tuple[Network | Curves | Calibration, Network | None]:
    if kind == "error-terms":
        if run.calibration is None:
            raise InputError("this run has no error terms")
        return run.calibration, None
    name = pick_device(run, device)
    if name in run.curves and (kind == "curves" or name not in run.results):
        return run.curves[name], None
    return run.results[name], run.raw.get(name)


def _draw_network(
    network: Network, raw: Network | None, kind: str, figure: "Figure | None"
) -> "Figure":
    panels = {"raw": raw, "corrected": network} if raw else {"": network}
    width, height = 9.6 if raw else 7.2, 4.5 if kind == "smith" else 3.2
    figure = figure or new_figure(width, height, crowded=network.ports > 2)
    for column, (title, shown) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(1, len(panels), column)
        DRAWINGS[kind](axes, shown)
        axes.set_title(title, loc="left", fontsize=10, fontweight="bold")
    return figure


def save_plot(figure: "Figure", path: str | Path) -> None:
    """Write a figure as PNG, SVG or PDF, as the file name says."""
    path = Path(path)
    form = path.suffix.lower().removeprefix(".")
    if form not in ("png", "svg", "pdf"):
        raise InputError.at(path, None, "a plot's name must end in .png, .svg or .pdf")
    with replacing(path) as draft:
        figure.savefig(draft, format=form, dpi=150)
