"""Calibrations and kits in HDF5."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from calibration.correction import Calibration, Origin
from calibration.kit import Kit, KitStandard
from calibration.offset_model import OffsetModel
from calibration.recipe import Recipe
from calibration.standard import Definition, Standard
from calibration.stated import InputUncertainty, Lines, Tolerances
from measure import hdf5
from measure.documents import Section
from measure.errors import InputError
from measure.flags import Flags
from measure.hdf5 import Group
from measure.network import Network

__all__ = [
    "load_calibration",
    "read_calibration",
    "read_kit",
    "save_calibration",
    "write_calibration",
    "write_kit",
]

_Section = TypeVar("_Section", bound=Section)
_TRAITS = ("estimate", "offset", "delay_estimate", "length")
_SOLVED_UNITS = {"propagation_constant": "1/m", "line_impedance": "ohm", "load_inductance": "H"}


def save_calibration(calibration: Calibration, path: str | Path) -> None:
    """Write a calibration, with its raw standards and its kit, to a file of its own."""
    with hdf5.creating(Path(path), "calibration") as file:
        write_calibration(file.create_group("calibration"), calibration)


def load_calibration(path: str | Path) -> Calibration:
    """The calibration in a calibration file or in a run."""
    with hdf5.opening(Path(path)) as file:
        if "calibration" not in file:
            raise InputError(f"this {file.attrs['kind']} file holds no calibration")
        return read_calibration(file["calibration"])


def write_calibration(group: Group, calibration: Calibration) -> None:
    """Fill `group` with a calibration."""
    recipe = calibration.recipe
    group.attrs.update(
        asdict(calibration.origin),
        method=recipe.method,
        model=calibration.model,
        z0_ohm=calibration.z0,
    )
    frequency = hdf5.write_frequency(group, calibration.f)
    hdf5.write_arrays(group, "error_terms", calibration.terms, frequency)
    hdf5.write_arrays(group, "residuals", calibration.residuals, frequency)
    hdf5.write_arrays(group, "flags", calibration.flags, frequency)
    hdf5.write_array(group, "conditioning", calibration.conditioning, "1", frequency)
    hdf5.write_arrays(group, "solved", calibration.solved, frequency, _SOLVED_UNITS)
    hdf5.write_texts(group, "warnings", calibration.warnings)
    hdf5.write_texts(group, "comments", calibration.comments)
    _write_sections(group, uncertainty=recipe.uncertainty, lines=recipe.lines)
    standards = group.create_group("standards", track_order=True)
    for index, standard in enumerate(recipe.standards, start=1):
        entry = _write_standard(standards, index, standard)
        hdf5.write_texts(entry, "pair", standard.pair)
        hdf5.write_network(entry.create_group("measured"), standard.measured)
    if recipe.switch_terms is not None:
        hdf5.write_network(group.create_group("switch_terms"), recipe.switch_terms)
    if recipe.kit is not None:
        write_kit(group.create_group("kit"), recipe.kit)


def read_calibration(group: Group) -> Calibration:
    """The calibration that `group` holds. Its terms are the stored ones, not solved anew."""
    attrs = group.attrs
    standards = [
        Standard(
            entry.attrs["role"],
            hdf5.read_network(entry["measured"]),
            int(entry.attrs["port"]) or None,
            _read_definition(entry),
            entry.attrs["name"],
            hdf5.read_texts(entry, "pair"),
            **_read_traits(entry),
        )
        for entry in group["standards"].values()
    ]
    kit = read_kit(group["kit"]) if "kit" in group else None
    switch_terms = hdf5.read_network(group["switch_terms"]) if "switch_terms" in group else None
    f, z0 = hdf5.read_array(group, "frequency"), float(attrs["z0_ohm"])
    return Calibration(
        Recipe(
            attrs["method"],
            standards,
            kit,
            z0,
            switch_terms,
            _read_section(group, "uncertainty", InputUncertainty),
            _read_section(group, "lines", Lines),
        ),
        attrs["model"],
        f,
        z0,
        hdf5.read_arrays(group, "error_terms"),
        hdf5.read_array(group, "conditioning"),
        hdf5.read_arrays(group, "residuals"),
        hdf5.read_texts(group, "warnings"),
        Flags(hdf5.read_arrays(group, "flags"), f.size),
        Origin(attrs["instruments"], attrs["time"], bool(attrs["simulated"])),
        hdf5.read_texts(group, "comments"),
        hdf5.read_arrays(group, "solved"),
    )


def write_kit(group: Group, kit: Kit) -> None:
    """Fill `group` with a kit."""
    _write_sections(group, lines=kit.lines)
    group.attrs.update(
        name=kit.name,
        z0_ohm=kit.z0 or 0.0,
        min_frequency_hz=kit.min_frequency,
        max_frequency_hz=kit.max_frequency,
    )
    standards = group.create_group("standards", track_order=True)
    for index, standard in enumerate(kit.standards, start=1):
        _write_standard(standards, index, standard)


def read_kit(group: Group) -> Kit:
    """The kit that `group` holds."""
    standards = tuple(
        KitStandard(
            entry.attrs["role"],
            _read_definition(entry),
            entry.attrs["name"],
            int(entry.attrs["port"]) or None,
            **_read_traits(entry),
        )
        for entry in group["standards"].values()
    )
    return Kit(
        group.attrs["name"],
        standards,
        float(group.attrs["z0_ohm"]) or None,
        float(group.attrs["min_frequency_hz"]),
        float(group.attrs["max_frequency_hz"]),
        _read_section(group, "lines", Lines),
    )


def _write_standard(parent: Group, index: int, standard: Standard | KitStandard) -> Group:
    entry = parent.create_group(f"{index}_{standard.role}")
    entry.attrs.update(role=standard.role, name=standard.name, port=standard.port or 0)
    entry.attrs.update(
        {x: getattr(standard, x) for x in _TRAITS if getattr(standard, x) is not None}
    )
    _write_sections(entry, uncertainty=standard.uncertainty)
    if isinstance(standard.definition, Network):
        hdf5.write_network(entry.create_group("definition"), standard.definition)
    else:
        _write_sections(entry, definition=standard.definition)
    return entry


def _read_traits(entry: Group) -> dict[str, Any]:
    traits = {name: entry.attrs[name].item() for name in _TRAITS if name in entry.attrs}
    return traits | {"uncertainty": _read_section(entry, "uncertainty", Tolerances)}


def _read_definition(entry: Group) -> Definition | None:
    if "s" in entry.get("definition", {}):
        return hdf5.read_network(entry["definition"])
    return _read_section(entry, "definition", OffsetModel)


def _write_sections(parent: Group, **sections: Section | None) -> None:
    """Each as a group whose attributes are its keys, in SI units."""
    for name, section in sections.items():
        if section is not None:
            parent.create_group(name).attrs.update(section.model_dump(exclude_defaults=True))


def _read_section(parent: Group, name: str, model: type[_Section]) -> _Section | None:
    if name not in parent:
        return None
    attrs = parent[name].attrs
    return model.model_validate(
        {key: x if isinstance(x, str) else x.tolist() for key, x in attrs.items()}
    )
