"""The plots of the report, as matplotlib figures. matplotlib loads when the first is drawn."""

from pathlib import Path
from typing import TYPE_CHECKING

from calibration.correction import SIMULATED, Calibration
from measure.documents import suggest
from measure.errors import InputError
from measure.network import Network
from measure.output import replacing
from procedures.record import Run
from zweitor._load import Subject, load
from zweitor._plots.error_terms import draw_error_terms
from zweitor._plots.networks import DRAWINGS
from zweitor._plots.style import new_figure, stamp

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot", "save_plot"]


def plot(
    source: Subject | str | Path,
    kind: str | None = None,
    *,
    device: str | None = None,
    raw: Network | None = None,
    figure: "Figure | None" = None,
) -> "Figure":
    """Draw a network, a calibration, or a run's device beside its raw data.

    Args:
        kind: `smith`, `magnitude`, `phase`, `group-delay` or `error-terms`.
        device: Which device, for a run with several.
        raw: Uncorrected data to show beside a network.
        figure: An empty figure to draw on, such as `plt.figure()`; by default a new one.
    """
    subject = load(source)
    kinds = [*DRAWINGS, "error-terms"]
    kind = (kind or ("error-terms" if isinstance(subject, Calibration) else "magnitude")).lower()
    if kind not in kinds:
        raise InputError(f"there is no plot {kind!r}; {suggest(kind, kinds)}")
    if kind == "error-terms":
        calibration = subject.calibration if isinstance(subject, Run) else subject
        if not isinstance(calibration, Calibration):
            raise InputError("error terms need a calibration, or a run that has one")
        figure = figure or new_figure(9.6, 6.2)
        draw_error_terms(figure, calibration)
        stamp(figure, calibration.origin.simulated, calibration.warnings)
        return figure
    if isinstance(subject, Calibration):
        raise InputError(f"a calibration has no {kind} plot, only error-terms")
    if isinstance(subject, Run):
        name = _device_name(subject, device)
        raw, subject = subject.raw.get(name), subject.results[name]
    panels = {"raw": raw, "corrected": subject} if raw else {"": subject}
    width, height = 9.6 if raw else 7.2, 4.5 if kind == "smith" else 3.2
    figure = figure or new_figure(width, height, long_legend=subject.ports > 2)
    for column, (title, network) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(1, len(panels), column)
        DRAWINGS[kind](axes, network)
        axes.set_title(title, loc="left", fontsize=10, fontweight="bold")
    stamp(figure, SIMULATED in subject.comments, subject.warnings)
    return figure


def _device_name(run: Run, device: str | None) -> str:
    if not run.results:
        raise InputError("this run holds no device's result")
    if device is None and len(run.results) == 1:
        (device,) = run.results
    if device is None or device not in run.results:
        raise InputError(f"choose one of this run's devices: {', '.join(map(repr, run.results))}")
    return device


def save_plot(figure: "Figure", path: str | Path) -> None:
    """Write a figure as PNG, SVG or PDF, as the file name says."""
    path = Path(path)
    form = path.suffix.lower().removeprefix(".")
    if form not in ("png", "svg", "pdf"):
        raise InputError.at(path, None, "a plot's name must end in .png, .svg or .pdf")
    with replacing(path) as draft:
        figure.savefig(draft, format=form, dpi=150)
