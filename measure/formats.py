"""Reading and writing a network in the format that its file name says."""

from pathlib import Path
from typing import Literal

from measure import hdf5
from measure.errors import InputError
from measure.network import Network
from measure.network_csv import read_network_csv, write_network_csv
from measure.text import read_text
from measure.touchstone import read_touchstone, write_touchstone
from measure.uncertainty.tables import with_covariance

__all__ = ["is_hdf5_name", "read", "read_with_covariance", "write"]


def is_hdf5_name(path: Path) -> bool:
    """Whether the name ends as HDF5 files do."""
    return path.suffix.lower() in (".h5", ".hdf5")


def read(path: str | Path, device: str | None = None) -> Network:
    """Read a Touchstone, CSV or HDF5 file. `device` picks one result from a run with several."""
    path = Path(path)
    if is_hdf5_name(path) or hdf5.is_hdf5(path):
        return _read_hdf5(path, device)
    if device is not None:
        raise InputError.at(path, None, "is not a run, so it has no devices to choose from")
    return read_network_csv(path) if path.suffix.lower() == ".csv" else read_touchstone(path)


def read_with_covariance(path: Path, covariance: Path | None) -> Network:
    """A network, with the covariance of a separate CSV file if one is named."""
    if path.suffix.lower() == ".csv" and "CV[1,1]" in read_text(path)[:10_000]:
        raise InputError.at(
            path, None, "is a covariance; give it as that, beside a Touchstone file"
        )
    return read(path) if covariance is None else with_covariance(read(path), covariance)


def write(
    network: Network,
    path: str | Path,
    *,
    version: Literal[1, 2] | None = None,
    parameter: Literal["S", "Z", "Y", "H", "G"] = "S",
    form: Literal["RI", "MA", "DB"] = "RI",
) -> None:
    """Write Touchstone (`.sNp`, `.ts`), `.csv` or `.h5`. The options are Touchstone's."""
    path = Path(path)
    if network.uncertainty and not is_hdf5_name(path):
        network = network.replace(comments=[*network.comments, *network.uncertainty.summary()])
    if not is_hdf5_name(path) and path.suffix.lower() != ".csv":
        write_touchstone(network, path, version=version, parameter=parameter, form=form)
    elif (version, parameter, form) != (None, "S", "RI"):
        raise InputError.at(path, None, "version, parameter and form apply to Touchstone only")
    elif is_hdf5_name(path):
        with hdf5.creating(path, "network") as file:
            hdf5.write_network(file.create_group("network"), network)
    else:
        write_network_csv(network, path)


def _read_hdf5(path: Path, device: str | None) -> Network:
    with hdf5.opening(path) as file:
        if file.attrs["kind"] == "network" and device is None:
            return hdf5.read_network(file["network"])
        results = hdf5.named_groups(file.get("results", {}))
        if not results and file.get("curves"):
            raise InputError(
                "this run has no phases, so no network; 'zweitor export' gives its CSV"
            )
        if not results:
            raise InputError(f"this {file.attrs['kind']} file holds no device's result")
        if device is None and len(results) == 1:
            (device,) = results
        if device not in results:
            raise InputError(f"choose one of this run's devices: {', '.join(map(repr, results))}")
        return hdf5.read_network(results[device])
