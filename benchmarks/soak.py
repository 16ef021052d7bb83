"""Runs that are killed or meet faults must lose nothing, give no wrong value and leave RF off.

The simulator's noise is off, so each reading has to equal that of an undisturbed run.
"""

import argparse
import multiprocessing
import random
import sys
import tempfile
import time
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

import zweitor
from drivers.sim import Fault, SimulatedBench, serve
from procedures.catalogue import procedure_for
from procedures.operators import SimulatedHand
from procedures.plan import read_plan
from procedures.runner import carry_out
from procedures.steps import latest


class Case(NamedTuple):
    """An example, perhaps with another analyser: its driver and its simulated model."""

    example: str
    loopback: bool = False
    analyser: tuple[str, str] | None = None


_ANALYSERS = [
    ("keysight-pna", "N5222B"),
    ("keysight-ena", "E5071C"),
    ("copper-mountain", "M5180"),
    ("rohde-schwarz-znb", "ZNB8"),
    ("rohde-schwarz-zva", "ZVA24"),
    ("hp-8753", "8753E"),
    ("librevna", "LibreVNA"),
    ("nanovna", "NanoVNA-H4"),
]
_OTHERS = (
    "vna-trl",
    "bridge",
    "bridge-null",
    "coupler",
    "coupler-scalar",
    "two-reflectometers",
    "two-reflectometers-simultaneous",
    "noise-figure",
    "noise-parameters",
)
CASES = [
    *(Case("vna-solt", loopback, x) for x in _ANALYSERS for loopback in (False, True)),
    *map(Case, _OTHERS),
    Case("bridge", loopback=True),
]
# For each source that can be turned off, the query that answers 0 then.
_OUTPUTS = {
    "keysight-pna": b"OUTP?",
    "keysight-ena": b"OUTP?",
    "copper-mountain": b"OUTP:STAT?",
    "rohde-schwarz-znb": b"OUTP?",
    "rohde-schwarz-zva": b"OUTP?",
    "hp-8753": b"SOUP?;",
    "keysight-mxg": b"OUTP?",
    "rohde-schwarz-smb": b"OUTP:STAT?",
    "keysight-x-series": b"SOUR:NOIS:STAT?",
    "rohde-schwarz-fsv": b"DIAG:SERV:NSO?",
}
_KINDS: Any = ("time-out", "late-reply", "dropped", "error", "power-cycle")
_FAULTS_IN_A_RUN = 8
_LOOPBACK_TIMEOUT = "50 ms"
FAILURES = ("steps lost or repeated", "wrong runs", "RF left on")


@dataclass
class _Subject:
    case: Case
    plan: Path
    reference: zweitor.Run
    seconds: float
    messages: int


def soak(kills: int, faults: int, seed: int, cases: Sequence[Case] = CASES) -> Counter[str]:
    """Count what was done, and under the names in `FAILURES` what went wrong."""
    tally: Counter[str] = Counter()
    chance = random.Random(seed)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        subjects = [_prepare(case, Path(folder, str(n))) for n, case in enumerate(cases)]
        in_process = [subject for subject in subjects if not subject.case.loopback]
        while tally["kills"] < kills:
            subject = in_process[tally["killed runs"] % len(in_process)]
            _kill_until_done(subject, chance, tally)
        while tally["faults"] < faults:
            _disturb(subjects[tally["disturbed runs"] % len(subjects)], chance, tally)
    return tally


@contextmanager
def _editing(path: Path) -> Iterator[Any]:
    document = yaml.safe_load(path.read_text("utf-8"))
    yield document
    path.write_text(yaml.safe_dump(document, sort_keys=False), "utf-8")


def _prepare(case: Case, folder: Path) -> _Subject:
    plan = zweitor.copy_example(case.example, folder, sweep="0.9GHz:1.2GHz:4", noise=False)
    with _editing(plan) as written:
        written.pop("max_power", None)  # Not every analyser can keep to one.
        if case.analyser and case.analyser[0] == "nanovna":
            written["method"] = "one-path"
            del written["sweep"]["power"]
    with _editing(folder / "bench.yaml") as bench, _editing(folder / "simulation.yaml") as sim:
        if case.analyser:
            driver, model = case.analyser
            bench["instruments"]["vna"] |= {"driver": driver, "model": ""}
            sim["physics"]["instruments"]["vna"] = model
        entries = read_plan(plan).bench.instruments
        for name, entry in bench["instruments"].items():
            entry |= {"settle": 0} if hasattr(entries[name], "settle") else {}
        if "noise" in bench:
            bench["noise"]["settle"] = 0
    # The first run also loads the libraries, which the forked processes then have.
    log = folder / "log"
    reference = zweitor.run_plan(plan, folder / "reference.h5", log=log)
    start = time.perf_counter()
    zweitor.run_plan(plan, folder / "reference.h5", force=True)
    seconds = time.perf_counter() - start
    return _Subject(case, plan, reference, seconds, log.read_text().count('"write_raw"'))


def _run_and_report(plan: Path, out: Path, pipe: Connection) -> None:
    with warnings.catch_warnings(action="ignore"):
        pipe.send(0)
        zweitor.run_plan(plan, out, resume=True, progress=lambda done, *_: pipe.send(done))


