"""The course of a measurement on a SCPI analyser that is triggered for each sweep."""

import re
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from drivers.instrument import InstrumentEntry, Settings
from drivers.link import Link
from drivers.scpi import ScpiInstrument, is_reading
from drivers.sweep import Sweep
from drivers.vna.interface import Vna
from measure.arrays import ComplexArray, RealArray
from measure.errors import InputError

__all__ = ["Ratio", "ScpiVna", "Wave"]

_S_PARAMETER = re.compile(r"S([12])([12])")
_RECEIVERS = re.compile(r"([ab])([12])/([ab])([12]),([12])")
_SETTLING_SECONDS = 100e-6


class Wave(NamedTuple):
    """What goes out of (`a`) or comes into (`b`) a port, while the port `driven` has the source."""

    kind: str
    port: int
    driven: int


class Ratio(NamedTuple):
    """One wave over another."""

    upper: Wave
    lower: Wave

    @classmethod
    def parse(cls, parameter: str) -> "Ratio":
        """From `S21` or `a2/b2,1`."""
        if match := _S_PARAMETER.fullmatch(parameter):
            out, into = int(match[1]), int(match[2])
            return cls(Wave("b", out, into), Wave("a", into, into))
        if match := _RECEIVERS.fullmatch(parameter):
            driven = int(match[5])
            return cls(Wave(match[1], int(match[2]), driven), Wave(match[3], int(match[4]), driven))
        raise InputError(f"{parameter!r} is not a parameter such as 'S21' or 'a2/b2,1'")

    @property
    def s_parameter(self) -> str | None:
        """Its name, if it is an S-parameter."""
        driven = self.upper.driven
        is_s = self.upper.kind == "b" and self.lower == Wave("a", driven, driven)
        return f"S{self.upper.port}{driven}" if is_s else None


