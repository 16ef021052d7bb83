"""The commands that calibrate and correct from files."""

import itertools
import json
from pathlib import Path
from typing import Annotated

import typer

import zweitor
from measure.errors import InputError, warn
from measure.formats import read_with_covariance
from measure.output import file_stems
from zweitor._cli.app import (
    AsJson,
    Device,
    app,
    list_files,
    out_option,
    protect,
    require_hdf5_name,
)


@app.command()
def calibrate(
    recipe: Path,
    out: Annotated[Path, out_option("The HDF5 file of the calibration.")],
    strict: Annotated[bool, typer.Option(help="Refuse standards that look wrong.")] = True,
) -> None:
    """Solve a calibration from raw files."""
    require_hdf5_name(out)
    loaded = zweitor.load_recipe(recipe)
    try:
        calibration = loaded.solve(strict=strict)
    except InputError as error:
        raise InputError.at(recipe, None, str(error)) from None
    zweitor.save_calibration(calibration, out)
    list_files([out])


@app.command()
def correct(
    calibration: Annotated[Path, typer.Argument(help="A calibration, or a run.")],
    raw: list[Path],
    out: Annotated[Path, out_option("The corrected file; a folder for several.")],
    flipped: Annotated[
        list[Path] | None, typer.Option(help="The device turned round; once for each raw file.")
    ] = None,
    port: Annotated[int | None, typer.Option(min=1, max=2, help="Where a one-port was.")] = None,
    trials: Annotated[
        int | None,
        typer.Option(min=10, max=100_000, help="Uncertainty by Monte Carlo, from this many draws."),
    ] = None,
) -> None:
    """Correct raw files with a calibration."""
    if flipped and len(flipped) != len(raw):
        raise InputError("give --flipped once for each raw file, in the same order")
    loaded = zweitor.load_calibration(calibration)
    results = []
    for path, turned in itertools.zip_longest(raw, flipped or []):
        networks = zweitor.read(path), zweitor.read(turned) if turned else None
        try:
            results.append(loaded.correct(*networks, port=port, trials=trials))
        except InputError as error:
            raise InputError.at(path, None, str(error)) from None
    targets = [out]
    if len(raw) > 1 or out.is_dir() or not out.suffix:
        stems = file_stems(path.stem for path in raw)
        targets = [out / f"{stem}.s{x.ports}p" for stem, x in zip(stems, results, strict=True)]
    protect([calibration, *raw, *(flipped or [])], targets)
    for result, target in zip(results, targets, strict=True):
        zweitor.write(result, target)
    list_files(targets)


@app.command()
def verify(
    file: Annotated[
        Path, typer.Argument(help="A corrected file or a run; with RAW, a calibration.")
    ],
    reference: Annotated[Path, typer.Option(help="The check standard's reference data.")],
    raw: Annotated[Path | None, typer.Argument(help="The check standard, uncorrected.")] = None,
    covariance: Annotated[
        Path | None, typer.Option(help="The reference's covariance, as CSV.")
    ] = None,
    port: Annotated[int | None, typer.Option(min=1, max=2, help="Where a one-port was.")] = None,
    device: Device = None,
    as_json: AsJson = False,
) -> None:
    """Compare a check standard with its reference data. The status is 1 if it fails."""
    if raw:
        measured = zweitor.load_calibration(file).correct(zweitor.read(raw), port=port)
    elif port:
        raise InputError("--port belongs to a raw file, and none is given")
    else:
        measured = zweitor.read(file, device)
        warn(*measured.warnings)
    verification = zweitor.verify(measured, read_with_covariance(reference, covariance))
    facts = {"passed": verification.passed, "summary": verification.summary}
    print(json.dumps(facts) if as_json else f"Verification {verification.summary}.")
    if not verification.passed:
        raise typer.Exit(1)
