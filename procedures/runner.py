"""Carrying a plan out: steps to instruments, readings to the journal, results to HDF5."""

import hashlib
import itertools
import time
import uuid
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from calibration.kit import Kit
from drivers.instrument import Instrument, Limits
from drivers.sim import SimulatedBench
from measure.errors import InputError, ZweitorError, warn
from measure.output import InUseError, exclusively
from measure.provenance import now, software
from measure.text import read_text
from procedures import _journal
from procedures._calibration_age import warn_before_measuring
from procedures.catalogue import procedure_for
from procedures.hand_readings import read_readings, write_blank_readings
from procedures.operators import Absent, Operator, SimulatedHand
from procedures.plan import Plan, read_plan
from procedures.procedure import Procedure
from procedures.record import InstrumentRecord, Run, Setup
from procedures.session import Session, changed_settings
from procedures.steps import Reading, Step, latest
from procedures.storage import load_run, save_run

__all__ = [
    "Progress",
    "band_of",
    "blank_readings",
    "carry_out",
    "check_plan",
    "refuse_overwriting",
    "run_plan",
    "run_readings",
    "simulation_for",
]

Progress: TypeAlias = Callable[[int, int, Step], None]
"""Called before each step with the number of steps done, their total, and the step."""


def check_plan(plan: str | Path) -> tuple[Step, ...]:
    """Check a plan as `run_plan` would, touching no instrument, and return its steps."""
    procedure, _ = _load(Path(plan))
    return tuple(procedure.planned)


def run_plan(
    plan: str | Path,
    out: str | Path,
    *,
    resume: bool = False,
    force: bool = False,
    operator: Operator | None = None,
    progress: Progress | None = None,
    log: str | Path | None = None,
    replay: str | Path | None = None,
) -> Run:
    """Run a plan on the bench that it names, and store everything in `out`.

    However the run ends, RF is turned off and no finished step is lost. A step that meets an
    instrument fault is repeated, as often as the bench file allows.

    Args:
        resume: Carry on the interrupted run at `out`.
        force: Overwrite an earlier run.
        operator: Makes the connections on a real bench. A simulated one has its own hand.
        log: A file in which to record every exchange with the instruments.
        replay: Such a file, to answer in place of the instruments. No operator is asked.
    """
    procedure, simulated = _load(Path(plan))
    if procedure.plan.written.production:
        raise procedure.plan.document.error("is carried out by 'zweitor produce'", "production")
    return carry_out(
        procedure,
        simulated,
        Path(out),
        resume=resume,
        force=force,
        operator=operator,
        progress=progress,
        log=log,
        replay=replay,
    )


def carry_out(
    procedure: Procedure,
    simulated: SimulatedBench | None,
    out: Path,
    *,
    resume: bool = False,
    force: bool = False,
    operator: Operator | None = None,
    progress: Progress | None = None,
    log: str | Path | None = None,
    replay: str | Path | None = None,
) -> Run:
    """As `run_plan`, for a procedure that is made and a simulated bench that is loaded."""
    bench = procedure.plan.bench
    if log and Path(log).resolve() in (out.resolve(), _journal.journal_path(out).resolve()):
        raise InputError.at(log, None, "is the run's own file; choose another name for the log")
    with exclusively(out):
        earlier = _earlier_run(out, procedure.plan, resume, force)
        if earlier and earlier.complete:
            _journal.journal_path(out).unlink(missing_ok=True)
            return earlier
        if not bench.instruments:
            cause = (
                "there are no instruments, so the readings must come from a table: see --readings"
            )
            raise bench.document.error(cause)
        operator = Absent() if replay else SimulatedHand(simulated) if simulated else operator
        if operator is None:
            raise InputError("a real bench needs an operator to make the connections")
        readings = list(earlier.readings) if earlier else []
        setup = None

        def record(recovery: str) -> None:
            nonlocal setup
            assert setup is not None
            setup = replace(setup, warnings=(*setup.warnings, recovery))
            _journal.append_warning(_journal.journal_path(out), recovery)
            warn(recovery)

        try:
            with (
                bench.manager(simulated, log=log, replay=replay, resume=resume) as manager,
                Session(procedure, manager, operator, patient=not (simulated or replay)) as session,
            ):
                replayed = [f"replayed from {Path(replay).name}, not measured"] if replay else []
                setup = _begin(
                    procedure, session.instruments, session.warnings + replayed, earlier, out
                )
                session.on_recovery = record
                _take_steps(
                    procedure, readings, _journal.journal_path(out), operator, progress, session
                )
            run = procedure.result(setup, readings, complete=True)
            _store(run, out)
        except BaseException as stop:
            if setup is not None:
                _keep_unfinished(procedure, Run(setup, tuple(readings)), out, stop)
            raise
    return run


