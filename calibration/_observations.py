"""What the solvers work on: each standard's reading beside its true value, on one grid."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calibration import _sliding_load
from calibration._error_model import PathTerms, PortTerms, tracking_ratio
from calibration._reflectometer import error_gain, solve_path, solve_port
from calibration.offset_model import OffsetModel
from calibration.standard import Definition, Role, label
from calibration.stated import Lines, Tolerances
from measure.arrays import Array, BoolArray, RealArray
from measure.fitting import Value
from measure.network import Network
from measure.two_port import TwoPort


class Defined(NamedTuple):
    """Where an observation's true value comes from, for the sake of its uncertainty."""

    name: str
    definition: Definition | None
    tolerances: Tolerances | None
    port: int | None

    @property
    def is_certain(self) -> bool:
        """Whether no uncertainty is stated for it."""
        own = self.definition.uncertainty if isinstance(self.definition, Network) else None
        return self.tolerances is None and not (own and own.budget)

    def idle_tolerances(self, role: Role) -> list[str]:
        """Those that are stated, but that nothing in this kind of standard could take."""
        if self.tolerances is None:
            return []
        stated = self.tolerances.model_dump(exclude_defaults=True)
        if isinstance(self.definition, OffsetModel):
            usable = {*stated} - {"transmission"}
        else:
            usable = {"reflection", *(("length", "offset_z0") if role == "line" else ())}
        usable |= set() if self.port else {"transmission"}
        return [key for key in stated if key not in usable]


class Observation(NamedTuple):
    """One standard at one place. `measured` and `actual` are `TwoPort`s where `port` is None.

    Attributes:
        actual: None for a standard that the method takes as unknown.
        passed: The raw S21, wherever one was measured.
        estimate: Of an unknown standard: its rough reflection or, if there is one, transmission.
        length: Of a line, beyond the thru.
        parts: The labels of the positions, for the perfect load that stands for a sliding one.
    """

    label: str
    role: Role
    port: int | None
    measured: Value
    actual: Value
    raw: Network | None = None
    passed: Value = None
    estimate: Array | None = None
    length: Value = None
    defined: tuple[Defined, ...] = ()
    parts: tuple[str, ...] = ()

    def __str__(self) -> str:
        return (
            f"the {self.label} ({self.raw.name})"
            if self.raw and self.raw.name
            else f"the {self.label}"
        )


