"""The HP (Agilent) 8753D, E and ES, which speak flat mnemonics and not SCPI."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from drivers.instrument import InstrumentEntry, Limits, Settings
from drivers.link import Link
from drivers.sweep import Sweep
from drivers.vna._identity import ask_identity
from drivers.vna.interface import TERMS, Capabilities, Terms, Vna
from measure.arrays import ComplexArray, RealArray
from measure.errors import InputError

__all__ = ["Hp8753"]

_POINT_COUNTS = (3, 11, 26, 51, 101, 201, 401, 801, 1601)
_SWEEP_TYPES = ("LINFREQ", "LOGFREQ", "LISFREQ")
_MAX_QUEUED_ERRORS = 50
_PRESET_SECONDS = 10.0
_SECONDS_PER_POINT = 0.005
_TERM_TOLERANCE = 1e-3  # It keeps arrays in a format of its own, with six bytes a point.


class Hp8753(Vna):
    """Three receivers, and one parameter a sweep. Other point counts than its own go in a list."""

    can = Capabilities(switch_terms=False, load_calibration=True)
    max_points = 1601
    max_segments = 30
    max_averages = 999

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self._answer = ask_identity(link)
        self.accept_identity(self._answer)
        if not self.identifies(self._answer):
            raise link.fault(f"is {self._answer[:80]!r}, not an HP 8753")
        # Its identity has 0 for a serial number, which would tie a calibration to any 8753.
        maker, model, *rest = self._answer.split(",")
        self.identity = ",".join([maker, model, self._ask("OUTPSERN;").strip('" '), *rest[1:]])
        self._levels: Settings = {}
        self._f: RealArray = np.empty(0)

    @classmethod
    def identifies(cls, identity: str) -> bool:
        return bool(re.match(r"(hewlett.packard|agilent[^,]*),\s*8753", identity, re.IGNORECASE))

    @classmethod
    def limits_of(cls, entry: InstrumentEntry, model: str = "") -> Limits:
        return Limits(30e3, 6e9).replaced_by(entry)

    @classmethod
    def takes_at_once(cls, sweep: Sweep) -> bool:
        fits = sweep.spacing == "linear" or sweep.size in _POINT_COUNTS
        return fits and super().takes_at_once(sweep)

    def make_safe(self) -> None:
        if not self.link.in_step:
            self.link.clear()
        # Sent first, in case the instrument listens but no longer answers.
        self.link.write("SOUP0;")
        if self._ask_number("SOUP?;") != 0:
            raise self.link.fault("did not turn its output off")

    def configure(self, sweep: Sweep) -> RealArray:
        self.check_sweep(sweep, self.limits, f"the {self.model}")
        self.settings = {}
        try:
            self._complete("PRES;", _PRESET_SECONDS)
        finally:
            self.link.write("SOUP0;HOLD;")
        self._queued_errors()
        self._send(
            f"CORROFF;POWE {sweep.power:.2f};IFBW {sweep.if_bandwidth:.0f};"
            f"AVERFACT {sweep.averages};AVERO{int(sweep.averages > 1)};"
        )
        self._levels = self._read_levels()
        if (self._levels["averages"], self._levels["correction"]) != (sweep.averages, False):
            raise self.link.fault("did not take the averaging, or did not turn its correction off")
        return self.retune(sweep)

    def retune(self, sweep: Sweep) -> RealArray:
        self.check_sweep(sweep, self.limits, f"the {self.model}")
        self._expect(self._levels, self._read_levels())
        kind = self._set_frequencies(sweep)
        self.settings = self._levels | self._read_stimulus()
        if self.settings["sweep_type"] != kind:
            raise self.link.fault(f"did not take the sweep type {kind}")
        f = self._read_axis(sweep.size)
        if f.size != sweep.size or not np.allclose(f, sweep.frequencies(), rtol=1e-6, atol=1):
            raise self.link.fault("sweeps other frequencies than those it was given")
        self._f = f
        return f

    def measure(self, parameters: Sequence[str]) -> dict[str, ComplexArray]:
        self.check_parameters(parameters)
        self._expect(self.settings, self._read_levels() | self._read_stimulus())
        averages, traces = int(self.settings["averages"]), {}
        try:
            for parameter in parameters:
                self._send(f"{parameter};SOUP1;AVERREST;")
                trigger = f"NUMG{averages};" if averages > 1 else "SING;"
                self._complete(trigger, averages * self._sweep_seconds(self._f.size))
                self._send("SOUP0;")
                traces[parameter] = self._read_array("OUTPDATA")
                if not traces[parameter].any():
                    raise self.link.fault(f"gave zeros for {parameter}: nothing was measured")
        except BaseException:
            self.link.clear()
            self.link.write("SOUP0;")
            raise
        # A preset in the middle would leave as many points, but of another sweep.
        self._expect(self.settings, self._read_levels() | self._read_stimulus())
        return traces

    def load_calibration(self, f: RealArray, terms: Terms) -> None:
        if f.shape != self._f.shape or not np.allclose(f, self._f, rtol=1e-9, atol=1):
            raise InputError(f"the {self.model} is not set to the calibration's frequencies")
        if set(terms) == {2}:
            raise InputError(f"the {self.model} takes a one-port calibration only for port 1")
        kind, names = ("CALIFUL2", TERMS) if len(terms) == 2 else ("CALIS111", TERMS[:3])
        arrays = [terms[port][name] for port in sorted(terms) for name in names]
        self._send(f"S11;{kind};FORM3;")
        for number, array in enumerate(arrays, start=1):
            payload = np.asarray(array, ">c16").tobytes()
            block = b"#A" + len(payload).to_bytes(2, "big") + payload
            self.link.write(f"INPUCALC{number:02};{block.decode('latin-1')}")
        self._complete("SAVC;", _PRESET_SECONDS)
        self._check_errors("loading the calibration")
        if not self._ask_number("CORR?;"):
            raise self.link.fault("did not turn its correction on")
        for number, array in enumerate(arrays, start=1):
            kept = self._read_array(f"OUTPCALC{number:02}")
            if not np.allclose(kept, array, rtol=_TERM_TOLERANCE, atol=1e-9):
                self._send("CORROFF;")
                raise self.link.fault(f"holds another error term {number} than it was sent")

    def _set_frequencies(self, sweep: Sweep) -> str:
        spans = [f"STAR {x.start:.0f};STOP {x.stop:.0f};POIN {x.points};" for x in sweep.spans]
        if not sweep.segments and sweep.size in _POINT_COUNTS:
            kind = "LOGFREQ" if sweep.spacing == "log" else "LINFREQ"
            self._send(f"LINFREQ;{spans[0]}{kind};")
            return kind
        self._send("LINFREQ;EDITLIST;CLEL;")
        for span in spans:
            self._send(f"SADD;{span}SDON;")
        self._send("EDITDONE;LISFREQ;")
        return "LISFREQ"

    def _read_levels(self) -> Settings:
        averaging = self._ask_number("AVERO?;")
        return {
            "power_dbm": self._ask_number("POWE?;"),
            "if_bandwidth_hz": self._ask_number("IFBW?;"),
            "averages": round(self._ask_number("AVERFACT?;")) if averaging else 1,
            "correction": bool(self._ask_number("CORR?;")),
        }

    def _read_stimulus(self) -> Settings:
        chosen = (kind for kind in _SWEEP_TYPES if self._ask_number(f"{kind}?;"))
        return {
            "sweep_type": next(chosen, "other"),
            "start_hz": self._ask_number("STAR?;"),
            "stop_hz": self._ask_number("STOP?;"),
            "points": round(self._ask_number("POIN?;")),
        }

    def _read_axis(self, points: int) -> RealArray:
        now = self.settings
        if now["sweep_type"] == "LINFREQ":
            return np.linspace(float(now["start_hz"]), float(now["stop_hz"]), int(now["points"]))
        # The listing is that of the last sweep, so one is taken, with RF off.
        self._complete("SING;", self._sweep_seconds(points))
        lines = [self._ask("OUTPLIML;"), *(self.link.read("OUTPLIML;") for _ in range(points - 1))]
        f = np.array([self._number("OUTPLIML;", line.split(",")[0]) for line in lines])
        self._check_errors("listing the frequencies")
        return f

    def _read_array(self, command: str) -> ComplexArray:
        payload = self.link.query_hp_block(f"FORM3;{command};", 16 * self._f.size)
        # No terminator follows a block, so only the next reply shows that it was not too long.
        self._check_errors(command)
        values = np.frombuffer(payload, ">c16").astype(np.complex128)
        if not np.all(np.abs(values) < 1e30):
            raise self.link.fault(f"answered {command} with values that are not numbers")
        return values

    def _sweep_seconds(self, points: int) -> float:
        return points * (3 / float(self._levels["if_bandwidth_hz"]) + _SECONDS_PER_POINT)

    def _expect(self, recorded: Settings, now: Settings) -> None:
        if changed := [name for name, value in now.items() if value != recorded.get(name)]:
            raise self.link.fault(f"was changed during the run: {', '.join(changed)}")

    def _complete(self, command: str, seconds: float) -> None:
        """Here, the completion query goes before the command that it waits for."""
        if self._ask_number(f"OPC?;{command}", self.link.timeout + seconds) != 1:
            raise self.link.fault("did not confirm that it had finished")

    def _send(self, commands: str) -> None:
        self._get_in_step()
        self.link.write(commands)
        self._check_errors(repr(commands))

    def _check_errors(self, after: str) -> None:
        if errors := self._queued_errors():
            raise self.link.fault(f"reported {'; '.join(dict.fromkeys(errors))} after {after}")

    def _queued_errors(self) -> list[str]:
        errors = []
        for _ in range(_MAX_QUEUED_ERRORS):
            reply = self._ask("OUTPERRO;")
            if self._number("OUTPERRO;", reply.split(",")[0]) == 0:
                break
            errors.append(reply[:200])
        return errors

    def _ask(self, query: str, timeout: float | None = None) -> str:
        self._get_in_step()
        return self.link.query(query, timeout)

    def _ask_number(self, query: str, timeout: float | None = None) -> float:
        return self._number(query, self._ask(query, timeout))

    def _number(self, query: str, text: str) -> float:
        with suppress(ValueError):
            if math.isfinite(number := float(text)):
                return number
        raise self.link.unexpected(query, text, "a number")

    def _get_in_step(self) -> None:
        if not self.link.in_step:
            self.link.get_in_step({"IDN?;": _EndingIn(self._answer), "OPC?;HOLD;": ("1",)})
            self._queued_errors()


class _EndingIn:
    """A late block has no line end, so it comes on one line with the reply after it."""

    def __init__(self, ending: str) -> None:
        self._ending = ending

    def __contains__(self, line: object) -> bool:
        return str(line).endswith(self._ending)