class ScpiVna(ScpiInstrument, Vna):
    """Uses channel 1 after a reset.

    It averages ratios itself. An analyser would average each receiver alone, whose phase need not
    be the same from one sweep to the next.
    """

    max_averages = 1000

    _identity_pattern: ClassVar[str]
    _family: ClassVar[str]
    _fewest_points: ClassVar[int]
    _axis_query: ClassVar[str]
    _bandwidth_header: ClassVar[str] = "SENS1:BAND"
    _output_header: ClassVar[str] = "OUTP"
    _correction_header: ClassVar[str | None] = "SENS1:CORR:STAT"
    """None where the data is read from before the correction."""

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self.expect_identity(self._identity_pattern, self._family)
        self._swept: RealArray = np.empty(0)

    @classmethod
    def identifies(cls, identity: str) -> bool:
        return bool(re.search(cls._identity_pattern, identity, re.IGNORECASE))

    def make_safe(self) -> None:
        self.switch_off(self._output_header)

    def configure(self, sweep: Sweep) -> RealArray:
        self.check_sweep(sweep, self.limits, f"the {self.model}")
        self.settings = {}
        # A reset turns RF on, so it goes off in the same line.
        self.send("*CLS", f"*RST;:{self._output_header} OFF")
        self._hold()
        if self._correction_header:
            self.send(f"{self._correction_header} OFF")
        self.send("SENS1:AVER:STAT OFF")
        return self.retune(sweep)

    def retune(self, sweep: Sweep) -> RealArray:
        self.check_sweep(sweep, self.limits, f"the {self.model}")
        self._require_held()
        self.settings = {}
        self.send(f"SOUR1:POW {sweep.power!r}", f"{self._bandwidth_header} {sweep.if_bandwidth!r}")
        sweep_type = self._set_frequencies(sweep)
        found = self._read_settings()
        if found["sweep_type"] != sweep_type or found["correction"]:
            raise self.link.fault(f"did not set up an uncorrected sweep of the type {sweep_type}")
        self._swept = self._read_axis(max(sweep.size, self._fewest_points))
        f = self._swept[: sweep.size]
        if not (np.all(np.diff(f) >= 0) and np.allclose(f, sweep.frequencies(), rtol=1e-6, atol=1)):
            raise self.link.fault("sweeps other frequencies than those it was given")
        band: Settings = {"start_hz": float(f[0]), "stop_hz": float(f[-1]), "points": f.size}
        self.settings = found | band | {"averages": sweep.averages}
        return f

    def measure(self, parameters: Sequence[str]) -> dict[str, ComplexArray]:
        if not self.settings:
            raise InputError("configure a sweep before measuring")
        if not parameters:
            raise InputError("name at least one parameter to measure")
        ratios = {parameter: Ratio.parse(parameter) for parameter in parameters}
        self._require_unchanged()
        self._define(list(ratios.values()))
        averages, points = int(self.settings["averages"]), int(self.settings["points"])
        total = np.zeros((len(ratios), self._swept.size), complex)
        for _ in range(averages):
            self._sweep(len({ratio.upper.driven for ratio in ratios.values()}))
            total += self._read_ratios(list(ratios.values()))
        # A reset since the sweep would have left data of the right form, but of another sweep.
        self._require_held()
        self.check_errors("reading the traces")
        return dict(zip(ratios, total[:, :points] / averages, strict=True))

    @abstractmethod
    def _hold(self) -> None:
        """Let the analyser sweep only when it is triggered."""

    @abstractmethod
    def _is_held(self) -> bool:
        """Whether `_hold` is still in force, which it is not after a reset."""

    @abstractmethod
    def _set_frequencies(self, sweep: Sweep) -> str:
        """Set at least `_fewest_points`, and return the type of sweep as the analyser names it."""

    @abstractmethod
    def _define(self, ratios: Sequence[Ratio]) -> None:
        """Keep just the traces that these need, so that no port is driven without need."""

    @abstractmethod
    def _start_sweep(self) -> None:
        """Begin one sweep, in a way that holds `*OPC?` back."""

    @abstractmethod
    def _read_ratios(self, ratios: Sequence[Ratio]) -> list[ComplexArray]:
        """The values of the last sweep."""

    @abstractmethod
    def _set_data_format(self) -> None:
        """Set the form in which `_transfer` expects numbers."""

    @abstractmethod
    def _transfer(self, query: str, count: int) -> RealArray:
        """Exactly `count` numbers."""

    def _set_span(self, sweep: Sweep) -> str:
        """A sweep of one segment."""
        (span,) = sweep.spans
        sweep_type = "LOG" if sweep.spacing == "log" and span.points > 1 else "LIN"
        self.send(
            f"SENS1:SWE:TYPE {sweep_type}",
            f"SENS1:FREQ:STAR {span.start!r}",
            f"SENS1:FREQ:STOP {span.stop!r}",
            f"SENS1:SWE:POIN {max(span.points, self._fewest_points)}",
        )
        return sweep_type

    def _read_settings(self) -> Settings:
        correction = self._correction_header
        return {
            "sweep_type": self.ask("SENS1:SWE:TYPE?").upper(),
            "power_dbm": self.ask_number("SOUR1:POW?"),
            "if_bandwidth_hz": self.ask_number(f"{self._bandwidth_header}?"),
            "correction": bool(correction and self.ask_number(f"{correction}?")),
        }

    def _read_axis(self, points: int) -> RealArray:
        self._set_data_format()
        return self._read_numbers(self._axis_query, points)

    def _require_held(self) -> None:
        if not self._is_held():
            raise self.link.fault("was changed during the run: it has been reset or set sweeping")

    def _require_unchanged(self) -> None:
        self._require_held()
        self.check_unchanged(self._read_settings())
        if self.ask_number("SENS1:AVER:STAT?"):
            raise self.link.fault("was changed during the run: averages")
        # Only the axis tells of a change in a segment.
        if not np.array_equal(self._read_axis(self._swept.size), self._swept):
            raise self.link.fault("was changed during the run: frequencies")

    def _sweep(self, driven_ports: int) -> None:
        per_point = 1 / float(self.settings["if_bandwidth_hz"]) + _SETTLING_SECONDS
        # Three times the nominal time allows for slower filters, band switching and retrace.
        duration = 3 * per_point * self._swept.size * driven_ports
        try:
            self.send(f"{self._output_header} ON")
            self._start_sweep()
            self.wait(self.link.timeout + duration)
            self.check_errors("the sweep")
            if not self.ask_number(f"{self._output_header}?"):
                raise self.link.fault("had its RF off during the sweep")
        except BaseException:
            self.link.clear()
            self.link.write(f"{self._output_header} OFF")
            raise
        self.send(f"{self._output_header} OFF")

    def _read_numbers(self, query: str, count: int) -> RealArray:
        numbers = self._transfer(query, count)
        if not is_reading(np.abs(numbers).max()):
            raise self.link.fault(f"answered {query!r} with values that are not numbers")
        return numbers

    def _read_trace(self, query: str) -> ComplexArray:
        return self._read_numbers(query, 2 * self._swept.size).view(np.complex128)

    def _divide(self, ratio: Ratio, waves: Mapping[Wave, ComplexArray]) -> ComplexArray:
        if not waves[ratio.lower].all():
            raise self.link.fault("read zeros from a receiver: nothing was measured")
        return self._measured(waves[ratio.upper] / waves[ratio.lower])

    def _measured(self, values: ComplexArray) -> ComplexArray:
        if not values.any():
            raise self.link.fault("gave a trace of zeros: nothing was measured")
        return values
