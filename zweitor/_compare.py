"""One device measured in several ways, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from measure.arrays import Array, BoolArray, RealArray
from measure.comments import SIMULATED
from measure.curves import Curves
from measure.errors import InputError, warn
from measure.grid import describe_band, regrid
from measure.network import Network, parameter_name
from procedures.record import Run
from zweitor._load import Subject, load, pick_device

_CLEAR_OF_ZERO = 0.01


@dataclass(frozen=True)
class Difference:
    """How one parameter of one source differs from the first source's, over unflagged points.

    Attributes:
        largest, rms: Of the complex difference; of the magnitudes' if a source has no phase.
        decibels, degrees: The largest differences, where both magnitudes are above -40 dB.
        within_bounds: For a source with bounds, the share of points at which the two agree.
    """

    source: str
    parameter: str
    points: int
    largest: float
    rms: float
    decibels: float | None
    degrees: float | None
    within_bounds: float | None


@dataclass(frozen=True, eq=False)
class Comparison:
    """The sources by name, the first being the reference, and their differences from it."""

    sources: Mapping[str, Network | Curves]
    differences: tuple[Difference, ...]
    warnings: tuple[str, ...]

    @property
    def simulated(self) -> bool:
        """Whether any of the sources is simulated."""
        return any(SIMULATED in source.comments for source in self.sources.values())

    def table(self) -> list[list[str]]:
        """The differences as text, with the headings in the first row."""
        rows = [["source", "parameter", "points", "largest", "rms", "dB", "degrees", "in bounds"]]
        for x in self.differences:
            optional = ((x.decibels, ".3f"), (x.degrees, ".2f"), (x.within_bounds, ".0%"))
            numbers = ["-" if value is None else format(value, form) for value, form in optional]
            rows.append(
                [x.source, x.parameter, str(x.points), f"{x.largest:.4f}", f"{x.rms:.4f}", *numbers]
            )
        return rows


def compare(sources: Sequence[Subject | str | Path], *, device: str | None = None) -> Comparison:
    """Compare runs or networks with the first of them, at its frequencies in the common band."""
    if len(sources) < 2:
        raise InputError("a comparison needs two or more sources")
    named: dict[str, Network | Curves] = {}
    for source in sources:
        name, result = _named_result(source, device)
        named[f"{name} ({len(named) + 1})" if name in named else name] = result
    reference_name, *others = named
    reference = named[reference_name]
    warnings = [f"{name}: {text}" for name, result in named.items() for text in result.warnings]
    differences = []
    for name in others:
        other = named[name]
        if (z0 := _reference_of(reference)) != _reference_of(other):
            if isinstance(other, Curves) or not z0:
                raise InputError(
                    f"{name} cannot be brought to the reference impedance of {reference_name}"
                )
            other = named[name] = other.renormalised(z0)
        differences += _differences(name, reference, other, warnings)
    warn(*warnings)
    return Comparison(named, tuple(differences), tuple(warnings))


def _reference_of(result: Network | Curves) -> float | None:
    return result.common_z0 if isinstance(result, Network) else result.z0


def _named_result(source: Subject | str | Path, device: str | None) -> tuple[str, Network | Curves]:
    subject = load(source)
    path = Path(source).as_posix() if isinstance(source, str | Path) else ""
    if isinstance(subject, Network):
        return path or subject.name or "network", subject
    if not isinstance(subject, Run):
        raise InputError(f"{path or 'a calibration'} holds no device to compare")
    name = pick_device(subject, device)
    procedure = subject.setup.procedure
    label = f"{path} ({procedure})" if path else procedure
    return label, subject.results.get(name) or subject.curves[name]


def traces_of(result: Network | Curves) -> dict[str, Array]:
    """By parameter, complex values; or real magnitudes where there is no phase."""
    if isinstance(result, Curves):
        return {x[:3].upper(): result[x] for x in result.names if x[0] + x[3:] == "s_mag"}
    places = [(row, column) for column in range(result.ports) for row in range(result.ports)]
    traces = {parameter_name(*place): result.s[:, place[0], place[1]] for place in places}
    return {name: trace for name, trace in traces.items() if name not in result.unmeasured}


def _differences(
    name: str, reference: Network | Curves, other: Network | Curves, warnings: list[str]
) -> list[Difference]:
    inside = (reference.f >= other.f[0] * (1 - 1e-12)) & (reference.f <= other.f[-1] * (1 + 1e-12))
    ours, theirs = traces_of(reference), traces_of(other)
    shared = [parameter for parameter in ours if parameter in theirs]
    if not (inside.any() and shared):
        raise InputError(
            f"{name} has {', '.join(theirs) or 'no S-parameters'} over {describe_band(other.f)}: "
            "nothing in common with the first source"
        )
    move = regrid(other.f, reference.f[inside], name)
    if move.between.any():
        warnings.append(f"{name} is interpolated to the first source's frequencies")
    sound = ~(reference.flags.any()[inside] | move.mask(other.flags.any()))
    if not sound.any():
        raise InputError(f"every point that {name} shares with the first source is flagged")
    return [
        _difference(
            name,
            parameter,
            ours[parameter][inside][sound],
            (move.values(trace) if np.iscomplexobj(trace) else move.values(trace).real)[sound],
            _agreement(parameter, reference, other, reference.f[inside][sound]),
        )
        for parameter, trace in ((x, theirs[x]) for x in shared)
    ]


def _difference(
    name: str, parameter: str, one: Array, other: Array, agree: BoolArray | None
) -> Difference:
    has_phase = np.iscomplexobj(one) and np.iscomplexobj(other)
    miss = np.abs(other - one if has_phase else np.abs(other) - np.abs(one))
    clear = np.minimum(np.abs(one), np.abs(other)) > _CLEAR_OF_ZERO
    ratio = other[clear] / one[clear]
    return Difference(
        name,
        parameter,
        miss.size,
        float(miss.max()),
        float(np.sqrt(np.mean(miss**2))),
        float(np.abs(20 * np.log10(np.abs(ratio))).max()) if ratio.size else None,
        float(np.abs(np.angle(ratio, deg=True)).max()) if ratio.size and has_phase else None,
        None if agree is None else float(agree.mean()),
    )


def _agreement(
    parameter: str, one: Network | Curves, other: Network | Curves, f: RealArray
) -> BoolArray | None:
    if isinstance(one, Network) and isinstance(other, Network):
        return None
    (low_1, high_1), (low_2, high_2) = (
        [np.interp(f, source.f, bound) for bound in bounds_of(source, parameter)]
        for source in (one, other)
    )
    return np.asarray((low_1 <= high_2) & (low_2 <= high_1))


def bounds_of(source: Network | Curves, parameter: str) -> tuple[Array, Array]:
    """The least and the most that a magnitude can be; both the same where there are no bounds."""
    size = np.abs(traces_of(source)[parameter])
    return (source.bounds(f"{parameter.lower()}_mag") if isinstance(source, Curves) else None) or (
        size,
        size,
    )