def _kill_until_done(subject: _Subject, chance: random.Random, tally: Counter[str]) -> None:
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    out, kept = subject.plan.with_name(f"killed-{tally['killed runs']}.h5"), list[str]()
    for _ in range(5):
        ours, theirs = context.Pipe(duplex=False)
        child = context.Process(target=_run_and_report, args=(subject.plan, out, theirs))
        child.start()
        theirs.close()
        finished = ours.recv()
        child.join(chance.uniform(0, subject.seconds))
        child.kill()
        child.join()
        with ours:
            try:
                while True:
                    finished = ours.recv()
            except (EOFError, OSError):
                pass
        if child.exitcode in (0, 1):
            _fail(tally, "wrong runs", child.exitcode == 1, subject)
            break
        tally["kills"] += 1
        begun = out.exists() or Path(f"{out}.journal").exists()
        found = _stamps(zweitor.load_run(out)) if begun else []
        _fail(tally, FAILURES[0], len(found) < finished or found[: len(kept)] != kept, subject)
        kept = found
    _judge(zweitor.run_plan(subject.plan, out, resume=True), kept, subject, tally)
    tally["killed runs"] += 1


def _disturb(subject: _Subject, chance: random.Random, tally: Counter[str]) -> None:
    folder = subject.plan.parent
    bench = SimulatedBench.load(folder / "simulation.yaml")
    for _ in range(_FAULTS_IN_A_RUN):
        # Some come in pairs, so that the recovery itself is struck.
        after = chance.randrange(subject.messages)
        for gap in [0, chance.randrange(1, 12)][: chance.choice([1, 1, 2])]:
            bench.faults.add(Fault(kind=chance.choice(_KINDS), after=after + gap))
    bench.faults.add(Fault(kind="truncated", after=chance.randrange(8)))
    out, kept = folder / f"disturbed-{tally['disturbed runs']}.h5", list[str]()
    while True:
        with ExitStack() as stack:
            said = stack.enter_context(warnings.catch_warnings(record=True, action="always"))
            if subject.case.loopback:
                _point_at(stack.enter_context(serve(bench)), folder)
            procedure, run = procedure_for(read_plan(subject.plan)), None
            simulated = None if subject.case.loopback else bench
            try:
                run = carry_out(
                    procedure, simulated, out, resume=True, operator=SimulatedHand(bench)
                )
            except zweitor.InstrumentError:
                tally["safe stops"] += 1
                kept = _stamps(zweitor.load_run(out)) if out.exists() else []
        entries = procedure.plan.bench.instruments
        is_on = any(_is_on(bench, name, entry.driver) for name, entry in entries.items())
        tally["RF not confirmed off"] += any("RF may still" in str(x.message) for x in said or ())
        _fail(tally, "RF left on", is_on, subject)
        if run:
            break
    _judge(run, kept, subject, tally)
    tally["disturbed runs"] += 1
    tally["faults"] += len(bench.faults.injected)
    tally.update(f"  {fault.kind}" for fault in bench.faults.injected)


def _point_at(addresses: dict[str, str], folder: Path) -> None:
    with _editing(folder / "bench.yaml") as bench:
        bench.pop("simulation", None)
        bench["recovery"] = {"pause": 0}
        for name, address in addresses.items():
            bench["instruments"][name] |= {"address": address, "timeout": _LOOPBACK_TIMEOUT}


def _is_on(bench: SimulatedBench, name: str, driver: str) -> bool:
    """Asked of the simulated instrument itself, past the link and its faults."""
    if driver not in _OUTPUTS:
        return False
    bench.instruments[name].clear()
    return float(bench.instruments[name].receive(_OUTPUTS[driver] + b"\n")[-1]) != 0


def _stamps(run: zweitor.Run) -> list[str]:
    return [f"{reading.step} {reading.time}" for reading in run.readings]


def _judge(run: zweitor.Run, kept: list[str], subject: _Subject, tally: Counter[str]) -> None:
    reference = subject.reference
    repeated = len(run.readings) > len(reference.readings)
    _fail(tally, FAILURES[0], repeated or _stamps(run)[: len(kept)] != kept, subject)
    found, wanted = _numbers(run), _numbers(reference)
    right = found.keys() == wanted.keys() and all(
        np.allclose(found[key], x, rtol=1e-9, atol=0, equal_nan=True) for key, x in wanted.items()
    )
    _fail(tally, "wrong runs", not (run.complete and right), subject)


def _numbers(run: zweitor.Run) -> dict[tuple[str, str], Any]:
    readings = latest(run.readings).values()
    return (
        {(x.step, name): values for x in readings for name, values in x.values.items()}
        | {(device, "s"): result.s for device, result in run.results.items()}
        | {(device, name): x[name] for device, x in run.curves.items() for name in x.columns}
    )


def _fail(tally: Counter[str], failure: str, happened: bool, subject: _Subject) -> None:
    tally[failure] += happened
    if happened:
        print(f"{failure}: {subject.case}", file=sys.stderr)


def main() -> None:
    """Exit with status 1 if anything went wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    for option, default in (("--kills", 300), ("--faults", 1000), ("--seed", 1)):
        parser.add_argument(option, type=int, default=default)
    tally = soak(**vars(parser.parse_args()))
    for name, count in sorted(tally.items(), key=lambda x: (x[0] in FAILURES, x[0][0] == " ")):
        print(f"{name:<26}{count:6}")
    sys.exit(any(tally[name] for name in FAILURES))


if __name__ == "__main__":
    main()