def run_readings(
    plan: str | Path, table: str | Path, out: str | Path, *, force: bool = False
) -> Run:
    """Compute and store a run from a table of readings taken by hand. No instrument is opened."""
    out, table = Path(out), Path(table)
    procedure = procedure_for(read_plan(Path(plan)))
    readings = read_readings(procedure, table)
    setup = _describe(procedure, {}, [])
    setup = replace(setup, documents={**setup.documents, "readings": read_text(table)})
    run = procedure.result(setup, readings, complete=True)
    with exclusively(out):
        if not force:
            refuse_overwriting(out)
        save_run(run, out)
        _journal.journal_path(out).unlink(missing_ok=True)
    return run


def blank_readings(plan: str | Path, table: str | Path) -> None:
    """Write the table that `run_readings` needs for a plan, to be filled in."""
    if Path(table).exists():
        raise InputError.at(table, None, "exists, and may hold readings; choose another name")
    write_blank_readings(procedure_for(read_plan(Path(plan))), Path(table))


def band_of(plan: str | Path) -> tuple[float, float]:
    """The lowest and highest frequency that a plan's bench and kit allow."""
    read = read_plan(Path(plan))
    ranges: list[Limits | Kit] = [*read.bench.limits(), *([read.kit] if read.kit else [])]
    return max(x.min_frequency for x in ranges), min(x.max_frequency for x in ranges)


def refuse_overwriting(out: Path) -> None:
    """Raise if there is a run at `out`, finished or not."""
    if _journal.journal_path(out).exists():
        cause = (
            "is an unfinished run; 'zweitor run' with --resume carries it on, --force starts anew"
        )
        raise InputError.at(out, None, cause)
    if out.exists():
        raise InputError.at(out, None, "exists; --force overwrites it")


def simulation_for(plan: Plan, more_devices: Iterable[str] = ()) -> SimulatedBench | None:
    """The plan's simulated bench, if it has one, which must hold its devices and these."""
    if plan.bench.simulation is None:
        return None
    with plan.bench.document.blame("simulation"):
        simulated = SimulatedBench.load(plan.bench.simulation)
    f = plan.written.sweep.frequencies()
    for index, device in enumerate(plan.written.devices):
        with plan.document.blame("devices", index):
            simulated.check_device(device.name, f)
    for name in more_devices:
        simulated.check_device(name, f)
    return simulated


def _load(path: Path) -> tuple[Procedure, SimulatedBench | None]:
    plan = read_plan(path)
    return procedure_for(plan), simulation_for(plan)


def _earlier_run(out: Path, plan: Plan, resume: bool, force: bool) -> Run | None:
    if resume and force:
        raise InputError("a run is either resumed or overwritten, not both")
    if out.is_dir():
        raise InputError.at(out, None, "is a folder, not a file")
    if not (resume or force):
        refuse_overwriting(out)
    if force or not (_journal.journal_path(out).exists() or out.exists()):
        return None
    earlier = load_run(out)
    if earlier.setup.fingerprint != _fingerprint(plan):
        raise InputError.at(
            out, None, "was begun with another plan or calibration, so it cannot be resumed"
        )
    return earlier


def _fingerprint(plan: Plan) -> str:
    """Of the values given, so that neither a comment nor a key added in a later version counts."""
    digest = hashlib.sha256(plan.written.model_dump_json(exclude_defaults=True).encode())
    for term in plan.calibration.terms.values() if plan.calibration else ():
        digest.update(term.tobytes())
    return digest.hexdigest()


def _begin(
    procedure: Procedure,
    instruments: Mapping[str, Instrument],
    warnings: list[str],
    earlier: Run | None,
    out: Path,
) -> Setup:
    plan = procedure.plan
    setup = _describe(procedure, instruments, warnings)
    warn(*setup.warnings)
    calibrated_on = plan.calibration.origin.instruments if plan.calibration else ""
    if calibrated_on and not _same_instruments(procedure, calibrated_on, setup.units):
        cause = f"was made on {calibrated_on}, and does not hold for {setup.units}"
        raise plan.document.error(cause, "calibration")
    if earlier:
        _refuse_another_bench(earlier.setup, setup, out)
        warnings = list(dict.fromkeys([*earlier.setup.warnings, *warnings]))
        setup = replace(earlier.setup, warnings=tuple(warnings))
    run = Run(setup, earlier.readings if earlier else ())
    warn_before_measuring(plan, procedure.planned, run.readings)
    _journal.start(_journal.journal_path(out), run)
    return setup


