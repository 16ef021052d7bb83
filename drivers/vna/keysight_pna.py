"""The Keysight (Agilent) PNA family, N52xx."""

import re
from collections.abc import Sequence

import numpy as np

from drivers._pna import PnaChannel
from drivers.instrument import Settings
from drivers.scpi import is_reading
from drivers.sweep import Sweep
from drivers.vna._error_terms import ONE_PORT_TERMS, check_terms, s_parameters, write_terms
from drivers.vna.interface import Capabilities, Terms, Vna
from measure.arrays import ComplexArray, RealArray
from measure.errors import InputError

__all__ = ["KeysightPna"]

_NUMERIC_SETTINGS = {
    "start_hz": "SENS1:FREQ:STAR?",
    "stop_hz": "SENS1:FREQ:STOP?",
    "power_dbm": "SOUR1:POW1?",
    "if_bandwidth_hz": "SENS1:BWID?",
}
_TERM_NAMES = {
    "directivity": "EDIR",
    "source_match": "ESRM",
    "reflection_tracking": "ERFT",
    "isolation": "EXTLK",
    "load_match": "ELDM",
    "transmission_tracking": "ETRT",
}


class KeysightPna(PnaChannel, Vna):
    """Sweeps with its own source."""

    can = Capabilities(load_calibration=True)
    max_points = 100_003
    max_averages = 65_536

    @classmethod
    def identifies(cls, identity: str) -> bool:
        return bool(re.match(r"(keysight|agilent)[^,]*,\s*(N52|E83[56])", identity, re.IGNORECASE))

    def configure(self, sweep: Sweep) -> RealArray:
        self.check_sweep(sweep, self.limits, f"the {self.model}")
        self._preset(["S11"])
        self._set_frequencies(sweep)
        self.send(
            f"SOUR1:POW1 {sweep.power!r}",
            f"SENS1:BWID {sweep.if_bandwidth!r}",
            "SENS1:AVER:MODE SWE",
            f"SENS1:AVER:COUN {sweep.averages}",
            f"SENS1:SWE:GRO:COUN {sweep.averages}",
            f"SENS1:AVER {'ON' if sweep.averages > 1 else 'OFF'}",
        )
        self.settings = self._read_settings()
        self._confirm(sweep)
        self._use_binary()
        f = self._read_numbers("CALC1:X?", sweep.size)
        if not (np.all(np.diff(f) >= 0) and np.allclose(f, sweep.frequencies(), rtol=1e-3)):
            raise self.link.fault("sweeps other frequencies than those it was given")
        return f

    def measure(self, parameters: Sequence[str]) -> dict[str, ComplexArray]:
        if not self.settings:
            raise InputError("configure a sweep before measuring")
        self._define(parameters)
        self.check_unchanged(self._read_settings())
        self._sweep(parameters)
        self._use_binary()
        traces = {}
        for parameter in parameters:
            # A refusal shows in the error queue below, before any of this is used.
            self._write(f"CALC1:PAR:SEL '{self._traces[parameter]}'")
            numbers = self._read_numbers("CALC1:DATA? SDATA", 2 * int(self.settings["points"]))
            traces[parameter] = numbers.view(np.complex128)
        self.check_errors("reading the traces")
        return traces

    def load_calibration(self, f: RealArray, terms: Terms) -> None:
        if not self.settings:
            raise InputError("configure a sweep before loading a calibration")
        self.check_unchanged(self._read_settings())
        self._use_binary()
        check_terms(f, terms, self._read_numbers("CALC1:X?", int(self.settings["points"])))
        self._define(s_parameters(terms))
        # Without a name the analyser chooses a new one, so none of the user's sets is overwritten.
        self.send("SENS1:CORR:CSET:CRE", "SENS1:CORR OFF")
        write_terms(self, terms, "SENS1:CORR:CSET:DATA", _term_address)
        self.send("SENS1:CORR:CSET:SAVE", "SENS1:CORR OFF", "SENS1:CORR ON")
        if not self.ask_number("SENS1:CORR?"):
            raise self.link.fault("did not turn its correction on")

    def _set_frequencies(self, sweep: Sweep) -> None:
        if sweep.segments:
            table = ",".join(f"1,{s.points},{s.start!r},{s.stop!r}" for s in sweep.segments)
            # The table is read in the data format, which a preset leaves as it was.
            self.send(
                "FORM ASC,0",
                f"SENS1:SEGM:LIST SSTOP,{len(sweep.segments)},{table}",
                "SENS1:SWE:TYPE SEGM",
            )
        else:
            self.send(
                f"SENS1:SWE:TYPE {_sweep_type(sweep)}",
                f"SENS1:FREQ:STAR {sweep.start!r}",
                f"SENS1:FREQ:STOP {sweep.stop!r}",
                f"SENS1:SWE:POIN {sweep.points}",
            )

    def _read_settings(self) -> Settings:
        averaging = self.ask_number("SENS1:AVER?")
        return {
            **self._read_sweep(),
            **{name: self.ask_number(query) for name, query in _NUMERIC_SETTINGS.items()},
            "averages": round(self.ask_number("SENS1:AVER:COUN?")) if averaging else 1,
            "correction": bool(self.ask_number("SENS1:CORR?")),
        }

    def _confirm(self, sweep: Sweep) -> None:
        """The bandwidth may be rounded; these may not."""
        wanted: Settings = {
            "sweep_type": _sweep_type(sweep),
            "points": sweep.size,
            "averages": sweep.averages,
            "correction": False,
        }
        self._expect(self.settings, wanted)

    def _sweep(self, parameters: Sequence[str]) -> None:
        averages = int(self.settings["averages"])
        driven_ports = len({parameter[-1] for parameter in parameters})
        # Twice the nominal time allows for band switching and retrace.
        duration = 2 * self.ask_number("SENS1:SWE:TIME?") * driven_ports * averages
        try:
            self.send("OUTP ON", "SENS1:AVER:CLE")
            self._trigger("GRO" if averages > 1 else "SING", duration)
            self.check_errors("the sweep")
        except BaseException:
            self.link.clear()
            self.link.write("OUTP OFF")
            raise
        self.send("OUTP OFF")

    def _read_numbers(self, query: str, count: int) -> RealArray:
        numbers = self._read_block(query, count)
        if not is_reading(np.abs(numbers).max()):
            raise self.link.fault(f"answered {query!r} with values that are not numbers")
        if not numbers.any():
            raise self.link.fault(f"answered {query!r} with zeros: nothing was measured")
        return numbers


def _term_address(name: str, driven: int) -> str:
    """The receiving port comes first, then the driving one."""
    return f"{_TERM_NAMES[name]},{driven if name in ONE_PORT_TERMS else 3 - driven},{driven}"


def _sweep_type(sweep: Sweep) -> str:
    return "SEGM" if sweep.segments else {"linear": "LIN", "log": "LOG"}[sweep.spacing]
