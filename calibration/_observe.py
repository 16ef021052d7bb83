"""Pairing each standard's reading with its true value, on one grid."""

from collections.abc import Iterable, Sequence

import numpy as np

from calibration._observations import Observation, Observations
from calibration.kit import Kit
from calibration.offset_model import OffsetModel
from calibration.standard import REFLECTION_ROLES, Definition, Standard, label
from measure.arrays import Array, RealArray
from measure.errors import InputError
from measure.fitting import Value
from measure.grid import describe_band, regrid, same_grid
from measure.network import Network
from measure.two_port import TwoPort

_NEGLIGIBLE_INTERPOLATION_ERROR = 1e-3


def observe(
    standards: Sequence[Standard],
    kit: Kit | None,
    z0: float,
    ports: tuple[int, ...],
    switch_terms: Network | None = None,
) -> Observations:
    """Pair readings with definitions. `ports` are those that the method calibrates."""
    f = _common_grid(standards)
    warnings: list[str] = []
    items = []
    for standard in standards:
        for port in _ports_of(standard, ports):
            name = label(standard.name or standard.role, port)
            actual = None
            if standard.role != "isolation":
                definition = _definition(standard, port, kit, z0, f)
                actual = _pick(_evaluate(definition, name, port, f, z0, warnings), port)
            raw = standard.measured
            passed = raw.s[:, 1, 0] if raw.ports == 2 else None
            items.append(
                Observation(name, standard.role, port, _pick(raw.s, port), actual, raw.name, passed)
            )
    masks = [standard.measured.flags.any() for standard in standards if standard.measured.flags]
    return Observations(
        f,
        tuple(_with_distinct_labels(items)),
        tuple(warnings),
        _switch(switch_terms, f) if switch_terms else None,
        np.any(masks, axis=0) if masks else None,
    )


def _switch(terms: Network, f: RealArray) -> tuple[Value, Value]:
    if not same_grid(terms.f, f):
        raise InputError("the switch terms must be measured at the standards' frequencies")
    return terms.s[:, 1, 0], terms.s[:, 0, 1]


def _common_grid(standards: Sequence[Standard]) -> RealArray:
    first, *others = standards
    for other in others:
        if not same_grid(first.measured.f, other.measured.f):
            raise InputError(
                "all standards must be measured at the same frequencies, but "
                f"{_describe_grid(first)} and {_describe_grid(other)}"
            )
    return first.measured.f


def _describe_grid(standard: Standard) -> str:
    name, f = label(standard.name or standard.role, standard.port), standard.measured.f
    return f"the {name} has {f.size} points over {describe_band(f)}"


def _ports_of(standard: Standard, ports: tuple[int, ...]) -> tuple[int | None, ...]:
    if standard.role not in REFLECTION_ROLES:
        return (None,)
    if standard.port:
        return (standard.port,)
    if not ports:
        return (1, 2) if standard.measured.s[:, 1:, 1:].any() else (1,)
    if standard.measured.ports == 1 and len(ports) > 1:
        raise InputError(f"the {standard.name or standard.role} is a one-port file: give its port")
    return ports


def _definition(
    standard: Standard, port: int | None, kit: Kit | None, z0: float, f: RealArray
) -> Definition:
    definition = standard.definition
    if definition is None and kit is not None:
        kit.check_band(f)
        definition, z0 = kit.find(standard.role, port, standard.name).definition, kit.z0 or z0
    if definition is None and standard.role == "known":
        raise InputError(f"the {label(standard.name or 'known standard', port)} needs a definition")
    definition = definition or OffsetModel()
    if isinstance(definition, OffsetModel) and standard.role == "sliding-load":
        # Of a sliding load only the phase of each position is taken as known.
        line = definition.model_dump(exclude={"termination", "c", "l", "resistance"})
        return OffsetModel(**line).completed("short", z0)
    if isinstance(definition, OffsetModel):
        return definition.completed(standard.role, z0)
    return definition


def _evaluate(
    definition: Definition,
    name: str,
    port: int | None,
    f: RealArray,
    z0: float,
    warnings: list[str],
) -> Array:
    if isinstance(definition, OffsetModel):
        return definition.s_parameters(f, z0)
    if definition.ports > 2 or (port is None and definition.ports != 2):
        raise InputError(f"the {name} cannot be defined by a {definition.ports}-port")
    warnings += [f"definition of the {name}: {warning}" for warning in definition.warnings]
    s = (definition if definition.common_z0 == z0 else definition.renormalised(z0)).s
    if same_grid(definition.f, f):
        return s
    move = regrid(definition.f, f, f"the definition of the {name}")
    if (error := move.error(s)) > _NEGLIGIBLE_INTERPOLATION_ERROR:
        warnings.append(
            f"the definition of the {name} has few points for this sweep: "
            f"interpolating it may err by about {error:.1g}"
        )
    return move.values(s)


def _pick(s: Array, port: int | None) -> Value:
    if port is None:
        return TwoPort.of(s)
    index = min(port, s.shape[1]) - 1
    return np.ascontiguousarray(s[:, index, index])


def _with_distinct_labels(items: Iterable[Observation]) -> Iterable[Observation]:
    seen: dict[str, int] = {}
    for item in items:
        count = seen[item.label] = seen.get(item.label, 0) + 1
        yield item if count == 1 else item._replace(label=f"{item.label}, no. {count}")
