"""The commands that convert, describe and show stored data."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import zweitor
from measure.errors import warn
from zweitor._cli.app import (
    AsJson,
    Device,
    app,
    list_files,
    out_option,
    print_table,
    protect,
)
from zweitor._console import plain


@app.command()
def export(
    run: Path,
    out: Annotated[Path, out_option("The folder.")],
    csv: Annotated[bool, typer.Option("--csv", help="CSV instead of Touchstone.")] = False,
    raw: Annotated[bool, typer.Option("--raw", help="The uncorrected data.")] = False,
) -> None:
    """Write each device of a run as a Touchstone file."""
    stored = zweitor.load_run(run)
    warn(*stored.warnings)
    list_files(zweitor.export(stored, out, csv=csv, raw=raw))


@app.command()
def convert(
    source: Path,
    target: Path,
    device: Device = None,
    z0: Annotated[float | None, typer.Option(help="Renormalise to this, in ohms.")] = None,
    version: Annotated[Literal[1, 2] | None, typer.Option(help="Of Touchstone.")] = None,
    parameter: Annotated[
        Literal["S", "Z", "Y", "H", "G"],
        typer.Option(case_sensitive=False, help="The matrix to write."),
    ] = "S",
    form: Annotated[
        Literal["RI", "MA", "DB"],
        typer.Option(case_sensitive=False, help="Touchstone's number format."),
    ] = "RI",
) -> None:
    """Convert a network between Touchstone, CSV and HDF5."""
    protect([source], [target])
    network = zweitor.read(source, device)
    warn(*network.warnings)
    network = network if z0 is None else network.renormalised(z0)
    zweitor.write(network, target, version=version, parameter=parameter, form=form)
    list_files([target])


@app.command()
def info(file: Path, as_json: AsJson = False) -> None:
    """Describe a file. For a plan, check it and list its steps."""
    facts = zweitor.describe(file)
    print(json.dumps(facts, indent=2) if as_json else plain("\n".join(_outline(facts))))


def _outline(facts: dict[str, Any], indent: str = "") -> Iterable[str]:
    for key, value in facts.items():
        if isinstance(value, dict) and value:
            yield f"{indent}{key}:"
            yield from _outline(value, indent + "  ")
        elif isinstance(value, list) and value:
            yield f"{indent}{key}:"
            yield from (f"{indent}  - {item}" for item in value)
        elif isinstance(value, bool):
            yield f"{indent}{key}: {'yes' if value else 'no'}"
        elif value not in (None, "", [], {}):
            yield f"{indent}{key}: {f'{value:.12g}' if isinstance(value, float) else value}"


@app.command()
def report(file: Path, out: Annotated[Path, out_option("The HTML page.")]) -> None:
    """Make a self-contained page of a run, a calibration or a network."""
    zweitor.report(file, out)
    list_files([out])


@app.command()
def plot(
    file: Path,
    out: Annotated[Path, out_option("A .png, .svg or .pdf file.")],
    kind: Annotated[
        str | None,
        typer.Option(help="smith, magnitude, phase, group-delay, error-terms, budget or curves."),
    ] = None,
    device: Device = None,
) -> None:
    """Draw one of the report's plots."""
    zweitor.save_plot(zweitor.plot(file, kind, device=device), out)
    list_files([out])


@app.command()
def compare(
    files: Annotated[
        list[Path], typer.Argument(help="Runs or networks; the first is the reference.")
    ],
    out: Annotated[
        Path | None, out_option("The overlay: a .html page, or a .png, .svg or .pdf.")
    ] = None,
    device: Device = None,
    as_json: AsJson = False,
) -> None:
    """Tabulate and overlay measurements of one device."""
    comparison = zweitor.compare(files, device=device)
    if out and out.suffix.lower() in (".html", ".htm"):
        zweitor.report(comparison, out)
    elif out:
        zweitor.save_plot(zweitor.plot(comparison), out)
    reference = next(iter(comparison.sources))
    if as_json:
        differences = [asdict(x) for x in comparison.differences]
        print(
            json.dumps(
                {
                    "reference": reference,
                    "simulated": comparison.simulated,
                    "differences": differences,
                },
                indent=2,
            )
        )
    else:
        print(plain(f"Differences from {reference}{', simulated' * comparison.simulated}:"))
        print_table(comparison.table())
