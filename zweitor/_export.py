"""A run's results as files for other programs."""

from pathlib import Path

from measure.curves import Curves, write_curves_csv
from measure.errors import InputError, warn
from measure.formats import write
from measure.network import Network
from measure.output import file_stems
from measure.uncertainty.tables import write_covariance_csv
from procedures.record import Run
from procedures.storage import load_run


def export(
    run: Run | str | Path, folder: str | Path, *, csv: bool = False, raw: bool = False
) -> list[Path]:
    """Write each device of a run to `folder/<device>.sNp`, and return the paths.

    Results without a phase go to `<device>.csv`, and curves beside a network to
    `<device>-curves.csv`. A covariance goes to `<device>.covariance.csv`, and noise parameters
    with their intervals to `<device>-noise.csv`.

    Args:
        csv: Write CSV instead of Touchstone.
        raw: Write the uncorrected data instead, to `<device>-raw.sNp`.
    """
    run = run if isinstance(run, Run) else load_run(run)
    networks = run.raw if raw else run.results
    curves = {} if raw else run.curves
    if not (networks or curves):
        hint = "" if run.complete else " yet; 'zweitor run' with --resume finishes it"
        raise InputError(f"this run holds no device's result{hint}")
    if not run.complete:
        warn(f"the run is unfinished: {run.steps_done} of {run.setup.steps_total} steps are done")
    files: dict[Path, Network | Curves] = {}
    wanted: list[tuple[str, Network | Curves]] = [
        (f"{name}-raw" if raw else name, network) for name, network in networks.items()
    ]
    wanted += [(f"{name}-curves" if name in networks else name, x) for name, x in curves.items()]
    wanted += [] if raw else [(f"{name}-noise", x.curves()) for name, x in run.noise.items()]
    for stem, (_, result) in zip(file_stems(name for name, _ in wanted), wanted, strict=True):
        suffix = ".csv" if csv or isinstance(result, Curves) else f".s{result.ports}p"
        files[Path(folder) / f"{stem}{suffix}"] = result
    for path, result in files.items():
        if isinstance(result, Curves):
            write_curves_csv(result, path)
        else:
            write(result, path)
    for path, result in list(files.items()):
        if isinstance(result, Network) and result.uncertainty and result.uncertainty.budget:
            write_covariance_csv(result, covariance := path.with_suffix(".covariance.csv"))
            files[covariance] = result
    return list(files)
