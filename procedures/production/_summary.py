"""Yield and spread of a folder of runs, which are read one at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from measure.arrays import Array, RealArray
from measure.errors import InputError
from measure.grid import same_grid
from measure.masks import Judgement, Verdict
from measure.network import Network
from procedures.production._record import Record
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
        verdicts: By device. In a production that is the worst over powers and times of its last
            turn; elsewhere each result counts, under its file's name and its own.
        checks: By file and check standard, whether it passed.
        warnings: About whatever is unfinished, unreadable, unverified or left out.
    """

    rows: tuple[Row, ...]
    verdicts: Mapping[str, Verdict | None]
    checks: Mapping[str, bool]
    spread: Spread | None
    simulated: bool
    warnings: tuple[str, ...]
    whole: bool

    @property
    def passed(self) -> bool:
        """Whether nothing is missing, and every check standard and every device passed."""
        return (
            self.whole and all(self.checks.values()) and {*self.verdicts.values()} <= {"pass", None}
        )

    def __str__(self) -> str:
        counts, devices = Counter(filter(None, self.verdicts.values())), len(self.verdicts)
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
    gaps: list[str] = []
    for path, run in _runs(run_files(Path(folder)), gaps):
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
            own = {f"{path.name}: {name}": _check_passed(run, name) for name in run.verifications}
            checks |= own
            # The checks of several slots share their number, and vouch only together.
            if turn != (turn := path.name.partition("_")[0]):
                vouched_before = vouched
            vouched = len(rows)
            if not all(own.values()):
                rows[vouched_before:] = [_doubted(row, path) for row in rows[vouched_before:]]
    record = Record.read(Path(folder))
    if record and checks and vouched < len(rows):
        gaps.append(f"no verification follows the last {len(rows) - vouched} results")
    verdicts = (
        _by_serial(rows, record, gaps)
        if record
        else {f"{x.file}: {x.device}": x.verdict for x in rows}
    )
    whole = bool(rows) and not gaps
    return Summary(tuple(rows), verdicts, checks, spread, simulated, (*gaps, *warnings), whole)


def _check_passed(run: Run, name: str) -> bool:
    within = Judgement.overall(run.judgements.get(name, ())) == "pass"
    return within and run.verifications[name].passed


def _by_serial(rows: list[Row], record: Record, gaps: list[str]) -> dict[str, Verdict | None]:
    turns: dict[str, list[Verdict | None]] = defaultdict(list)
    for row in rows:
        turns[row.file.partition("_")[0]].append(row.verdict)
    verdicts = {}
    for number, serial in record.numbered.items():
        found = turns[f"{number:06d}"]
        if len(found) < record.runs_each:
            gaps.append(f"{serial} has {len(found)} of its {record.runs_each} runs")
            found.append("undecided")
        verdicts[serial] = max(filter(None, found), key=_RANKS.index, default=None)
    return verdicts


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
    judgements = tuple(replace(x, verdict="undecided") for x in row.judgements)
    return replace(row, verdict=row.verdict and "undecided", judgements=judgements, note=note)
