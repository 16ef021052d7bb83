"""Rohde & Schwarz FSV spectrum analysers."""

import math
from typing import ClassVar

import numpy as np

from drivers.instrument import InstrumentEntry, Limits
from drivers.link import Link
from drivers.receiver._spectrum_analyser import SpectrumAnalyser
from measure.arrays import RealArray

__all__ = ["RohdeSchwarzFsv"]

_TOP_FREQUENCIES = {"4": 4e9, "7": 7e9, "13": 13.6e9, "30": 30e9, "40": 40e9}


class RohdeSchwarzFsv(SpectrumAnalyser):
    """The analyser's own time-domain power function averages the sweep."""

    model_limits: ClassVar[dict[str, Limits]] = {
        f"FSV-{name}": Limits(10.0, top) for name, top in _TOP_FREQUENCIES.items()
    }
    _WIDEST = 10e6
    _NOISE_OVER_RESOLUTION = math.sqrt(math.pi / math.log(16))  # Of a Gaussian filter.
    _SUPPLY, _ATTENUATOR, _DETECTOR, _START = "DIAG:SERV:NSO", "INP:ATT", "DET", "INIT"

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self.expect_identity("^rohde.*FSV", "a Rohde & Schwarz FSV")

    def _set_up(self) -> list[str]:
        commands = ["INIT:CONT 0", "FREQ:SPAN 0", "DET RMS", "CALC:MARK:FUNC:SUMM:RMS ON"]
        return commands + ["INP:GAIN:STAT ON"] * self.entry.preamplifier

    def _fetch_dbm(self) -> RealArray:
        return np.array([self.ask_number("CALC:MARK:FUNC:SUMM:RMS:RES?")])
