"""The Rohde & Schwarz ZNB and ZVA families."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from drivers.instrument import InstrumentEntry, Limits
from drivers.link import Link
from drivers.sweep import Sweep
from drivers.vna._error_terms import ONE_PORT_TERMS, check_terms, s_parameters, write_terms
from drivers.vna._scpi_vna import Ratio, ScpiVna, Wave
from drivers.vna.interface import Capabilities, Terms
from measure.arrays import ComplexArray, RealArray
from measure.errors import warn

__all__ = ["RohdeSchwarzZnb", "RohdeSchwarzZva"]

_TERM_NAMES = {
    "directivity": "DIRECTIVITY",
    "source_match": "SRCMATCH",
    "reflection_tracking": "REFLTRACK",
    "load_match": "LOADMATCH",
    "transmission_tracking": "TRANSTRACK",
}


class _RohdeSchwarzVna(ScpiVna):
    """Forms every ratio from waves.

    With correction off, the analyser's own S-parameters still have the factory's calibration
    applied, so switch terms taken from its waves need not belong to them.
    """

    can = Capabilities(load_calibration=True)
    max_segments = 100

    _fewest_points = 1
    _axis_query = "CALC1:DATA:STIM?"

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self._limits = self.limits_of(entry, self.model)
        if self.model.upper() not in self.model_limits:
            self._limits = replace(
                self._limits,
                min_frequency=entry.min_frequency or self.ask_number("SYST:FREQ? MIN"),
                max_frequency=entry.max_frequency or self.ask_number("SYST:FREQ? MAX"),
            )

    @property
    def model(self) -> str:
        """Without the number of ports: `ZNB8` for `ZNB8-4Port`."""
        return re.sub(r"-\d+Port$", "", super().model, flags=re.IGNORECASE)

    @property
    def limits(self) -> Limits:
        return self._limits

    def load_calibration(self, f: RealArray, terms: Terms) -> None:
        check_terms(f, terms, self._swept)
        self._require_unchanged()
        leakage = max(np.abs(of_port.get("isolation", 0)).max() for of_port in terms.values())
        if leakage:
            level = f"up to {20 * np.log10(leakage):.0f} dB"
            warn(f"the {self.model} takes no isolation terms: leakage of {level} stays uncorrected")
        self._keep_traces(s_parameters(terms))
        method = "TOSM,1,2" if len(terms) == 2 else f"FOP,{min(terms)}"
        self.send(f"SENS1:CORR:COLL:METH:DEF 'zweitor',{method}", "SENS1:CORR:COLL:SAVE:SEL:DEF")
        taken = {port: {n: t[n] for n in t if n in _TERM_NAMES} for port, t in terms.items()}
        try:
            write_terms(self, taken, "SENS1:CORR:CDAT", _term_address)
        except BaseException:
            # Terms go into the active calibration, and half of one must not stay in force.
            self.link.write("SENS1:CORR:STAT OFF")
            raise
        self.send("SENS1:CORR:STAT ON")
        if not self.ask_number("SENS1:CORR:STAT?"):
            raise self.link.fault("did not turn its correction on")
        warn(
            f"the {self.model} may apply its factory calibration to waves and to S-parameters "
            "differently: check a known device on its screen"
        )

    def _hold(self) -> None:
        self.send("INIT1:CONT OFF", "SENS1:SWE:COUN 1")

    def _is_held(self) -> bool:
        return not self.ask_number("INIT1:CONT?")

    def _start_sweep(self) -> None:
        self._write("INIT1")

    def _set_frequencies(self, sweep: Sweep) -> str:
        # One frequency goes into a segment, since a linear sweep needs a span.
        if len(sweep.spans) == 1 and sweep.size > 1:
            return self._set_span(sweep)
        self.send("SENS1:SWE:TYPE LIN", "SENS1:SEGM:CLE")
        for number, span in enumerate(sweep.spans, start=1):
            segment = f"SENS1:SEGM{number}"
            self.send(
                f"{segment}:ADD",
                f"{segment}:FREQ:STAR {span.start!r}",
                f"{segment}:FREQ:STOP {span.stop!r}",
                f"{segment}:SWE:POIN {span.points}",
                f"{segment}:POW {sweep.power!r}",
                f"{segment}:BWID {sweep.if_bandwidth!r}",
            )
        self.send("SENS1:SWE:TYPE SEGM")
        return "SEGM"

    def _define(self, ratios: Sequence[Ratio]) -> None:
        self._keep_traces(list(_waves(ratios).values()))

    def _keep_traces(self, parameters: Sequence[str]) -> None:
        listed = self.ask("CALC1:PAR:CAT?").strip("'").split(",")
        present = dict(zip(listed[::2], listed[1::2], strict=False))
        wanted = {_trace_name(parameter): parameter for parameter in parameters}
        # The new ones first: a channel cannot be without a trace.
        self.send(
            *(
                f"CALC1:PAR:{'MEAS' if name in present else 'SDEF'} '{name}','{parameter}'"
                for name, parameter in wanted.items()
                if present.get(name) != parameter
            ),
            *(f"CALC1:PAR:DEL '{name}'" for name in present if name not in wanted),
        )

    def _read_ratios(self, ratios: Sequence[Ratio]) -> list[ComplexArray]:
        waves = {wave: self._read_named(parameter) for wave, parameter in _waves(ratios).items()}
        return [self._divide(ratio, waves) for ratio in ratios]

    def _read_named(self, parameter: str) -> ComplexArray:
        self.send(f"CALC1:PAR:SEL '{_trace_name(parameter)}'")
        return self._read_trace("CALC1:DATA? SDAT")

    def _set_data_format(self) -> None:
        self.send("FORM REAL,64", "FORM:BORD SWAP")

    def _transfer(self, query: str, count: int) -> RealArray:
        return np.frombuffer(self.ask_block(query, 8 * count), "<f8").astype(np.float64)


class RohdeSchwarzZnb(_RohdeSchwarzVna):
    """The ZNB, whose maker's name has a hyphen."""

    max_points = 100_001
    model_limits: ClassVar[dict[str, Limits]] = {
        "ZNB4": Limits(9e3, 4.5e9, -80, 25),
        "ZNB8": Limits(9e3, 8.5e9, -80, 25),
        "ZNB20": Limits(100e3, 20e9, -60, 25),
        "ZNB40": Limits(10e6, 40e9, -60, 25),
    }

    _identity_pattern = r"^Rohde[-&]Schwarz,\s*ZNB"
    _family = "a Rohde & Schwarz ZNB"


class RohdeSchwarzZva(_RohdeSchwarzVna):
    """The ZVA, and the ZVB and ZVT that share its manual."""

    max_points = 60_001

    _identity_pattern = r"^Rohde[-&]Schwarz,\s*ZV[ABT]"
    _family = "a Rohde & Schwarz ZVA"


def _waves(ratios: Sequence[Ratio]) -> dict[Wave, str]:
    """Each wave once, with its name in the dialect."""
    return {w: f"{w.kind.upper()}{w.port}D{w.driven}" for ratio in ratios for w in ratio}


def _trace_name(parameter: str) -> str:
    return f"zweitor_{parameter}"


def _term_address(name: str, driven: int) -> str:
    """The source port comes first, where a PNA has it second. 0 stands for no load port."""
    return f"'{_TERM_NAMES[name]}',{driven},{0 if name in ONE_PORT_TERMS else 3 - driven}"
