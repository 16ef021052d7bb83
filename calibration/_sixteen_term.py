"""The 16-term model: one four-port between the receivers and the device, and a switch."""

from collections.abc import Mapping
from typing import NamedTuple

from measure.fitting import Value
from measure.two_port import TwoPort

_IDENTITY = TwoPort(1, 0, 0, 1)
_PLACES = ("11", "12", "21", "22")


def _negative(matrix: TwoPort) -> TwoPort:
    return TwoPort(*(-x for x in matrix))


class SixteenTerms(NamedTuple):
    """The analyser reads `directivity + receive S (1 - match S)^-1 source`, all 2 x 2 matrices."""

    directivity: TwoPort
    receive: TwoPort
    source: TwoPort
    match: TwoPort
    switch: tuple[Value, Value]

    @classmethod
    def from_transfer(
        cls, t1: TwoPort, t2: TwoPort, t3: TwoPort, t4: TwoPort, switch: tuple[Value, Value] | None
    ) -> "SixteenTerms":
        """From the form `(T1 S + T2) (T3 S + T4)^-1`."""
        source = t4.inverse()
        directivity = t2.times(source)
        receive = t1.plus(_negative(directivity.times(t3)))
        return cls(directivity, receive, source, _negative(source.times(t3)), switch or (0, 0))

    @classmethod
    def of(cls, terms: Mapping[str, Value]) -> "SixteenTerms":
        a, b, c, d = (TwoPort(*(terms[f"{x}_{at}"] for at in _PLACES)) for x in cls._fields[:4])
        return cls(a, b, c, d, (terms["forward_switch"], terms["reverse_switch"]))

    def named(self) -> dict[str, Value]:
        terms = {
            f"{name}_{at}": value
            for name in self._fields[:4]
            for at, value in zip(_PLACES, getattr(self, name), strict=True)
        }
        return terms | {"forward_switch": self.switch[0], "reverse_switch": self.switch[1]}

    def correct(self, measured: TwoPort) -> TwoPort:
        leakless = measured.unswitched(*self.switch).plus(_negative(self.directivity))
        out = self.receive.inverse().times(leakless).times(self.source.inverse())
        return TwoPort.from_waves(_IDENTITY.plus(self.match.times(out)), out)

    def embed(self, s: TwoPort) -> TwoPort:
        out = TwoPort.from_waves(_IDENTITY.plus(_negative(self.match.times(s))), s)
        m = self.directivity.plus(self.receive.times(out).times(self.source))
        forward, reverse = self.switch
        s21, s12 = m.s21 / (1 - m.s22 * forward), m.s12 / (1 - m.s11 * reverse)
        return TwoPort(m.s11 + m.s12 * forward * s21, s12, s21, m.s22 + m.s21 * reverse * s12)
