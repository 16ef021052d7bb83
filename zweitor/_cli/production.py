"""The commands for many devices."""

from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

import typer

import zweitor
from measure.errors import InputError, warn
from measure.masks import Judgement
from zweitor._cli.app import Force, app, list_files, out_option
from zweitor._console import ConsoleOperator, ask_serial, plain, say


@app.command()
def produce(
    plan: Path,
    out: Annotated[Path, out_option("The folder of the runs.")],
    resume: Annotated[bool, typer.Option("--resume", help="Carry on after a stop.")] = False,
) -> None:
    """Measure many devices. The status is 1 unless all pass."""
    conclude(produced(plan, out, resume), out)


def produced(plan: Path, out: Path, resume: bool) -> zweitor.Summary:
    try:
        return zweitor.produce(
            plan, out, resume=resume, operator=ConsoleOperator(), ask_serial=ask_serial, done=_tell
        )
    except KeyboardInterrupt:
        say("\nstopped. 'zweitor produce' with --resume carries on.")
        raise typer.Exit(130) from None


def _tell(path: Path, run: zweitor.Run) -> None:
    verdicts: list[str] = [Judgement.overall(x) for x in run.judgements.values()]
    verdicts += ["verified" if x.passed else "FAILED" for x in run.verifications.values()]
    say(f"{path.name}: {', '.join(verdicts) or 'done'}")


@app.command()
def summary(folder: Path) -> None:
    """Write the yield and spread of a folder of runs into it. The status is 1 unless all pass."""
    conclude(zweitor.summarise(folder), folder)


def conclude(found: zweitor.Summary, folder: Path) -> None:
    warn(*found.warnings)
    list_files(zweitor.save_summary(found, folder))
    print(plain(str(found)))
    if not found.passed:
        raise typer.Exit(1)


@app.command()
def reprocess(
    folder: Path,
    out: Annotated[Path, out_option("The folder of the new runs.")],
    kit: Annotated[str | None, typer.Option(help="A built-in kit, or a kit file.")] = None,
    method: Annotated[str | None, typer.Option(help="Another calibration method.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, max=61, help="Local processes.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="A Dask cluster's address.")] = None,
    force: Force = False,
) -> None:
    """Recompute every run in a folder, and summarise them."""
    method = method and method.lower().replace("_", "-")
    with _executor(workers, scheduler) as executor:
        failures = zweitor.reprocess(
            folder, out, kit=kit, method=method, executor=executor, force=force
        )
    if failures:
        with suppress(InputError):
            list_files(zweitor.save_summary(zweitor.summarise(out), out))
        lines = [f"{name}: {cause}" for name, cause in failures.items()]
        raise InputError("\n".join(["these runs were not recomputed; any others were:", *lines]))
    conclude(zweitor.summarise(out), out)


@contextmanager
def _executor(workers: int | None, scheduler: str | None) -> Iterator[Executor]:
    if scheduler is None:
        with ProcessPoolExecutor(workers) as pool:
            yield pool
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a Dask cluster needs the extra 'dask': install zweitor[dask]") from None
    with Client(scheduler) as client:
        yield client.get_executor(pure=False)
