"""Copper Mountain analysers, through their S2VNA or S4VNA program."""

from collections.abc import Sequence
from contextlib import suppress
from typing import ClassVar

import numpy as np

from drivers.instrument import Limits
from drivers.vna._bus_triggered import BusTriggeredVna
from drivers.vna._scpi_vna import Ratio, Wave
from measure.arrays import ComplexArray, RealArray

__all__ = ["CopperMountain"]

_SLOWEST_NUMBERS_PER_SECOND = 2500


class CopperMountain(BusTriggeredVna):
    """Reads the raw arrays, as text: the program sends no binary data on a socket."""

    max_points = 200_001
    model_limits: ClassVar[dict[str, Limits]] = {"M5180": Limits(300e3, 18e9, -55, 5)}

    _identity_pattern = r"^CMT\s*,"
    _family = "a Copper Mountain analyser"
    _bandwidth_header = "SENS1:BWID"
    _output_header = "OUTP:STAT"
    _correction_header = None

    def _define(self, ratios: Sequence[Ratio]) -> None:
        # A raw array is refreshed only if a trace drives its port.
        driven = sorted({ratio.upper.driven for ratio in ratios})
        self._define_traces([f"S{port}{port}" for port in driven])

    def _read_ratios(self, ratios: Sequence[Ratio]) -> list[ComplexArray]:
        return [
            self._measured(self._read_raw(name))
            if (name := ratio.s_parameter)
            else self._divide(ratio, {wave: self._read_raw(_array(wave)) for wave in ratio})
            for ratio in ratios
        ]

    def _read_raw(self, array: str) -> ComplexArray:
        return self._read_trace(f"SENS1:DATA:RAWD? {array}")

    def _set_data_format(self) -> None:
        self.send("FORM:DATA ASC")

    def _transfer(self, query: str, count: int) -> RealArray:
        reply = self.ask(query, self.link.timeout + count // _SLOWEST_NUMBERS_PER_SECOND)
        with suppress(ValueError):
            if (numbers := np.array(reply.split(","), np.float64)).size == count:
                return numbers
        raise self.link.unexpected(query, reply, f"{count} numbers")


def _array(wave: Wave) -> str:
    """R is the reference receiver, and T the test receiver."""
    return f"{'R' if wave.kind == 'a' else 'T'}{wave.port}{wave.driven}"
