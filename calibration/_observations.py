"""What the solvers work on: each standard's reading beside its true value, on one grid."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calibration._error_model import PathTerms, PortTerms, TwoPort, Value, tracking_ratio
from calibration._reflectometer import error_gain, solve_path, solve_port
from calibration.kit import Kit
from calibration.offset_model import OffsetModel
from calibration.standard import REFLECTION_ROLES, Definition, Role, Standard, label
from measure.arrays import Array, RealArray
from measure.errors import InputError
from measure.grid import describe_band, regrid, same_grid

_NEGLIGIBLE_INTERPOLATION_ERROR = 1e-3


class Observation(NamedTuple):
    """One standard at one place. The values are `TwoPort`s where `port` is None."""

    label: str
    role: Role
    port: int | None
    measured: Value
    actual: Value
    source: str = ""
    """The name of the raw file, for messages."""
    passed: Value = None
    """The raw S21, wherever one was measured."""

    def __str__(self) -> str:
        return f"the {self.label} ({self.source})" if self.source else f"the {self.label}"


@dataclass(frozen=True, eq=False)
class Observations:
    """All standards of a calibration. Each port is solved once, for solvers and checks alike."""

    f: RealArray
    items: tuple[Observation, ...]
    warnings: tuple[str, ...] = ()
    _terms: dict[int, PortTerms] = field(default_factory=dict, init=False)
    _paths: dict[int, PathTerms] = field(default_factory=dict, init=False)
    _gains: dict[int, Array] = field(default_factory=dict, init=False)

    def at(self, port: int) -> list[Observation]:
        return [item for item in self.items if item.port == port]

    def find(self, role: Role) -> Observation | None:
        return next((item for item in self.items if item.role == role), None)

    def select(self, points: Array | slice) -> "Observations":
        """The same standards at some of the frequencies."""

        def cut(value: Value) -> Value:
            if isinstance(value, tuple):
                return type(value)(*map(cut, value))
            return value[points] if isinstance(value, np.ndarray) else value

        return Observations(
            self.f[points],
            tuple(
                x._replace(measured=cut(x.measured), actual=cut(x.actual), passed=cut(x.passed))
                for x in self.items
            ),
        )

    def port_terms(self, port: int) -> PortTerms:
        if port not in self._terms:
            items = self.at(port)
            self._terms[port] = solve_port([x.measured for x in items], [x.actual for x in items])
        return self._terms[port]

    def path_terms(self, port: int) -> PathTerms:
        if port not in self._paths:
            thru, isolation = self.find("thru"), self.find("isolation")
            assert thru is not None
            self._paths[port] = solve_path(
                self.port_terms(port),
                thru.measured.seen_from(port),
                thru.actual.seen_from(port),
                isolation.measured.seen_from(port).s21 if isolation else 0,
            )
        return self._paths[port]

    @cached_property
    def tracking_ratio(self) -> Array:
        return np.asarray(tracking_ratio(self.path_terms(1), self.path_terms(2)))

    def error_gain(self, port: int) -> Array:
        if port not in self._gains:
            self._gains[port] = error_gain([item.actual for item in self.at(port)])
        return self._gains[port]

    def misfits(self, port: int) -> dict[str, Array]:
        """How far each standard corrects from its definition; three always fit, so none then."""
        items, terms = self.at(port), self.port_terms(port)
        if len(items) == 3:
            return {}
        return {item.label: np.abs(terms.correct(item.measured) - item.actual) for item in items}


def observe(
    standards: Sequence[Standard], kit: Kit | None, z0: float, ports: tuple[int, ...]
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
    return Observations(f, tuple(_with_distinct_labels(items)), tuple(warnings))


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
