"""The commands that carry a plan out."""

import itertools
from pathlib import Path
from typing import Annotated

import typer

import zweitor
from measure.errors import InputError
from procedures.runner import refuse_overwriting
from zweitor._cli.app import (
    Force,
    app,
    list_files,
    out_option,
    protect,
    require_hdf5_name,
)
from zweitor._cli.production import produced
from zweitor._console import ConsoleOperator, plain, say, show_progress
from zweitor._demo import against_truth

Log = Annotated[Path | None, typer.Option(help="Record every exchange in this file.")]
Replay = Annotated[Path | None, typer.Option(help="A log, to answer in place of the instruments.")]


@app.command()
def demo(
    name: Annotated[str, typer.Argument(help=", ".join(zweitor.examples()))] = "vna-solt",
    out: Annotated[Path | None, out_option("The folder; by default a new zweitor-demo.")] = None,
    device: Annotated[Path | None, typer.Option(help="A Touchstone file to measure.")] = None,
    sweep: Annotated[str | None, typer.Option(help="Such as 0.5GHz:2GHz:16.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="For noise and connectors.")] = None,
    noise: Annotated[
        bool, typer.Option(help="Simulate noise, repeatability and dial steps.")
    ] = True,
    force: Force = False,
) -> None:
    """Copy an example to a folder, and run it on the simulated bench."""
    folder = out or _fresh_folder("zweitor-demo")
    protect([device] if device else [], [folder / f"dut.s{ports}p" for ports in (1, 2)])
    if not force:
        refuse_overwriting(folder / "run.h5")
    plan = zweitor.copy_example(
        name, folder, device=device, sweep=sweep, seed=seed, noise=noise, force=force
    )
    if name.lower() == "production":
        summary = produced(plan, folder / "runs", resume=False)
        list_files([plan, *zweitor.save_summary(summary, folder / "runs")])
        print(summary)
        return
    done = _run(plan, folder / "run.h5", resume=False, force=force)
    files = [plan, folder / "run.h5", *zweitor.export(done, folder), folder / "report.html"]
    zweitor.report(done, files[-1])
    list_files(files)
    print(against_truth(done, folder))


def _fresh_folder(name: str) -> Path:
    names = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
    return next(Path(name) for name in names if not Path(name).exists())


@app.command()
def run(
    plan: Path,
    out: Annotated[Path, out_option("The HDF5 file of the run.")],
    resume: Annotated[bool, typer.Option("--resume", help="Carry on after a stop.")] = False,
    force: Force = False,
    readings: Annotated[
        Path | None, typer.Option(help="A table taken by hand, in place of instruments.")
    ] = None,
    log: Log = None,
    replay: Replay = None,
) -> None:
    """Run a plan on the bench that it names."""
    require_hdf5_name(out)
    if readings and resume:
        raise InputError("a run from a table of readings has nothing to resume")
    if readings and (log or replay):
        raise InputError("a run from a table of readings has no exchanges to log or replay")
    done = (
        zweitor.run_readings(plan, readings, out, force=force)
        if readings
        else _run(plan, out, resume, force, log, replay)
    )
    say(f"{'Simulated run' if done.setup.simulated else 'Run'} complete.")
    _conclude(done, out)


@app.command()
def recompute(
    run: Path,
    out: Annotated[Path, out_option("The HDF5 file of the new run.")],
    kit: Annotated[str | None, typer.Option(help="A built-in kit, or a kit file.")] = None,
    method: Annotated[str | None, typer.Option(help="Another calibration method.")] = None,
    force: Force = False,
) -> None:
    """Compute a stored run again from its raw readings, into a new file."""
    require_hdf5_name(out)
    method = method and method.lower().replace("_", "-")
    _conclude(zweitor.recompute(run, out, kit=kit, method=method, force=force), out)


def _conclude(done: zweitor.Run, out: Path) -> None:
    list_files([out])
    for name, verification in done.verifications.items():
        print(plain(f"Verification with {name} {verification.summary}."))
    for name, judgements in done.judgements.items():
        print(plain("\n".join(f"{name}, {judgement}." for judgement in judgements)))
    if not done.passed:
        raise typer.Exit(1)


def _run(
    plan: Path,
    out: Path,
    resume: bool,
    force: bool,
    log: Path | None = None,
    replay: Path | None = None,
) -> zweitor.Run:
    try:
        return zweitor.run_plan(
            plan,
            out,
            resume=resume,
            force=force,
            operator=ConsoleOperator(),
            progress=show_progress,
            log=log,
            replay=replay,
        )
    except KeyboardInterrupt as stop:
        say("\n".join(["\nstopped.", *getattr(stop, "__notes__", [])]))
        raise typer.Exit(130) from None


@app.command()
def sheet(plan: Path, out: Annotated[Path, out_option("The CSV file.")]) -> None:
    """Write a plan's table of readings, to fill in by hand for 'run --readings'."""
    zweitor.blank_readings(plan, out)
    list_files([out])
