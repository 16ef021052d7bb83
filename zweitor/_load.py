"""Opening a data file without being told what it holds."""

from pathlib import Path
from typing import TypeAlias

from calibration.correction import Calibration
from calibration.storage import load_calibration
from measure import hdf5
from measure.errors import InputError
from measure.formats import read
from measure.network import Network
from measure.noise_fit import NoiseFit
from procedures.record import Run
from procedures.storage import is_run, load_run
from zweitor._noise_fit import load_noise_fit

Subject: TypeAlias = Network | Calibration | Run | NoiseFit


def load(source: Subject | str | Path) -> Subject:
    if not isinstance(source, str | Path):
        return source
    path = Path(source)
    if is_run(path):
        return load_run(path)
    if hdf5.is_hdf5(path) and hdf5.kind_of(path) == "calibration":
        return load_calibration(path)
    if hdf5.is_hdf5(path) and hdf5.kind_of(path) == "noise-fit":
        return load_noise_fit(path)
    return read(path)


def pick_device(run: Run, device: str | None) -> str:
    """The device meant, which needs no saying in a run with only one."""
    if not run.devices:
        raise InputError("this run holds no device's result")
    if device is None and len(run.devices) == 1:
        (device,) = run.devices
    if device is None or device not in run.devices:
        raise InputError(f"choose one of this run's devices: {', '.join(map(repr, run.devices))}")
    return device
