"""A folder of runs, recomputed side by side."""

import threading
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path

from calibration.kit import Kit, load_kit
from calibration.recipe import method_name
from measure.errors import InputError, ZweitorError, ZweitorWarning, warn
from measure.output import replacing
from procedures.production._record import RECORD
from procedures.production._summary import run_files
from procedures.recompute import recompute


def reprocess(
    folder: str | Path,
    out: str | Path,
    *,
    kit: Kit | str | Path | None = None,
    method: str | None = None,
    executor: Executor | None = None,
    force: bool = False,
) -> dict[str, str]:
    """Recompute every run into the folder `out`. Returns, by file, why any could not be.

    Args:
        executor: By default local processes. Workers elsewhere must see the same paths.
    """
    folder, out = Path(folder).resolve(), Path(out).resolve()
    if folder == out:
        raise InputError.at(out, None, "holds the parents, which are never overwritten")
    files = run_files(folder)
    job = partial(
        _recompute,
        out=out,
        kit=kit if kit is None or isinstance(kit, Kit) else load_kit(kit),
        method=method and method_name(method),
        force=force,
    )
    failures: dict[str, str] = {}
    with nullcontext(executor) if executor else ProcessPoolExecutor() as workers:
        for path, (failure, doubts) in zip(files, workers.map(job, files), strict=True):
            warn(*(f"{path.name}: {text}" for text in doubts))
            failures |= {path.name: failure} if failure else {}
    if (folder / RECORD).exists():
        with replacing(out / RECORD) as draft:
            draft.write_bytes((folder / RECORD).read_bytes())
    return failures


def _recompute(
    path: Path, out: Path, kit: Kit | None, method: str | None, force: bool
) -> tuple[str, tuple[str, ...]]:
    """Only text goes back: a run is large, and one bad file must not end the others."""
    try:
        with _quiet_in_a_worker_process():
            run = recompute(path, out / path.name, kit=kit, method=method, force=force)
    except (ZweitorError, OSError) as error:
        return str(error), ()
    return "", run.warnings


def _quiet_in_a_worker_process() -> AbstractContextManager[object]:
    """The caller repeats the warnings. Threads share their filters, so those are left alone."""
    if threading.current_thread() is threading.main_thread():
        return warnings.catch_warnings(action="ignore", category=ZweitorWarning)
    return nullcontext()
