"""Runs in HDF5."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from calibration.storage import read_calibration, read_kit, write_calibration, write_kit
from calibration.verification import Verification
from measure import hdf5
from measure.curves import read_curves, write_curves
from measure.documents import Document
from measure.errors import InputError
from measure.hdf5 import Group
from measure.masks import Judgement, Limit
from measure.network import Network
from measure.noise_fit import read_noise_fit, write_noise_fit
from procedures import _journal
from procedures.record import InstrumentRecord, Run, Setup
from procedures.steps import Reading, latest

__all__ = ["is_finished", "is_run", "load_run", "save_run", "stored_plan"]

_PLAIN_SETUP = (
    "run_id",
    "title",
    "procedure",
    "simulated",
    "started",
    "steps_total",
    "fingerprint",
    "parent",
    "changes",
)


def is_run(path: Path) -> bool:
    """Whether `path` is a run, its journal, or the name of a run of which only that is left."""
    if path.suffix == ".journal" or _journal.journal_path(path).is_file():
        return True
    return hdf5.is_hdf5(path) and hdf5.kind_of(path) == "run"


def is_finished(path: Path) -> bool:
    """Whether there is a complete run at `path`, without reading it all."""
    if _journal.journal_path(path).exists() or not path.exists():
        return False
    try:
        with hdf5.opening(path) as file:
            return bool(file.attrs.get("complete"))
    except InputError as error:
        error.add_note("If it is removed, what it held is measured again.")
        raise


def stored_plan(path: Path) -> Document | None:
    """The plan of a run; None for an HDF5 file of another kind."""
    with hdf5.opening(path) as file:
        text = file["setup/documents/plan"].asstr()[()] if file.attrs["kind"] == "run" else None
    return Document.parse(text, Path(f"{path}, its plan")) if text else None


def load_run(path: str | Path) -> Run:
    """A stored run. For one that was killed, this gives the readings in its journal."""
    path = Path(path)
    journal = path if path.suffix == ".journal" else _journal.journal_path(path)
    if not journal.is_file():
        return _read_run(path)
    journaled = _journal.read(journal)
    try:
        stored = _read_run(path)
    except InputError:
        return journaled
    same_run = stored.setup.run_id == journaled.setup.run_id
    return stored if same_run and len(stored.readings) >= len(journaled.readings) else journaled


def save_run(run: Run, path: Path) -> None:
    """Write a run in place of whatever is at `path`."""
    with hdf5.creating(path, "run") as file:
        file.attrs.update(
            {name: getattr(run.setup, name) for name in _PLAIN_SETUP},
            measured_with=run.setup.software,
            complete=run.complete,
            steps_done=run.steps_done,
        )
        hdf5.write_texts(file, "warnings", run.warnings)
        _write_setup(file.create_group("setup"), run.setup)
        _write_readings(file.create_group("readings", track_order=True), run)
        if run.calibration is not None:
            write_calibration(file.create_group("calibration"), run.calibration)
        for name in ("raw", "results", "inputs", "parts"):
            parent = file.create_group(name, track_order=True)
            for device, network in getattr(run, name).items():
                hdf5.write_network(hdf5.named_group(parent, device), network)
        parent = file.create_group("curves", track_order=True)
        for device, curves in run.curves.items():
            write_curves(hdf5.named_group(parent, device), curves)
        parent = file.create_group("verifications", track_order=True)
        for device, verification in run.verifications.items():
            group = hdf5.named_group(parent, device)
            group.attrs.update(passed=verification.passed, summary=verification.summary)
            write_curves(group, verification.curves)
        parent = file.create_group("noise", track_order=True)
        for device, fit in run.noise.items():
            write_noise_fit(hdf5.named_group(parent, device), fit)
        _write_judgements(file.create_group("judgements", track_order=True), run)
        if run.receiver is not None:
            write_noise_fit(file.create_group("receiver"), run.receiver)
        if run.kit is not None:
            write_kit(file.create_group("kit"), run.kit)


def _write_judgements(parent: Group, run: Run) -> None:
    for device, judgements in run.judgements.items():
        group = hdf5.named_group(parent, device)
        for number, x in enumerate(judgements, start=1):
            entry = group.create_group(f"{number:04d}")
            entry.attrs.update(verdict=x.verdict, margin_db=x.margin_db, at_hz=x.at)
            entry.create_group("limit").attrs.update(x.limit.model_dump(exclude_defaults=True))


def _read_judgements(parent: Group) -> dict[str, tuple[Judgement, ...]]:
    def judgement(entry: Group) -> Judgement:
        attrs, limit = _plain(entry.attrs), Limit.model_validate(_plain(entry["limit"].attrs))
        return Judgement(limit, attrs["verdict"], attrs["margin_db"], attrs["at_hz"])

    groups = hdf5.named_groups(parent).items()
    return {device: tuple(map(judgement, group.values())) for device, group in groups}


def _write_setup(group: Group, setup: Setup) -> None:
    hdf5.write_texts(group, "warnings", setup.warnings)
    documents = group.create_group("documents", track_order=True)
    for name, text in setup.documents.items():
        documents[name] = text
    instruments = group.create_group("instruments", track_order=True)
    for name, record in setup.instruments.items():
        entry = hdf5.named_group(instruments, name)
        entry.attrs.update(driver=record.driver, address=record.address, identity=record.identity)
        entry.create_group("settings", track_order=True).attrs.update(record.settings)


def _write_readings(parent: Group, run: Run) -> None:
    counting = latest(run.readings)
    for number, reading in enumerate(run.readings, start=1):
        group = parent.create_group(f"{number:04d}")
        superseded = counting[reading.step] is not reading
        group.attrs.update(step=reading.step, time=reading.time, superseded=superseded)
        frequency = hdf5.write_frequency(group, reading.f)
        hdf5.write_arrays(group, "values", reading.values, frequency, reading.units)


def _read_run(path: Path) -> Run:
    with hdf5.opening(path) as file:
        if file.attrs["kind"] != "run":
            raise InputError(f"holds a {file.attrs['kind']}, not a run")
        return Run(
            _read_setup(file),
            tuple(map(_read_reading, file["readings"].values())),
            bool(file.attrs["complete"]),
            read_calibration(file["calibration"]) if "calibration" in file else None,
            _read_networks(file["raw"]),
            _read_networks(file["results"]),
            {name: read_curves(x) for name, x in hdf5.named_groups(file["curves"]).items()},
            {
                name: Verification(bool(x.attrs["passed"]), x.attrs["summary"], read_curves(x))
                for name, x in hdf5.named_groups(file["verifications"]).items()
            },
            read_kit(file["kit"]) if "kit" in file else None,
            _read_networks(file["inputs"]),
            {name: read_noise_fit(x) for name, x in hdf5.named_groups(file["noise"]).items()},
            read_noise_fit(file["receiver"]) if "receiver" in file else None,
            _read_networks(file["parts"]),
            judgements=_read_judgements(file["judgements"]),
        )


def _read_setup(file: Group) -> Setup:
    attrs, group = _plain(file.attrs), file["setup"]
    instruments = {
        name: InstrumentRecord(
            **{key: entry.attrs[key] for key in ("driver", "address", "identity")},
            settings=_plain(entry["settings"].attrs),
        )
        for name, entry in hdf5.named_groups(group["instruments"]).items()
    }
    return Setup(
        **{name: attrs[name] for name in _PLAIN_SETUP},
        software=attrs["measured_with"],
        documents={name: text.asstr()[()] for name, text in group["documents"].items()},
        instruments=instruments,
        warnings=hdf5.read_texts(group, "warnings"),
    )


def _read_reading(group: Group) -> Reading:
    return Reading(
        group.attrs["step"],
        hdf5.read_array(group, "frequency"),
        hdf5.read_arrays(group, "values"),
        {dataset.attrs["name"]: dataset.attrs["units"] for dataset in group["values"].values()},
        group.attrs["time"],
    )


def _read_networks(parent: Group) -> dict[str, Network]:
    return {name: hdf5.read_network(group) for name, group in hdf5.named_groups(parent).items()}


def _plain(attrs: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value if isinstance(value, str) else value.item() for key, value in attrs.items()}
