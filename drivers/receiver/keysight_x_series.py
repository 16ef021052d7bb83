"""Keysight X-series signal analysers (N90x0), in their swept analyser mode."""

import numpy as np

from drivers.instrument import InstrumentEntry
from drivers.link import Link
from drivers.receiver._spectrum_analyser import POINTS, SpectrumAnalyser
from measure.arrays import RealArray

__all__ = ["KeysightXSeries"]


class KeysightXSeries(SpectrumAnalyser):
    """Its average detector is an RMS detector only while the averaging type says so."""

    _WIDEST = 8e6
    _NOISE_OVER_RESOLUTION = 1.056
    _SUPPLY, _ATTENUATOR, _DETECTOR, _START = "SOUR:NOIS:STAT", "POW:ATT", "DET:TRAC", "INIT:IMM"

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self.expect_identity(r"^(keysight|agilent)[^,]*,\s*N90\d\d", "a Keysight X-series analyser")

    def _set_up(self) -> list[str]:
        return [
            "INST:SEL SA",
            "CONF:SAN",
            "INIT:CONT 0",
            "FREQ:SPAN 0",
            "DET:TRAC AVER",
            "AVER:TYPE RMS",
            "FORM REAL,64",
            "FORM:BORD NORM",
            "SOUR:NOIS:TYPE NORM",
            *["POW:GAIN:BAND FULL", "POW:GAIN:STAT ON"] * self.entry.preamplifier,
        ]

    def _fetch_dbm(self) -> RealArray:
        pairs = np.frombuffer(self.ask_block("FETC:SAN1?", 2 * 8 * POINTS), ">f8")
        return pairs[1::2].astype(float)
