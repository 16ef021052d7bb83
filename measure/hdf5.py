"""What all of Zweitor's HDF5 files share: the header, named groups, sweeps and networks.

docs/hdf5.md describes the layout. A change to it needs a new `FORMAT_VERSION`.
"""

import io
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, TypeAlias
from urllib.parse import quote

import numpy as np

from measure.arrays import Array, BoolArray, RealArray, sealed
from measure.errors import InputError
from measure.limits import MAX_FILE_BYTES
from measure.network import Network
from measure.noise import NoiseParameters
from measure.output import replacing
from measure.provenance import now, software
from measure.uncertainty.budget import Uncertainty

__all__ = [
    "FORMAT_VERSION",
    "Group",
    "creating",
    "is_hdf5",
    "kind_of",
    "named_group",
    "named_groups",
    "opening",
    "read_array",
    "read_arrays",
    "read_network",
    "read_noise",
    "read_texts",
    "read_uncertainty",
    "write_array",
    "write_arrays",
    "write_frequency",
    "write_network",
    "write_noise",
    "write_texts",
    "write_uncertainty",
]

FORMAT_VERSION = 1

Group: TypeAlias = Any  # h5py ships no type information.
_Kind: TypeAlias = Literal["network", "calibration", "run", "noise-fit"]


def is_hdf5(path: Path) -> bool:
    """Whether the file starts with the HDF5 signature, whatever it is called."""
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return file.read(8) == b"\x89HDF\r\n\x1a\n"
    except OSError:
        return False


def kind_of(path: Path) -> str:
    """What one of our files holds: a `network`, a `calibration`, a `run` or a `noise-fit`."""
    with opening(path) as file:
        return str(file.attrs["kind"])


@contextmanager
def creating(path: Path, kind: _Kind) -> Iterator[Group]:
    """A new file, which takes the place of `path` only once it is whole."""
    import h5py

    if kind != "run" and is_hdf5(path) and kind_of(path) == "run":
        raise InputError.at(path, None, f"holds a run, which a {kind} does not overwrite")
    # Made in memory, since the HDF5 library crashes the process when a disk is full.
    image = io.BytesIO()
    # The 1.8 format has checksums on its metadata, and old MATLAB releases still read it.
    with h5py.File(image, "w", libver="v108", track_order=True) as file:
        file.attrs.update(
            format="zweitor",
            format_version=FORMAT_VERSION,
            kind=kind,
            software=software(),
            written=now(),
        )
        yield file
    with replacing(path) as draft:
        draft.write_bytes(image.getbuffer())


@contextmanager
def opening(path: Path) -> Iterator[Group]:
    """One of Zweitor's files, for reading. Damage found while it is open is an `InputError`."""
    import h5py

    if not is_hdf5(path):
        cause = "is not an HDF5 file" if path.exists() else "does not exist"
        raise InputError.at(path, None, cause)
    try:
        with h5py.File(path, "r") as file:
            if file.attrs.get("format") != "zweitor":
                raise InputError("is an HDF5 file, but not one that Zweitor wrote")
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise InputError(f"has format version {version}, which needs a newer Zweitor")
            yield file
    except InputError as error:
        raise InputError.at(path, None, str(error)) from None
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError.at(path, None, f"is damaged: {error}") from None


def named_group(parent: Group, name: str) -> Group:
    """A new group for any name that a user may type; `named_groups` gives the name back."""
    group = parent.create_group(_link_name(name), track_order=True)
    group.attrs["name"] = _storable(name)
    return group


def named_groups(parent: Group) -> dict[str, Group]:
    """The groups below `parent`, by their names, in the order they were written."""
    return {group.attrs["name"]: group for group in parent.values()}


def write_frequency(group: Group, f: RealArray) -> Any:
    """The `frequency` dimension scale of a group."""
    scale = write_array(group, "frequency", f, "Hz")
    scale.make_scale("frequency")
    return scale


def write_array(group: Group, name: str, values: Array, units: str, frequency: Any = None) -> Any:
    """A checksummed dataset, whose first axis is attached to `frequency` if that is given."""
    dataset = group.create_dataset(name, data=values, fletcher32=True, chunks=values.shape)
    dataset.attrs["units"] = units
    if frequency is not None:
        dataset.dims[0].attach_scale(frequency)
        dataset.dims[0].label = "frequency"
    return dataset


def read_array(group: Group, name: str) -> Array:
    """A dataset as a read-only array."""
    dataset = group[name]
    if dataset.nbytes > MAX_FILE_BYTES:
        raise InputError(f"{dataset.name} is larger than the limit of {MAX_FILE_BYTES:,} bytes")
    return sealed(dataset[()])


