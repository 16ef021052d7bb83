"""The command that fits noise parameters to a table."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import zweitor
from measure.units import format_quantity
from zweitor._cli.app import app, list_files, out_option, print_table, protect
from zweitor._console import plain

_MOST_ROWS = 21
_COLUMNS = {
    "nfmin_db": ("NFmin (dB)", 3),
    "rn_ohm": ("Rn (ohm)", 2),
    "gamma_opt_mag": ("optimum source", 3),
    "gamma_opt_deg": ("at degrees", 1),
    "residual_k": ("residual (K)", 2),
}


@app.command("noise-fit")
def noise_fit(
    table: Annotated[
        Path,
        typer.Argument(
            help="CSV with frequency_hz, gamma_re, gamma_im, and noise_figure_db or "
            "noise_temperature_k; optionally state, uncertainty_db or uncertainty_k, and "
            "gamma_uncertainty."
        ),
    ],
    out: Annotated[Path, out_option("A .csv or .h5 file; with --s-parameters also .s2p or .ts.")],
    s_parameters: Annotated[Path | None, typer.Option(help="The device's two-port file.")] = None,
    z0: Annotated[
        float | None, typer.Option(help="What the reflections refer to, in ohms; by default 50.")
    ] = None,
    smooth: Annotated[
        int | None, typer.Option(help="Smooth over this many frequencies: 5, 7, 9, ...")
    ] = None,
    keep_outliers: Annotated[
        bool, typer.Option("--keep-outliers", help="Name outliers, but leave them in the fit.")
    ] = False,
) -> None:
    """Fit NFmin, Rn and the optimum source to noise measured with several sources."""
    protect([table, *([s_parameters] if s_parameters else [])], [out])
    network = zweitor.read(s_parameters) if s_parameters else None
    fit = zweitor.fit_noise_table(table, z0, smoothing=smooth, drop_outliers=not keep_outliers)
    zweitor.save_noise_fit(fit, out, network)
    print(plain(" ".join(fit.comments)))
    _print_points(fit)
    list_files([out])


def _print_points(fit: zweitor.NoiseFit) -> None:
    curves, widths, flagged = fit.curves(), fit.half_widths(), fit.flags.any()

    def cell(name: str, point: int) -> str:
        value, width = curves[name][point], widths[name][point] if name in widths else np.nan
        text = f"{value:.{_COLUMNS[name][1]}f}" if np.isfinite(value) else "none"
        return f"{text} +- {width:.2g}" if np.isfinite(width) else text

    points = np.unique(np.linspace(0, fit.f.size - 1, _MOST_ROWS).round().astype(int))
    rows = [
        [format_quantity(fit.f[i], "Hz") + " (flagged)" * bool(flagged[i])]
        + [cell(name, i) for name in _COLUMNS]
        for i in points.tolist()
    ]
    print_table([["frequency", *(title for title, _ in _COLUMNS.values())], *rows])
    notes = [f"Fitted {fit.parameters.f.size} of {fit.f.size} points", f"{flagged.sum()} flagged"]
    notes += [f"{points.size} shown"] * (points.size < fit.f.size)
    print("; ".join(notes + ["+- gives the 95 % interval"] * bool(fit.uncertainty.budget)) + ".")
