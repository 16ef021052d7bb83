"""The report: one HTML page that needs no other file."""

from pathlib import Path
from typing import Any

import numpy as np

from calibration.correction import Calibration
from measure.comments import SIMULATED
from measure.curves import Curves
from measure.errors import InputError
from measure.grid import describe_band
from measure.network import Network, parameter_name
from measure.noise_fit import NoiseFit
from measure.provenance import software
from procedures.record import Run
from procedures.steps import latest
from zweitor._compare import Comparison
from zweitor._describe import describe
from zweitor._load import Subject, load
from zweitor._noise_fit import network_beside
from zweitor._page import embedded, write_page
from zweitor._plots import plot
from zweitor._plots.curves import panels_of
from zweitor._plots.noise import noise_figures
from zweitor._plots.uncertainty import has_budget

_CAPTIONS = {
    "smith": "Smith chart",
    "magnitude": "Magnitude",
    "phase": "Phase",
    "group-delay": "Group delay",
    "budget": "Uncertainty budget",
}
_TABLE_ROWS = 5


def report(source: Subject | Comparison | str | Path, path: str | Path) -> None:
    """Write the report of a run, a calibration, a network or a comparison, or of a file."""
    path = Path(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError.at(path, None, "a report's name must end in .html")
    subject = source if isinstance(source, Comparison) else load(source)
    beside = None
    if isinstance(subject, NoiseFit) and isinstance(source, str | Path):
        beside = network_beside(Path(source))
    write_page("report.html", _contents(subject, beside), path)


def _contents(subject: Subject | Comparison, beside: Network | None) -> dict[str, Any]:
    contents: dict[str, Any] = {"run": None, "calibration": None, "devices": [], "comparison": None}
    contents |= {"warnings": subject.warnings, "software": software()}
    if isinstance(subject, Comparison):
        shown = {
            "reference": next(iter(subject.sources)),
            "table": subject.table(),
            "image": embedded(plot(subject)),
        }
        return contents | {
            "title": "Comparison",
            "simulated": subject.simulated,
            "comparison": shown,
        }
    if isinstance(subject, Network):
        return contents | {
            "title": subject.name or "Network",
            "simulated": SIMULATED in subject.comments,
            "devices": [_device("", subject, None)],
        }
    if isinstance(subject, NoiseFit):
        figures = noise_figures(subject, beside)
        fit = {
            "name": "",
            "ports": None,
            "table": _curves_table(subject.curves()),
            "images": {caption: embedded(figure) for caption, figure in figures.items()},
            "comments": [comment for comment in subject.comments if comment != SIMULATED],
        }
        return contents | {
            "title": f"Noise parameters, referred to {subject.z0:g} ohm",
            "simulated": SIMULATED in subject.comments,
            "devices": [fit],
        }
    if isinstance(subject, Calibration):
        return contents | {
            "title": "Calibration",
            "simulated": subject.origin.simulated,
            "calibration": _calibration(subject),
        }
    return contents | {
        "title": subject.setup.title or "Measurement",
        "simulated": subject.setup.simulated,
        "run": subject,
        "counting": latest(subject.readings),
        "calibration": subject.calibration and _calibration(subject.calibration),
        "devices": [_run_device(subject, name) for name in subject.devices],
    }


def _calibration(calibration: Calibration) -> dict[str, Any]:
    return describe(calibration) | {
        "band": describe_band(calibration.f),
        "image": embedded(plot(calibration)),
        "lines": embedded(plot(_lines(calibration)))
        if "effective_permittivity" in calibration.solved
        else None,
    }


def _lines(calibration: Calibration) -> Curves:
    solved = calibration.solved
    columns = {
        "effective_permittivity": solved["effective_permittivity"].real,
        "loss_per_metre_db": 20 * np.log10(np.e) * solved["propagation_constant"].real,
    }
    return Curves(
        calibration.f,
        columns,
        comments=[SIMULATED] * calibration.origin.simulated,
        flags=calibration.flags,
    )


def _run_device(run: Run, name: str) -> dict[str, Any]:
    curves = run.curves.get(name)
    if name in run.results:
        shown = _device(name, run.results[name], run.raw.get(name))
    else:
        assert curves is not None
        shown = {"name": name, "ports": None, "table": _curves_table(curves), "images": {}}
        shown["comments"] = [comment for comment in curves.comments if comment != SIMULATED]
    if fit := run.noise.get(name):
        figures = noise_figures(fit, run.results[name])
        shown["images"] = {key: embedded(x) for key, x in figures.items()} | shown["images"]
        shown["noise_table"] = _curves_table(fit.curves())
    if curves:
        caption = ", ".join(quantity.split(" (")[0] for quantity in panels_of(curves))
        shown["images"][caption.capitalize()] = embedded(plot(curves))
    if (verification := run.verifications.get(name)) and verification.curves.names:
        shown["images"] = {
            f"Verification {verification.summary}": embedded(plot(verification.curves))
        } | shown["images"]
    return shown


def _spot_points(result: Network | Curves) -> dict[str, int]:
    """A few points across the band, by the text for their frequency."""
    points = np.unique(np.linspace(0, result.f.size - 1, _TABLE_ROWS).round().astype(int))
    flagged = result.flags.any()
    return {describe_band(result.f[[i]]) + " (flagged)" * int(flagged[i]): i for i in points}


def _curves_table(curves: Curves) -> list[list[str]]:
    def cell(name: str, point: int) -> str:
        bounds = curves.bounds(name)
        span = f"\n({bounds[0][point]:.3g} to {bounds[1][point]:.3g})" if bounds else ""
        return f"{curves[name][point]:.4g}{span}"

    spots = _spot_points(curves).items()
    return [
        ["Frequency", *curves.names],
        *([at, *(cell(x, i) for x in curves.names)] for at, i in spots),
    ]


def _device(name: str, network: Network, raw: Network | None) -> dict[str, Any]:
    possible = {"group-delay": network.f[0] < network.f[-1], "budget": has_budget(network)}
    kinds = [kind for kind in _CAPTIONS if possible.get(kind, True)]
    return describe(network) | {
        "name": name,
        "band": describe_band(network.f),
        "comments": [comment for comment in network.comments if comment != SIMULATED],
        "table": _table(network),
        "images": {_CAPTIONS[kind]: embedded(plot(network, kind, raw=raw)) for kind in kinds},
    }


def _table(network: Network) -> list[list[str]]:
    """A few spot values, with the names in the first row."""
    ports = range(min(network.ports, 4))
    places = [(row, column) for column in ports for row in ports][:4]
    places = [place for place in places if parameter_name(*place) not in network.unmeasured]
    rows = [["Frequency", *(parameter_name(*place) for place in places)]]
    decibels, degrees = network.s_db, network.s_deg
    for frequency, point in _spot_points(network).items():
        values = (
            f"{decibels[point][x]:.2f} dB, {degrees[point][x]:.1f}\N{DEGREE SIGN}" for x in places
        )
        rows.append([frequency, *values])
    return rows
