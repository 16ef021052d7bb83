"""The `zweitor` command."""

import io
import itertools
import json
import signal
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import typer

import zweitor
from measure.errors import InputError, InstrumentError, ZweitorError, warn
from measure.formats import is_hdf5_name
from measure.output import file_stems
from procedures.runner import refuse_overwriting
from zweitor._console import ConsoleOperator, plain, say, show_progress, warnings_as_lines
from zweitor._demo import TRUE_DEVICE

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_Force = Annotated[bool, typer.Option("--force", help="Overwrite an earlier run.")]
_Device = Annotated[str | None, typer.Option(help="Which device, for a run with several.")]


def _out(what: str) -> Any:
    return typer.Option("--out", "-o", help=what)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"zweitor {zweitor.__version__}")
        raise typer.Exit


@app.callback()
def _zweitor(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Calibrated microwave bench measurement. Try 'zweitor demo': it needs no hardware."""


@app.command()
def demo(
    name: Annotated[str, typer.Argument(help=", ".join(zweitor.examples()))] = "vna-solt",
    out: Annotated[Path | None, _out("The folder; by default a new zweitor-demo.")] = None,
    device: Annotated[Path | None, typer.Option(help="A Touchstone file to measure.")] = None,
    sweep: Annotated[str | None, typer.Option(help="Such as 0.5GHz:2GHz:16.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="For noise and connectors.")] = None,
    noise: Annotated[bool, typer.Option(help="Simulate noise and repeatability.")] = True,
    force: _Force = False,
) -> None:
    """Copy an example to a folder, and run it on the simulated bench."""
    folder = out or _fresh_folder("zweitor-demo")
    _protect([device] if device else [], [folder / f"dut.s{ports}p" for ports in (1, 2)])
    if not force:
        refuse_overwriting(folder / "run.h5")
    plan = zweitor.copy_example(
        name, folder, device=device, sweep=sweep, seed=seed, noise=noise, force=force
    )
    done = _run(plan, folder / "run.h5", resume=False, force=force)
    files = [plan, folder / "run.h5", *zweitor.export(done, folder), folder / "report.html"]
    zweitor.report(done, files[-1])
    _list(files)
    _compare_with_truth(done.results["dut"], folder)


def _fresh_folder(name: str) -> Path:
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(Path(name) for name in names if not Path(name).exists())


def _compare_with_truth(result: zweitor.Network, folder: Path) -> None:
    newest = max(folder.glob(f"{TRUE_DEVICE}.s*p"), key=lambda path: path.stat().st_mtime)
    z0 = result.z0[0, 0].real
    truth = zweitor.read(newest).interpolated(result.f).renormalised(z0)
    error = np.abs(result.s - truth.s[:, : result.ports, : result.ports]).max()
    print(f"Simulated: the result is within {error:.1e} of the true device, at {z0:g} ohm.")


@app.command()
def run(
    plan: Path,
    out: Annotated[Path, _out("The HDF5 file of the run.")],
    resume: Annotated[bool, typer.Option("--resume", help="Carry on after a stop.")] = False,
    force: _Force = False,
) -> None:
    """Run a plan on the bench that it names."""
    _require_hdf5_name(out)
    done = _run(plan, out, resume, force)
    say(f"{'Simulated run' if done.setup.simulated else 'Run'} complete.")
    _list([out])


def _run(plan: Path, out: Path, resume: bool, force: bool) -> zweitor.Run:
    try:
        return zweitor.run_plan(
            plan,
            out,
            resume=resume,
            force=force,
            operator=ConsoleOperator(),
            progress=show_progress,
        )
    except KeyboardInterrupt as stop:
        say("\n".join(["\nstopped.", *getattr(stop, "__notes__", [])]))
        raise typer.Exit(130) from None


@app.command()
def calibrate(
    recipe: Path,
    out: Annotated[Path, _out("The HDF5 file of the calibration.")],
    strict: Annotated[bool, typer.Option(help="Refuse standards that look wrong.")] = True,
) -> None:
    """Solve a calibration from raw files."""
    _require_hdf5_name(out)
    loaded = zweitor.load_recipe(recipe)
    try:
        calibration = loaded.solve(strict=strict)
    except InputError as error:
        raise InputError.at(recipe, None, str(error)) from None
    zweitor.save_calibration(calibration, out)
    _list([out])


@app.command()
def correct(
    calibration: Annotated[Path, typer.Argument(help="A calibration, or a run.")],
    raw: list[Path],
    out: Annotated[Path, _out("The corrected file; a folder for several.")],
    flipped: Annotated[
        list[Path] | None, typer.Option(help="The device turned round; once for each raw file.")
    ] = None,
    port: Annotated[int | None, typer.Option(min=1, max=2, help="Where a one-port was.")] = None,
) -> None:
    """Correct raw files with a calibration."""
    if flipped and len(flipped) != len(raw):
        raise InputError("give --flipped once for each raw file, in the same order")
    loaded = zweitor.load_calibration(calibration)
    results = []
    for path, turned in itertools.zip_longest(raw, flipped or []):
        networks = zweitor.read(path), zweitor.read(turned) if turned else None
        try:
            results.append(loaded.correct(*networks, port=port))
        except InputError as error:
            raise InputError.at(path, None, str(error)) from None
    targets = [out]
    if len(raw) > 1 or out.is_dir() or not out.suffix:
        stems = file_stems(path.stem for path in raw)
        if len(stems) < len(raw):
            raise InputError("two raw files have the same name, so their results would too")
        targets = [
            out / f"{stem}.s{x.ports}p" for stem, x in zip(stems.values(), results, strict=True)
        ]
    _protect([calibration, *raw, *(flipped or [])], targets)
    for result, target in zip(results, targets, strict=True):
        zweitor.write(result, target)
    _list(targets)


@app.command()
def export(
    run: Path,
    out: Annotated[Path, _out("The folder.")],
    csv: Annotated[bool, typer.Option("--csv", help="CSV instead of Touchstone.")] = False,
    raw: Annotated[bool, typer.Option("--raw", help="The uncorrected data.")] = False,
) -> None:
    """Write each device of a run as a Touchstone file."""
    stored = zweitor.load_run(run)
    warn(*stored.warnings)
    _list(zweitor.export(stored, out, csv=csv, raw=raw))


@app.command()
def convert(
    source: Path,
    target: Path,
    device: _Device = None,
    z0: Annotated[float | None, typer.Option(help="Renormalise to this, in ohms.")] = None,
    version: Annotated[Literal[1, 2] | None, typer.Option(help="Of Touchstone.")] = None,
    parameter: Annotated[
        Literal["S", "Z", "Y", "H", "G"], typer.Option(case_sensitive=False)
    ] = "S",
    form: Annotated[Literal["RI", "MA", "DB"], typer.Option(case_sensitive=False)] = "RI",
) -> None:
    """Convert a network between Touchstone, CSV and HDF5."""
    _protect([source], [target])
    network = zweitor.read(source, device)
    warn(*network.warnings)
    network = network if z0 is None else network.renormalised(z0)
    zweitor.write(network, target, version=version, parameter=parameter, form=form)
    _list([target])


@app.command()
def info(
    file: Path, as_json: Annotated[bool, typer.Option("--json", help="For scripts.")] = False
) -> None:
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
def report(file: Path, out: Annotated[Path, _out("The HTML page.")]) -> None:
    """Make a self-contained page of a run, a calibration or a network."""
    zweitor.report(file, out)
    _list([out])


@app.command()
def plot(
    file: Path,
    out: Annotated[Path, _out("A .png, .svg or .pdf file.")],
    kind: Annotated[
        str | None, typer.Option(help="smith, magnitude, phase, group-delay or error-terms.")
    ] = None,
    device: _Device = None,
) -> None:
    """Draw one of the report's plots."""
    zweitor.save_plot(zweitor.plot(file, kind, device=device), out)
    _list([out])


def _list(paths: Iterable[Path]) -> None:
    for path in paths:
        print(plain(str(path)))


def _require_hdf5_name(path: Path) -> None:
    if not is_hdf5_name(path):
        raise InputError.at(path, None, "will be an HDF5 file, so its name must end in .h5")


def _protect(sources: list[Path], targets: list[Path]) -> None:
    inputs = {source.resolve() for source in sources}
    for target in targets:
        if target.resolve() in inputs:
            raise InputError.at(target, None, "is an input, and would be lost; choose another name")


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn its outcome into the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Being told to terminate must leave the bench as safe as Ctrl-C does.
    earlier_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings_as_lines():
            app(arguments, prog_name="zweitor")
    except (ZweitorError, OSError) as error:
        say("\n".join([f"error: {error}", *getattr(error, "__notes__", [])]))
        sys.exit(3 if isinstance(error, InstrumentError) else 2)
    finally:
        signal.signal(signal.SIGTERM, earlier_handler)
