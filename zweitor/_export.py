"""A run's results as files for other programs."""

from pathlib import Path

from measure.errors import InputError, warn
from measure.formats import write
from measure.output import file_stems
from procedures.record import Run
from procedures.storage import load_run


def export(
    run: Run | str | Path, folder: str | Path, *, csv: bool = False, raw: bool = False
) -> list[Path]:
    """Write each device of a run to `folder/<device>.sNp`, and return the paths.

    Args:
        csv: Write CSV instead of Touchstone.
        raw: Write the uncorrected data instead, to `<device>-raw.sNp`.
    """
    run = run if isinstance(run, Run) else load_run(run)
    networks = run.raw if raw else run.results
    if not networks:
        hint = "" if run.complete else " yet; 'zweitor run' with --resume finishes it"
        raise InputError(f"this run holds no device's result{hint}")
    if not run.complete:
        warn(f"the run is unfinished: {run.steps_done} of {run.setup.steps_total} steps are done")
    paths = []
    for name, stem in file_stems(networks).items():
        suffix = ".csv" if csv else f".s{networks[name].ports}p"
        paths.append(Path(folder) / f"{stem}{'-raw' if raw else ''}{suffix}")
        write(networks[name], paths[-1])
    return paths