def write_arrays(
    group: Group,
    name: str,
    arrays: Mapping[str, Array],
    frequency: Any,
    units: Mapping[str, str] | None = None,
) -> None:
    """A group of arrays over frequency. Those not listed in `units` are pure numbers."""
    parent = group.create_group(name, track_order=True)
    for key, values in arrays.items():
        unit = (units or {}).get(key, "1")
        write_array(parent, _link_name(key), values, unit, frequency).attrs["name"] = _storable(key)


def read_arrays(group: Group, name: str) -> dict[str, Array]:
    """What `write_arrays` wrote; nothing if the group is absent."""
    parent = group.get(name, {})
    return {dataset.attrs["name"]: read_array(parent, key) for key, dataset in parent.items()}


def write_texts(group: Group, name: str, texts: Iterable[str]) -> None:
    """A list of strings, unless it is empty."""
    import h5py

    if lines := [_storable(text) for text in texts]:
        group.create_dataset(name, data=lines, dtype=h5py.string_dtype())


def read_texts(group: Group, name: str) -> tuple[str, ...]:
    """What `write_texts` wrote."""
    return tuple(group[name].asstr()[()]) if name in group else ()


def write_network(group: Group, network: Network) -> None:
    """Fill `group` with a network."""
    group.attrs.update(
        network_name=_storable(network.name), correction=network.correction, waves=network.waves
    )
    frequency = write_frequency(group, network.f)
    port = group.create_dataset("port", data=np.arange(1, network.ports + 1))
    port.make_scale("port")
    s = write_array(group, "s", network.s, "1", frequency)
    z0 = write_array(group, "z0", network.z0, "ohm", frequency)
    for axis, label in ((s.dims[1], "out of port"), (s.dims[2], "into port"), (z0.dims[1], "port")):
        axis.attach_scale(port)
        axis.label = label
    for name in _TEXTS:
        write_texts(group, name, getattr(network, name))
    if network.flags:
        write_arrays(group, "flags", network.flags, frequency)
    if network.uncertainty is not None:
        write_uncertainty(group.create_group("uncertainty"), network.uncertainty, frequency)
    if network.noise is not None:
        write_noise(group.create_group("noise"), network.noise)


def read_network(group: Group) -> Network:
    """The network that `group` holds."""
    flags: dict[str, BoolArray] = read_arrays(group, "flags")
    texts: dict[str, Any] = {name: read_texts(group, name) for name in _TEXTS}
    return Network(
        read_array(group, "frequency"),
        read_array(group, "s"),
        read_array(group, "z0"),
        noise=read_noise(group["noise"]) if "noise" in group else None,
        name=group.attrs["network_name"],
        correction=group.attrs["correction"],
        waves=group.attrs["waves"],
        flags=flags,
        uncertainty=read_uncertainty(group["uncertainty"]) if "uncertainty" in group else None,
        **texts,
    )


_TEXTS = ("comments", "warnings", "unmeasured", "mixed_mode_order")
_NOISE_UNITS = {"nfmin_db": "dB", "gamma_opt": "1", "rn_ohm": "ohm"}


def write_uncertainty(group: Group, uncertainty: Uncertainty, frequency: Any) -> None:
    """Fill `group` with a budget over `frequency`."""
    group.attrs["complete"] = uncertainty.complete
    write_texts(group, "missing", uncertainty.missing)
    if uncertainty.budget:
        write_array(group, "covariance", uncertainty.covariance, "1", frequency)
        write_arrays(group, "budget", uncertainty.budget, frequency)


def read_uncertainty(group: Group) -> Uncertainty:
    """What `write_uncertainty` wrote."""
    return Uncertainty(read_arrays(group, "budget"), read_texts(group, "missing"))


def write_noise(group: Group, noise: NoiseParameters) -> None:
    """Fill `group` with noise parameters."""
    group.attrs["z0_ohm"] = noise.z0
    frequency = write_frequency(group, noise.f)
    for name, units in _NOISE_UNITS.items():
        write_array(group, name, getattr(noise, name), units, frequency)


def read_noise(group: Group) -> NoiseParameters:
    """What `write_noise` wrote."""
    columns = {name: read_array(group, name) for name in _NOISE_UNITS}
    return NoiseParameters(read_array(group, "frequency"), z0=group.attrs["z0_ohm"], **columns)


def _storable(text: str) -> str:
    """HDF5 strings can hold neither NUL nor the surrogates of an undecodable file name."""
    return text.encode(errors="replace").decode().replace("\0", "\N{REPLACEMENT CHARACTER}")


def _link_name(name: str) -> str:
    """In an HDF5 path `/` separates and `.` is the group itself, so they are percent-encoded."""
    if not name.strip("."):
        return "%2E" * len(name) or "%"
    return "".join(
        quote(letter, safe="", errors="replace")
        if letter in "%/" or not letter.isprintable()
        else letter
        for letter in name
    )
