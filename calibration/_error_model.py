"""The error models and their inverses.

Everything here is element-wise over frequency and uses only + - * /, so that the same lines serve
plain arrays, derivatives and batches.
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple, Protocol, TypeAlias

from measure.fitting import Value
from measure.two_port import TwoPort

ErrorModel: TypeAlias = Literal["response", "one-port", "one-path", "two-port", "sixteen-term"]

DIRECTIONS = {1: "forward", 2: "reverse"}


class Kernel(Protocol):
    """A two-port error model, in both directions."""

    def correct(self, measured: TwoPort) -> TwoPort: ...

    def embed(self, s: TwoPort) -> TwoPort: ...


class PortTerms(NamedTuple):
    """A reflectometer's errors: it reads `directivity + tracking r / (1 - source_match r)`."""

    directivity: Value
    source_match: Value
    reflection_tracking: Value

    def correct(self, measured: Value) -> Value:
        offset = measured - self.directivity
        return offset / (self.reflection_tracking + self.source_match * offset)

    def embed(self, reflection: Value) -> Value:
        seen = reflection / (1 - self.source_match * reflection)
        return self.directivity + self.reflection_tracking * seen


class PathTerms(NamedTuple):
    """The six errors with one port driving. The defaults are those of a perfect test set."""

    directivity: Value = 0
    source_match: Value = 0
    reflection_tracking: Value = 1
    load_match: Value = 0
    transmission_tracking: Value = 1
    isolation: Value = 0

    @classmethod
    def of(cls, terms: Mapping[str, Value], port: int) -> "PathTerms":
        names = {field: f"{DIRECTIONS[port]}_{field}" for field in cls._fields}
        return cls(**{field: terms[name] for field, name in names.items() if name in terms})

    @property
    def port(self) -> PortTerms:
        return PortTerms(*self[:3])


def named(terms: PortTerms | PathTerms | Mapping[str, Value], port: int) -> dict[str, Value]:
    """The terms under the names they are stored by, such as `forward_directivity`."""
    fields = terms._asdict() if isinstance(terms, tuple) else terms
    return {f"{DIRECTIONS[port]}_{field}": value for field, value in fields.items()}


class TwelveTerms:
    """The correction of a two-port, with what does not depend on the device computed once."""

    def __init__(self, forward: PathTerms, reverse: PathTerms) -> None:
        self._paths = [
            (path, 1 / path.reflection_tracking, 1 / path.transmission_tracking)
            for path in (forward, reverse)
        ]

    def correct(self, measured: TwoPort) -> TwoPort:
        """From the waves at the device, with each port driving."""
        a11, a21, b11, b21 = self._waves(0, measured.s11, measured.s21)
        a22, a12, b22, b12 = self._waves(1, measured.s22, measured.s12)
        return TwoPort.from_waves(TwoPort(a11, a12, a21, a22), TwoPort(b11, b12, b21, b22))

    def embed(self, s: TwoPort) -> TwoPort:
        """What the test set reads for a device."""
        ratios = []
        for port, (path, _, _) in enumerate(self._paths, start=1):
            near = s.seen_from(port)
            passed = near.s21 / (1 - near.s22 * path.load_match)
            seen = near.s11 + near.s12 * passed * path.load_match
            incident = 1 / (1 - path.source_match * seen)
            ratios.append(path.directivity + path.reflection_tracking * seen * incident)
            ratios.append(path.isolation + path.transmission_tracking * passed * incident)
        return TwoPort(ratios[0], ratios[3], ratios[1], ratios[2])

    def _waves(self, index: int, reflected: Value, passed: Value) -> tuple[Value, ...]:
        """Into the device at the near and the far port, then out of it likewise."""
        path, per_reflection, per_transmission = self._paths[index]
        near = (reflected - path.directivity) * per_reflection
        far = (passed - path.isolation) * per_transmission
        return 1 + path.source_match * near, path.load_match * far, near, far


def correct_forward(measured: TwoPort, forward: PathTerms) -> TwoPort:
    """Enhanced response: S11 and S21 as if the load match were perfect. S12 and S22 are zero."""
    s11 = forward.port.correct(measured.s11)
    passed = (measured.s21 - forward.isolation) / forward.transmission_tracking
    return TwoPort(s11, 0, passed * (1 - forward.source_match * s11), 0)


def tracking_ratio(forward: PathTerms, reverse: PathTerms) -> Value:
    """One, if the twelve terms come from two error boxes and a switch (Marks, ARFTG 1997).

    Twelve terms are one more than that hardware has, which gives SOLT its one residual.
    """
    port_1 = forward.reflection_tracking + forward.directivity * (
        reverse.load_match - forward.source_match
    )
    port_2 = reverse.reflection_tracking + reverse.directivity * (
        forward.load_match - reverse.source_match
    )
    return forward.transmission_tracking * reverse.transmission_tracking / (port_1 * port_2)
