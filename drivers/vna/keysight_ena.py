"""The Keysight (Agilent) ENA family, E506x and E507x."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from drivers.instrument import Limits
from drivers.vna._bus_triggered import BusTriggeredVna
from drivers.vna._scpi_vna import Ratio, Wave
from measure.arrays import ComplexArray, RealArray

__all__ = ["KeysightEna"]

_RECEIVERS = {("a", 1): "R1", ("b", 1): "A", ("a", 2): "R2", ("b", 2): "B"}


class KeysightEna(BusTriggeredVna):
    """An S-parameter is one trace, and any other ratio the quotient of two receivers' traces."""

    max_points = 1601
    model_limits: ClassVar[dict[str, Limits]] = {
        "E5071C": Limits(max_frequency=8.5e9, min_power=-55, max_power=10)
    }

    _identity_pattern = r"^(keysight|agilent)[^,]*,\s*E50[67]\d"
    _family = "a Keysight or Agilent ENA"

    def _define(self, ratios: Sequence[Ratio]) -> None:
        traces = _traces(ratios)
        self._define_traces([t if isinstance(t, str) else _RECEIVERS[t[:2]] for t in traces])
        for trace, number in traces.items():
            if isinstance(trace, Wave):
                self.send(f"CALC1:PAR{number}:SPOR {trace.driven}")

    def _read_ratios(self, ratios: Sequence[Ratio]) -> list[ComplexArray]:
        read = {trace: self._read_numbered(number) for trace, number in _traces(ratios).items()}
        waves = {trace: values for trace, values in read.items() if isinstance(trace, Wave)}
        return [
            self._measured(read[name]) if (name := r.s_parameter) else self._divide(r, waves)
            for r in ratios
        ]

    def _read_numbered(self, number: int) -> ComplexArray:
        self.send(f"CALC1:PAR{number}:SEL")
        return self._read_trace("CALC1:SEL:DATA:SDAT?")

    def _set_data_format(self) -> None:
        # Here a bare REAL has 64 bits; on a PNA it has 32.
        self.send("FORM:DATA REAL", "FORM:BORD NORM")

    def _transfer(self, query: str, count: int) -> RealArray:
        return np.frombuffer(self.ask_block(query, 8 * count), ">f8").astype(np.float64)


def _traces(ratios: Sequence[Ratio]) -> dict[str | Wave, int]:
    """The number of the trace for each S-parameter and each wave."""
    numbers: dict[str | Wave, int] = {}
    for ratio in ratios:
        for trace in [ratio.s_parameter] if ratio.s_parameter else ratio:
            numbers.setdefault(trace, len(numbers) + 1)
    return numbers
