"""What an HP 8753E remembers, and what it measures."""

from dataclasses import dataclass, field

import numpy as np

from drivers.sim._physics.analyser import Analyser
from drivers.sim._text_analysers.ratios import sweep_ratios
from measure.arrays import ComplexArray, RealArray

__all__ = ["ARRAY_COUNTS", "Span", "State"]

ARRAY_COUNTS = {"CALIS111": 3, "CALIFUL2": 12}


@dataclass
class Span:
    """The stimulus of the whole sweep, or of one segment of the list."""

    start: float = 30e3
    stop: float = 6e9
    points: int = 201


@dataclass
class State:
    """As after a preset.

    Attributes:
        segment: The one that is being edited.
        arrays: The calibration's error terms, from array 1 on.
    """

    span: Span = field(default_factory=Span)
    segments: list[Span] = field(default_factory=list)
    segment: Span | None = None
    sweep_type: str = "LINFREQ"
    parameter: str = "S11"
    form: str = "FORM4"
    power: float = 0.0
    bandwidth: float = 3700.0
    averaging: bool = False
    factor: int = 16
    continuous: bool = True
    correction: bool = False
    arrays: list[ComplexArray] = field(default_factory=list)
    swept_f: RealArray = field(default_factory=lambda: np.zeros(201))
    trace: ComplexArray = field(default_factory=lambda: np.zeros(201, complex))

    def frequencies(self) -> RealArray:
        """Those of the next sweep, which the synthesiser sets to whole hertz."""
        space = np.geomspace if self.sweep_type == "LOGFREQ" else np.linspace
        spans = self.segments if self.sweep_type == "LISFREQ" else [self.span]
        return np.concatenate([space(x.start, x.stop, x.points) for x in spans]).round()

    def sweep(self, analyser: Analyser, groups: int = 1) -> None:
        """Replace the trace."""
        f, averages = self.frequencies(), min(groups, self.factor) if self.averaging else 1
        terms = self.arrays if self.correction else []
        raw: dict[str, ComplexArray] = {}
        for port in (1, 2) if len(terms) == 12 else (int(self.parameter[-1]),):
            raw |= sweep_ratios(analyser, port, f, self.power, self.bandwidth, averages)
        if len(terms) == 12:
            raw = _two_port_corrected(raw, terms)
        elif terms and self.parameter == "S11":
            reflected = (raw["S11"] - terms[0]) / terms[2]
            raw["S11"] = reflected / (1 + terms[1] * reflected)
        self.swept_f, self.trace = f, raw[self.parameter]


def _two_port_corrected(
    raw: dict[str, ComplexArray], arrays: list[ComplexArray]
) -> dict[str, ComplexArray]:
    """The equations of HP's manuals, under their names for the terms."""
    edf, esf, erf, exf, elf, etf, edr, esr, err, exr, elr, etr = arrays
    a, b = (raw["S11"] - edf) / erf, (raw["S21"] - exf) / etf
    c, d = (raw["S12"] - exr) / etr, (raw["S22"] - edr) / err
    divisor = (1 + a * esf) * (1 + d * esr) - b * c * elf * elr
    return {
        "S11": (a * (1 + d * esr) - elf * b * c) / divisor,
        "S21": b * (1 + d * (esr - elf)) / divisor,
        "S12": c * (1 + a * (esf - elr)) / divisor,
        "S22": (d * (1 + a * esf) - elr * b * c) / divisor,
    }
