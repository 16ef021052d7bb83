"""The command that analyses a two-port."""

import json
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import zweitor
from measure.comments import SIMULATED
from measure.curves import write_curves_csv
from measure.errors import InputError
from measure.units import format_quantity
from zweitor._analysis import Analysis
from zweitor._cli.app import AsJson, Device, app, out_option, print_table, protect
from zweitor._console import plain

_TITLES = {
    "k": "K",
    "mu": "mu",
    "mu_source": "mu, source plane",
    "det_s": "|det S|",
    "gain_db": "|S21|^2 (dB)",
    "max_gain_db": "max gain (dB)",
    "max_stable_gain_db": "max stable gain (dB)",
    "max_unilateral_gain_db": "max unilateral gain (dB)",
    "unilateral_merit": "unilateral figure of merit",
    "source_match_mag": "source for most gain",
    "source_match_deg": "  at degrees",
    "load_match_mag": "load for most gain",
    "load_match_deg": "  at degrees",
    "nf_db": "NF (dB)",
    "nfmin_db": "NFmin (dB)",
    "rn_ohm": "Rn (ohm)",
    "gamma_opt_mag": "source for least noise",
    "gamma_opt_deg": "  at degrees",
    "associated_gain_db": "associated gain (dB)",
}
_OVER_A_SWEEP = ("k", "mu", "gain_db", "max_gain_db", "nf_db", "nfmin_db")
_MOST_ROWS = 41


@app.command()
def analyze(
    file: Annotated[Path, typer.Argument(help="A two-port, or a run.")],
    at: Annotated[str | None, typer.Option(help="One frequency, such as 1GHz.")] = None,
    out: Annotated[
        Path | None, out_option("A plot (.png, .svg, .pdf), or all figures as .csv.")
    ] = None,
    device: Device = None,
    as_json: AsJson = False,
) -> None:
    """Stability, gain and noise of a two-port. With --at, the plot shows its circles."""
    protect([file], [out] if out else [])
    network = zweitor.read(file, device)
    try:
        analysis = zweitor.analyze(network, at)
    except InputError as error:
        raise InputError.at(file, None, str(error)) from None
    if out and out.suffix.lower() == ".csv":
        write_curves_csv(analysis.curves, out)
    elif out:
        zweitor.save_plot(zweitor.plot(analysis), out)
    if as_json:
        print(json.dumps(analysis.as_dict(single=at is not None)))
        return
    references = " and ".join(dict.fromkeys(f"{x:g}" for x in analysis.network.z0[0].real))
    print(f"{'Simulated. ' * (SIMULATED in network.comments)}Referred to {references} ohm.")
    (_print_point if analysis.stable.size == 1 else _print_sweep)(analysis)
    notes = ["+- gives the 95 % interval"] * bool(analysis.deviations) + [*analysis.notes]
    for note in notes:
        print(plain(f"note: {note}"))


def _print_point(analysis: Analysis) -> None:
    rows = [["frequency", format_quantity(analysis.curves.f[0], "Hz")]]
    rows += [["unconditionally stable", "yes" if analysis.stable[0] else "no"]]
    print_table(rows + [[_TITLES[x], _cell(analysis, x, 0)] for x in analysis.curves.names])


def _print_sweep(analysis: Analysis) -> None:
    curves, stable = analysis.curves, analysis.stable
    names = [name for name in _OVER_A_SWEEP if name in curves.columns]
    # The least stable point is shown however the sweep is thinned.
    thinned = np.linspace(0, stable.size - 1, _MOST_ROWS).round().astype(int)
    points = sorted({*thinned.tolist(), int(np.nan_to_num(curves["mu"], nan=1).argmin())})
    flagged = curves.flags.any()
    rows = [
        [
            format_quantity(curves.f[i], "Hz") + " (flagged)" * bool(flagged[i]),
            "yes" if stable[i] else "no",
            *(_cell(analysis, name, i) for name in names),
        ]
        for i in points
    ]
    print_table([["frequency", "stable", *map(_TITLES.__getitem__, names)], *rows])
    shown = f"; {len(points)} are shown" * (len(points) < stable.size)
    print(f"Unconditionally stable at {stable.sum()} of {stable.size} points{shown}.")


def _cell(analysis: Analysis, name: str, index: int) -> str:
    value, bounds = analysis.curves[name][index], analysis.curves.bounds(name)
    if not np.isfinite(value):
        return "none" if np.isnan(value) else "-infinite" if value < 0 else "infinite"
    text = f"{value:.{1 if name.endswith('_deg') else 3 if name.endswith(('_db', '_ohm')) else 4}f}"
    return f"{text} +- {bounds[1][index] - value:.2g}" if bounds else text