def _refuse_another_bench(earlier: Setup, setup: Setup, out: Path) -> None:
    if (earlier.units, earlier.simulated) != (setup.units, setup.simulated):
        raise InputError.at(out, None, f"was begun on another bench: {earlier.units}")
    for name in earlier.instruments.keys() & setup.instruments.keys():
        then, since = earlier.instruments[name], setup.instruments[name]
        # Two meters of one kind may have changed places.
        if then.identity.split(",")[:3] != since.identity.split(",")[:3]:
            raise InputError.at(out, None, f"was begun with another {name}: {then.identity}")
        if changed := changed_settings(then.settings, since.settings):
            raise InputError.at(out, None, f"cannot be resumed: {name} now has {changed}")


def _same_instruments(procedure: Procedure, calibrated_on: str, units: str) -> bool:
    """A noise receiver and a tuner beside the analyser do not touch its calibration."""
    if procedure.plan.bench.noise:
        return {*calibrated_on.split("; ")} <= {*units.split("; ")}
    return calibrated_on == units


def _describe(
    procedure: Procedure, instruments: Mapping[str, Instrument], warnings: list[str]
) -> Setup:
    plan = procedure.plan
    documents = {"plan": plan.document.text, "bench": plan.bench.document.text}
    if plan.bench.simulation:
        documents["simulation"] = read_text(plan.bench.simulation)
    return Setup(
        run_id=str(uuid.uuid4()),
        title=plan.written.title,
        procedure=plan.written.procedure,
        simulated=plan.bench.simulation is not None,
        started=now(),
        software=software(),
        steps_total=len(procedure.planned),
        fingerprint=_fingerprint(plan),
        documents=documents,
        instruments={
            name: InstrumentRecord(
                it.entry.driver, it.entry.address, it.identity, dict(it.settings)
            )
            for name, it in instruments.items()
        },
        warnings=tuple(warnings),
    )


def _take_steps(
    procedure: Procedure,
    readings: list[Reading],
    journal: Path,
    operator: Operator,
    progress: Progress | None,
    session: Session,
) -> None:
    connected, expected, spent = "", 0.0, 0.0
    for step in procedure.steps(readings):
        if progress:
            done, planned = len(latest(readings)), procedure.planned
            # Moves and transfers take their time too, which the steps so far have shown.
            left = sum(x.duration for x in planned[done:]) * (spent / expected if expected else 1)
            progress(done, len(planned), replace(step, time_left=left))
        if step.reason or not step.connection or step.connection != connected:
            operator.connect(step)
        connected, start = step.connection, time.monotonic()
        reading = session.acquire(step)
        _journal.append(journal, reading)
        readings.append(reading)
        if step.duration:
            expected, spent = expected + step.duration, spent + time.monotonic() - start


def _store(run: Run, out: Path) -> None:
    """Put the complete file in the journal's place, or beside it if a viewer is in the way."""
    try:
        save_run(run, out)
    except InUseError:
        names = (out.with_stem(f"{out.stem}-{number}") for number in itertools.count(2))
        spare = next(x for x in names if not (x.exists() or _journal.journal_path(x).exists()))
        save_run(run, spare)
        warn(
            f"{out} is open in another program, so the run is in {spare}; "
            "once it is closed, --resume puts the run there too and measures nothing"
        )
    else:
        _journal.journal_path(out).unlink()


def _keep_unfinished(procedure: Procedure, run: Run, out: Path, stop: BaseException) -> None:
    """Write what there is. The journal stays, and is enough to resume from if this fails."""
    if not run.readings:
        _journal.journal_path(out).unlink(missing_ok=True)
        return
    stop.add_note(
        f"{run.steps_done} of {run.setup.steps_total} steps are kept in {out}; "
        "'zweitor run' with --resume carries on."
    )
    with suppress(ZweitorError):
        run = procedure.result(run.setup, run.readings, complete=False)
    with suppress(ZweitorError):
        save_run(run, out)