@dataclass(frozen=True, eq=False)
class Observations:
    """All standards of a calibration. Each port is solved once, for solvers and checks alike."""

    f: RealArray
    items: tuple[Observation, ...]
    warnings: tuple[str, ...] = ()
    switch: tuple[Value, Value] | None = None
    """The forward and the reverse switch term."""
    flagged: BoolArray | None = None
    """The points at which some reading is not to be trusted."""
    z0: float = 1.0
    lines: Lines = field(default_factory=Lines.model_construct)
    slide_match: float = 0.0
    """The reflection of a load that matches the sliding load's line."""
    guides: dict[str, Array] = field(default_factory=dict)
    _at: dict[int, list[Observation]] = field(default_factory=dict, init=False)
    _terms: dict[int, PortTerms] = field(default_factory=dict, init=False)
    _paths: dict[int, PathTerms] = field(default_factory=dict, init=False)
    _gains: dict[int, Array] = field(default_factory=dict, init=False)

    @property
    def defining_data(self) -> list[Network]:
        """The definitions that are data, and so may bring doubts of their own."""
        definitions = (defined.definition for item in self.items for defined in item.defined)
        return [definition for definition in definitions if isinstance(definition, Network)]

    def at(self, port: int) -> list[Observation]:
        """The port's known reflections, a sliding load among them as a perfect one."""
        if port not in self._at:
            items = [x for x in self.items if x.port == port and x.actual is not None]
            items = [x for x in items if x.role != "sliding-load"]
            if len(positions := self.slides(port)) >= 3:
                readings, turns = [x.measured for x in positions], [x.actual for x in positions]
                is_circle = self.guide(
                    f"circle {port}", lambda: _sliding_load.traces_a_circle(readings, turns)
                )
                match = self.slide_match
                on_line = [(x.actual - match) / (1 - match * x.actual) for x in items]
                others = [x.measured for x in items], on_line
                perfect = _sliding_load.perfect_reading(readings, turns, is_circle, others)
                name, parts = label("sliding load", port), tuple(x.label for x in positions)
                actual = np.full(self.f.size, match, complex)
                items.append(Observation(name, "load", port, perfect, actual, parts=parts))
            self._at[port] = items
        return self._at[port]

    def slides(self, port: int) -> list[Observation]:
        return [item for item in self.items if item.port == port and item.role == "sliding-load"]

    def sliding_gain(self, *ports: int) -> Value:
        """The error gain of the sliding loads at the ports, by default at both; 0 without any."""
        gain: Value = 0
        for positions in map(self.slides, ports or (1, 2)):
            if len(positions) >= 3:
                readings, turns = zip(*((x.measured, x.actual) for x in positions), strict=True)
                gain = np.maximum(gain, _sliding_load.error_gain(readings, turns))
        return gain

    def leaks(self) -> tuple[Value, Value]:
        """The forward and the reverse isolation."""
        isolation = self.find("isolation")
        return (isolation.measured.s21, isolation.measured.s12) if isolation else (0, 0)

    def unswitched(self, item: Observation) -> TwoPort:
        """A two-port's reading without leakage, as if the idle port reflected nothing."""
        m: TwoPort = item.measured
        if self.find("isolation"):
            m = m._replace(s21=m.s21 - self.leaks()[0], s12=m.s12 - self.leaks()[1])
        return m if self.switch is None else m.unswitched(*self.switch)

    def guide(self, key: str, decide: Callable[[], Array]) -> Array:
        """A choice or a weight over frequency, made once from the plain values of the whole sweep.

        When the solver runs again with errors on its inputs, it gets this instead of deciding anew.
        """
        if key not in self.guides:
            self.guides[key] = decide()
        return self.guides[key]

    def with_role(self, *roles: Role, port: int | None = None) -> list[Observation]:
        return [x for x in self.items if x.role in roles and port in (None, x.port)]

    def find(self, role: Role) -> Observation | None:
        return next((item for item in self.items if item.role == role), None)

    def select(self, points: Array | slice) -> "Observations":
        """The same standards at some of the frequencies."""

        def cut(value: Value) -> Value:
            if isinstance(value, tuple):
                return type(value)(*map(cut, value))
            return value[points] if isinstance(value, np.ndarray) else value

        items = tuple(
            x._replace(
                measured=cut(x.measured),
                actual=cut(x.actual),
                passed=cut(x.passed),
                estimate=cut(x.estimate),
            )
            for x in self.items
        )
        switch = self.switch and (cut(self.switch[0]), cut(self.switch[1]))
        return replace(
            self,
            f=self.f[points],
            items=items,
            switch=switch,
            flagged=None,
            guides={key: x[points] for key, x in self.guides.items()},
        )

    def port_terms(self, port: int) -> PortTerms:
        if port not in self._terms:
            items = self.at(port)
            self._terms[port] = solve_port([x.measured for x in items], [x.actual for x in items])
        return self._terms[port]

    def path_terms(self, port: int) -> PathTerms:
        if port not in self._paths:
            thru = self.find("thru")
            assert thru is not None
            self._paths[port] = solve_path(
                self.port_terms(port),
                thru.measured.seen_from(port),
                thru.actual.seen_from(port),
                self.leaks()[port - 1],
            )
        return self._paths[port]

    @cached_property
    def tracking_ratio(self) -> Array:
        return np.asarray(tracking_ratio(self.path_terms(1), self.path_terms(2)))

    def error_gain(self, port: int) -> Array:
        if port not in self._gains:
            gain = error_gain([item.actual for item in self.at(port)])
            self._gains[port] = (
                np.maximum(gain, self.sliding_gain(port)) if self.slides(port) else gain
            )
        return self._gains[port]

    def misfits(self, port: int) -> dict[str, Array]:
        """How far each standard corrects from its definition; three always fit, so none then."""
        items, terms = self.at(port), self.port_terms(port)
        if len(items) == 3:
            return {}
        return {item.label: np.abs(terms.correct(item.measured) - item.actual) for item in items}
