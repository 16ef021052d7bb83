"""Pairing each standard's reading with what is known of it, on one grid."""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from calibration._observations import Defined, Observation, Observations
from calibration._solvers.method import Method
from calibration.kit import KitStandard
from calibration.offset_model import OffsetModel
from calibration.standard import REFLECTION_ROLES, Definition, Standard, Traits, label
from calibration.stated import Lines
from measure.arrays import Array, RealArray
from measure.errors import InputError
from measure.fitting import Value
from measure.grid import describe_band, regrid, same_grid
from measure.network import Network
from measure.two_port import TwoPort
from measure.units import SPEED_OF_LIGHT

if TYPE_CHECKING:
    from calibration.recipe import Recipe

_NEGLIGIBLE_INTERPOLATION_ERROR = 1e-3
_NO_LINES = Lines()


def observe(recipe: "Recipe", method: Method, z0: float) -> Observations:
    standards = recipe.standards
    observer = _Observer(recipe, method, _common_grid(standards), z0)
    items = [observer.observe(x, port) for x in standards for port in _ports_of(x, method)]
    masks = [standard.measured.flags.any() for standard in standards if standard.measured.flags]
    return Observations(
        observer.f,
        tuple(_with_distinct_labels(items)),
        tuple(observer.warnings),
        _switch(recipe.switch_terms, observer.f) if recipe.switch_terms else None,
        np.any(masks, axis=0) if masks else None,
        z0,
        observer.lines,
        (observer.slide_z0 - z0) / (observer.slide_z0 + z0),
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
    name, f = label(standard.title, standard.port), standard.measured.f
    return f"the {name} has {f.size} points over {describe_band(f)}"


def _ports_of(standard: Standard, method: Method) -> tuple[int | None, ...]:
    if standard.role not in REFLECTION_ROLES:
        return (None,)
    if method.model == "sixteen-term":
        if standard.port or standard.measured.ports == 1:
            raise InputError(
                f"the {standard.title} must be measured as a whole two-port, for its leakage"
            )
        return (None,)
    if standard.port:
        return (standard.port,)
    if not method.ports:
        return (1, 2) if standard.measured.s[:, 1:, 1:].any() else (1,)
    if standard.measured.ports == 1 and len(method.ports) > 1:
        raise InputError(f"the {standard.title} is a one-port file: give its port")
    return method.ports


class _Observer:
    def __init__(self, recipe: "Recipe", method: Method, f: RealArray, z0: float) -> None:
        self._kit, self._method, self.f, self._z0 = recipe.kit, method, f, z0
        self.lines = recipe.lines or (recipe.kit.lines if recipe.kit else None) or _NO_LINES
        stated = self.lines.line_impedance, self.lines.line_capacitance
        if self._kit and self._kit.z0 not in (None, z0) and stated == (None, None):
            self.lines = self.lines.model_copy(
                update={"line_impedance": complex(self._kit.z0 or 0)}
            )
        self.slide_z0 = z0
        self.warnings: list[str] = []
        self._estimates: dict[tuple[complex, float], Array] = {}

    def observe(self, standard: Standard, port: int | None) -> Observation:
        name, raw = label(standard.title, port), standard.measured
        actual = estimate = None
        defined: tuple[Defined, ...] = ()
        role = standard.role
        if role in self._method.unknown:
            standard = self._completed(standard, port)
            estimate = self._estimate(standard, name, port)
            defined = (Defined(standard.title, None, standard.uncertainty, port),)
        elif role != "isolation":
            defined, actual = self._define(standard, name, port)
            role = "pair" if port is None and role != "thru" else role
        passed = raw.s[:, 1, 0] if raw.ports == 2 else None
        return Observation(
            name,
            role,
            port,
            _pick(raw.s, port),
            actual,
            raw,
            passed,
            estimate,
            standard.length,
            defined,
        )

    def _define(
        self, standard: Standard, name: str, port: int | None
    ) -> tuple[tuple[Defined, ...], Value]:
        whole = isinstance(standard.definition, Network) and standard.definition.ports == 2
        if port or whole or standard.role in ("thru", "line"):
            defined, value = self._define_one(standard, name, port)
            return (defined,), value
        halves = [self._half(standard, x) for x in standard.pair] or [standard] * 2
        (one, s11), (other, s22) = (self._define_one(x, name, p) for p, x in enumerate(halves, 1))
        return (one, other), TwoPort(s11, 0, 0, s22)

    def _half(self, pair: Standard, name: str) -> Standard:
        roles = {x.name: x.role for x in self._kit.standards} if self._kit else {}
        role = roles.get(name, name if name in ("short", "open", "load") else None)
        if role not in ("short", "open", "load", "known"):
            raise InputError(
                f"the pair needs {name!r} to be a one-port of the kit, or short, open or load"
            )
        return Standard(role, pair.measured, name=name, uncertainty=pair.uncertainty)  # type: ignore[arg-type]

    def _define_one(self, standard: Standard, name: str, port: int | None) -> tuple[Defined, Value]:
        standard = self._completed(standard, port)
        definition = standard.definition
        if definition is None:
            if standard.role in ("known", "reflect", "line"):
                raise InputError(f"the {name} needs a definition in this method")
            definition = _ideal(standard.role, self._z0)
        if isinstance(definition, OffsetModel) and standard.role == "sliding-load":
            # Of a sliding load only the phase of each position is taken as known.
            line = definition.model_dump(exclude={"termination", "c", "l", "resistance"})
            own_z0 = self.slide_z0 = definition.offset_z0 or self._z0
            turn = OffsetModel(**line).completed("short", own_z0).s_parameters(self.f, own_z0)
            return Defined(f"sliding load {port}", None, standard.uncertainty, port), _pick(
                turn, port
            )
        definition, s = self._on_grid(definition, name, port)
        return Defined(standard.title, definition, standard.uncertainty, port), _pick(s, port)

    def _completed(self, standard: Standard, port: int | None) -> Standard:
        """With the kit's word for whatever the standard does not say itself."""
        z0 = self._z0
        if standard.definition is None and self._kit is not None:
            self._kit.check_band(self.f)
            optional = standard.role in self._method.unknown
            if entry := self._kit.lookup(standard.role, port, standard.name, optional=optional):
                standard, z0 = _merged(standard, entry), self._kit.z0 or z0
            if standard.definition is None and standard.role in ("load", "sliding-load"):
                # A kit's plain load is perfect at the kit's impedance, whatever the result's is.
                standard = replace(standard, definition=OffsetModel())
        if isinstance(standard.definition, OffsetModel):
            return replace(standard, definition=standard.definition.completed(standard.role, z0))
        return standard

    def _on_grid(
        self, definition: Definition, name: str, port: int | None
    ) -> tuple[Definition, Array]:
        f, z0 = self.f, self._z0
        if isinstance(definition, OffsetModel):
            return definition, definition.s_parameters(f, z0)
        if definition.ports > 2 or (port is None and definition.ports != 2):
            raise InputError(f"the {name} cannot be defined by a {definition.ports}-port")
        self.warnings += [f"definition of the {name}: {text}" for text in definition.warnings]
        definition = definition if definition.common_z0 == z0 else definition.renormalised(z0)
        if not same_grid(definition.f, f):
            error = regrid(definition.f, f, f"the definition of the {name}").error(definition.s)
            if error > _NEGLIGIBLE_INTERPOLATION_ERROR:
                self.warnings.append(
                    f"the definition of the {name} has few points for this sweep: "
                    f"interpolating it may err by about {error:.1g}"
                )
            definition = definition.interpolated(f)
        return definition, definition.s

    def _estimate(self, standard: Standard, name: str, port: int | None) -> Array | None:
        """The rough reflection of a reflect, or the rough transmission of a thru or a line."""
        if standard.delay_estimate is not None:
            return self._delayed(1, standard.delay_estimate)
        rough = standard.estimate
        if rough is None and standard.definition is not None:
            value = _pick(self._on_grid(standard.definition, name, port)[1], port)
            return np.asarray(value if port else value.s21)
        if port is None:
            return None
        if rough is None and standard.role == "reflect":
            self.warnings.append(
                f"the {standard.title} has no estimate, so it is taken to be a short"
            )
        rough = rough or (1 if standard.role == "open" else -1)
        slowness = np.sqrt(self.lines.effective_permittivity or 1) / SPEED_OF_LIGHT
        return self._delayed(rough, 2 * slowness * (standard.offset or 0))

    def _delayed(self, value: complex, delay: float) -> Array:
        """Kept, since a reflect has the same estimate at both ports."""
        if (value, delay) not in self._estimates:
            phase = self.f * (-2 * np.pi * delay)
            self._estimates[value, delay] = value * (np.cos(phase) + 1j * np.sin(phase))
        return self._estimates[value, delay]


@cache
def _ideal(role: str, z0: float) -> OffsetModel:
    return OffsetModel().completed(role, z0)


def _merged(standard: Standard, entry: KitStandard) -> Standard:
    names = [field.name for field in fields(Traits) if getattr(standard, field.name) is None]
    return replace(standard, definition=entry.definition, **{x: getattr(entry, x) for x in names})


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
