"""Yield and spread of a folder of runs, which are read one at a time."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from measure.arrays import Array, RealArray
from measure.errors import InputError
from measure.grid import same_grid
from measure.masks import Judgement, Verdict
from measure.network import Network
from procedures.record import Run
from procedures.storage import is_run, load_run

_RANKS: tuple[Verdict, ...] = ("pass", "undecided", "fail")


@dataclass(frozen=True)
class Row:
    """One result. `verdict` is None where the plan has no limits."""

    file: str
    device: str
    time: str
    power_dbm: float
    verdict: Verdict | None
    judgements: tuple[Judgement, ...]
    note: str


@dataclass
class Spread:
    """Of the magnitudes in dB of all results that have the first one's frequencies and ports."""

    f: RealArray
    mean: Array
    lowest: Array
    highest: Array
    count: int = 0
    _squares: Array | float = field(default=0.0, repr=False)

    @property
    def deviation(self) -> Array:
        """The sample standard deviation; zero for one result."""
        return np.asarray(np.sqrt(self._squares / max(self.count - 1, 1)))

    def add(self, network: Network) -> bool:
        """Whether it could be counted in."""
        if network.s.shape != self.mean.shape or not same_grid(network.f, self.f):
            return False
        level = network.s_db.clip(-200)
        self.count, step = self.count + 1, level - self.mean
        self.mean = self.mean + step / self.count
        self._squares = self._squares + step * (level - self.mean)
        self.lowest, self.highest = np.minimum(self.lowest, level), np.maximum(self.highest, level)
        return True


@dataclass(frozen=True)
class Summary:
    """What a folder of runs holds.

    Attributes:
        checks: By file and check standard, whether it passed.
        warnings: About files that are unfinished, unreadable or left out of the spread.
    """

    rows: tuple[Row, ...]
    checks: Mapping[str, bool]
    spread: Spread | None
    simulated: bool
    warnings: tuple[str, ...]

    @property
    def verdicts(self) -> dict[str, Verdict]:
        """By device: the worst over powers and times, of the last time that it was connected."""
        latest: dict[str, tuple[str, Verdict]] = {}
        for row in self.rows:
            turn = row.file.partition("_")[0]
            before, verdict = latest.get(row.device, ("", "pass"))
            if row.verdict:
                verdicts = [row.verdict, verdict if before == turn else "pass"]
                latest[row.device] = turn, max(verdicts, key=_RANKS.index)
        return {device: verdict for device, (_, verdict) in latest.items()}

    @property
    def passed(self) -> bool:
        """Whether every check standard and every device passed."""
        return all(self.checks.values()) and set(self.verdicts.values()) <= {"pass"}

    def __str__(self) -> str:
        counts, devices = Counter(self.verdicts.values()), len({row.device for row in self.rows})
        text = f"{'Simulated: ' * self.simulated}{devices} device{'s' * (devices != 1)}"
        if counts:
            text += ", " + ", ".join(f"{counts[verdict]} {verdict}" for verdict in _RANKS)
            text += f"; the yield is {100 * counts['pass'] / counts.total():.1f} %"
        if self.checks:
            text += f". {sum(self.checks.values())} of {len(self.checks)} verifications passed"
        return f"{text}."


def run_files(folder: Path) -> list[Path]:
    """In the order of their names; a run of which only the journal is left counts too."""
    if not folder.is_dir():
        raise InputError.at(folder, None, "is not a folder")
    names = {path.name.removesuffix(".journal") for path in folder.iterdir()}
    files = [folder / x for x in sorted(names) if x.lower().endswith(".h5") and x[0] != "."]
    if not files:
        raise InputError.at(folder, None, "holds no runs")
    return files


def summarise(folder: str | Path) -> Summary:
    """Results since the last check that passed are undecided, if the next one fails."""
    rows: list[Row] = []
    checks: dict[str, bool] = {}
    warnings: list[str] = []
    spread, simulated, vouched, turn, vouched_before = None, False, 0, "", 0
    for path, run in _runs(run_files(Path(folder)), warnings):
        simulated |= run.setup.simulated
        for name, network in run.results.items():
            if name in run.verifications:
                continue
            rows.append(_row(path, run, name))
            level = network.s_db.clip(-200)
            spread = spread or Spread(network.f, level, level, level)
            if not spread.add(network):
                warnings.append(f"{path.name} has another sweep, and is left out of the spread")
        if run.verifications:
            checks |= {f"{path.name}: {name}": x.passed for name, x in run.verifications.items()}
            # The checks of several slots share their number, and vouch only together.
            if turn != (turn := path.name.partition("_")[0]):
                vouched_before = vouched
            vouched = len(rows)
            if not all(x.passed for x in run.verifications.values()):
                rows[vouched_before:] = [_doubted(row, path) for row in rows[vouched_before:]]
    if checks and vouched < len(rows):
        warnings.append(f"no verification follows the last {len(rows) - vouched} results")
    return Summary(tuple(rows), checks, spread, simulated, tuple(warnings))


def _runs(files: list[Path], warnings: list[str]) -> Iterator[tuple[Path, Run]]:
    for path in files:
        try:
            run = load_run(path) if is_run(path) else None
        except InputError as error:
            warnings.append(str(error))
            continue
        if run and run.complete:
            yield path, run
        else:
            warnings.append(f"{path.name} is {'unfinished' if run else 'no run'}, and is left out")


def _row(path: Path, run: Run, name: str) -> Row:
    judgements = run.judgements.get(name, ())
    levels = (x.settings.get("power_dbm") for x in run.setup.instruments.values())
    return Row(
        path.name,
        name,
        next((x.time for x in reversed(run.readings) if x.step.endswith(name)), ""),
        next((float(level) for level in levels if level is not None), np.nan),
        Judgement.overall(judgements) if judgements else None,
        judgements,
        "; ".join(run.results[name].warnings),
    )


def _doubted(row: Row, check: Path) -> Row:
    note = "; ".join(filter(None, [row.note, f"the verification in {check.name} failed"]))
    return replace(row, verdict=row.verdict and "undecided", note=note)
