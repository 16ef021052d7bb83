"""The Keysight (Agilent) PNA family, N52xx."""

import re
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from drivers.instrument import InstrumentEntry, Limits, Settings
from drivers.link import Link
from drivers.scpi import ScpiInstrument
from drivers.sweep import Sweep
from drivers.vna.interface import Vna
from measure.arrays import ComplexArray, RealArray
from measure.errors import InputError

__all__ = ["KeysightPna"]

_PARAMETER = re.compile(r"S[1-4][1-4]|[ab][1-4](/[ab][1-4])?,[1-4]")
_NUMERIC_SETTINGS = {
    "start_hz": "SENS1:FREQ:STAR?",
    "stop_hz": "SENS1:FREQ:STOP?",
    "power_dbm": "SOUR1:POW1?",
    "if_bandwidth_hz": "SENS1:BWID?",
}
_SCPI_INFINITY = 9.9e37


class KeysightPna(ScpiInstrument, Vna):
    """Uses channel 1, after a preset that clears whatever else was set up."""

    max_points = 100_003
    max_averages = 65_536
    model_limits: ClassVar[dict[str, Limits]] = {
        "N5222B": Limits(10e6, 26.5e9, -30, 13),
        "N5245A": Limits(10e6, 50e9, -30, 13),
    }

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        if not re.match(r"(keysight|agilent)", self.identity, re.IGNORECASE):
            raise link.fault(f"is {self.identity!r}, not a Keysight or Agilent PNA")
        self._traces: dict[str, str] = {}

    def configure(self, sweep: Sweep) -> RealArray:
        self.check_sweep(sweep, self.limits, f"the {self.model}")
        # A preset turns RF on. This one leaves nothing to sweep, and RF goes off in the same line.
        self.send("*CLS", "SYST:FPR;:OUTP OFF")
        self._traces = {}
        self._define(["S11"])
        self.send("TRIG:SOUR IMM", "SENS1:SWE:MODE HOLD", "SENS1:CORR OFF")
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
        now = self._read_settings()
        if changed := [name for name, value in now.items() if value != self.settings[name]]:
            raise self.link.fault(f"was changed during the run: {', '.join(changed)}")
        self._sweep(parameters)
        self._use_binary()
        traces = {}
        for parameter in parameters:
            self.send(f"CALC1:PAR:SEL '{self._traces[parameter]}'")
            numbers = self._read_numbers("CALC1:DATA? SDATA", 2 * int(self.settings["points"]))
            traces[parameter] = numbers.view(np.complex128)
        self.check_errors("reading the traces")
        return traces

    def make_safe(self) -> None:
        self.switch_off("OUTP")

    def _define(self, parameters: Sequence[str]) -> None:
        """Keep just these measurements, so that no port is driven without need."""
        if set(parameters) == set(self._traces):
            return
        if not parameters or not all(map(_PARAMETER.fullmatch, parameters)):
            raise InputError(f"{list(parameters)} are not parameters such as 'S21' or 'a2/b2,1'")
        names = {parameter: "zweitor_" + re.sub(r"\W", "_", parameter) for parameter in parameters}
        # The new ones first: the channel would go with its last measurement.
        self.send(
            *(
                f"CALC1:PAR:EXT '{name}','{p}'"
                for p, name in names.items()
                if p not in self._traces
            ),
            *(f"CALC1:PAR:DEL '{name}'" for p, name in self._traces.items() if p not in names),
            f"CALC1:PAR:SEL '{names[parameters[0]]}'",
        )
        self._traces = names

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
            "sweep_type": self.ask("SENS1:SWE:TYPE?").upper(),
            "points": round(self.ask_number("SENS1:SWE:POIN?")),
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
        for name, value in wanted.items():
            if self.settings[name] != value:
                raise self.link.fault(f"has {name} {self.settings[name]} instead of {value}")

    def _use_binary(self) -> None:
        self.send("FORM REAL,64", "FORM:BORD NORM")

    def _sweep(self, parameters: Sequence[str]) -> None:
        averages = int(self.settings["averages"])
        driven_ports = len({parameter[-1] for parameter in parameters})
        # Twice the nominal time allows for band switching and retrace.
        duration = 2 * self.ask_number("SENS1:SWE:TIME?") * driven_ports * averages
        self.send("OUTP ON", "SENS1:AVER:CLE")
        try:
            self.link.write(f"SENS1:SWE:MODE {'GRO' if averages > 1 else 'SING'}")
            self.wait(self.link.timeout + duration)
            if (mode := self.ask("SENS1:SWE:MODE?")).upper() != "HOLD":
                raise self.link.fault(f"is in sweep mode {mode}, so the sweep has not ended")
            self.check_errors("the sweep")
        except BaseException:
            self.link.clear()
            self.link.write("OUTP OFF")
            raise
        self.send("OUTP OFF")

    def _read_numbers(self, query: str, count: int) -> RealArray:
        numbers = np.frombuffer(self.ask_block(query, 8 * count), ">f8").astype(np.float64)
        if not np.all(np.abs(numbers) < _SCPI_INFINITY / 2):
            raise self.link.fault(f"answered {query!r} with values that are not numbers")
        if not numbers.any():
            raise self.link.fault(f"answered {query!r} with zeros: nothing was measured")
        return numbers


def _sweep_type(sweep: Sweep) -> str:
    return "SEGM" if sweep.segments else {"linear": "LIN", "log": "LOG"}[sweep.spacing]
