"""The LibreVNA, through the SCPI server of its PC program."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from drivers.instrument import InstrumentEntry, Limits, Settings
from drivers.link import Link
from drivers.sweep import Sweep
from drivers.vna._identity import ask_identity
from drivers.vna.interface import Capabilities, Vna
from measure.arrays import ComplexArray, RealArray
from measure.errors import warn

__all__ = ["LibreVna"]

_NO_DEVICE = "Not connected"
_REFUSED = 32 | 16
_SECONDS_PER_POINT = 0.002
_POINT = r"\[([^][,]+),([^][,]+),([^][,]+)\]"
_NUMERIC_SETTINGS = {
    "start_hz": "VNA:FREQ:START?",
    "stop_hz": "VNA:FREQ:STOP?",
    "points": "VNA:ACQ:POINTS?",
    "power_dbm": "VNA:STIM:LVL?",
    "if_bandwidth_hz": "VNA:ACQ:IFBW?",
    "averages": "VNA:ACQ:AVG?",
}
_SPOILED = {"DEV:STA:UNLO?": "lost its phase lock", "DEV:STA:ADCOVER?": "overloaded a receiver"}


class LibreVna(Vna):
    """It has no error queue and limits a setting silently, so every setting is read back."""

    can = Capabilities(switch_terms=False, segment_sweep=False, rf_off=False)
    max_points = 4501
    max_averages = 99

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self.accept_identity(ask_identity(link))
        if not self.identifies(self.identity):
            raise link.fault(f"is {self.identity[:80]!r}, not a LibreVNA")
        self._serial = self.identity.split(",")[2].strip()
        if self._serial == _NO_DEVICE:
            raise link.fault("is the LibreVNA's program with no device: connect one in it")
        self._axes: dict[Sweep, RealArray] = {}
        self._f: RealArray = np.empty(0)
        self._points_wanted = 0

    @classmethod
    def identifies(cls, identity: str) -> bool:
        return bool(re.match(r"LibreVNA,[^,]*,", identity, re.IGNORECASE))

    @classmethod
    def limits_of(cls, entry: InstrumentEntry, model: str = "") -> Limits:
        return Limits(0, 6e9, -40, 0).replaced_by(entry)

    def make_safe(self) -> None:
        """Halts the sweep, which is the nearest that it has to turning RF off."""
        self.link.write("VNA:ACQ:STOP")
        self._ask_number("*ESR?")

    def configure(self, sweep: Sweep) -> RealArray:
        self.check_sweep(sweep, self.limits, f"the {self.model}")
        self.settings, self._axes = {}, {}
        self._ask_number("*ESR?")
        self._send("*RST")
        if self._ask("DEV:CONN?") != self._serial:
            self._send(f"DEV:CONN {self._serial}")
        self._send("DEV:MODE VNA", f"VNA:STIM:LVL {sweep.power!r}", "VNA:SWEEP FREQUENCY")
        self._send("VNA:CAL:RESET")
        return self.retune(sweep)

    def retune(self, sweep: Sweep) -> RealArray:
        self.check_sweep(sweep, self.limits, f"the {self.model}")
        start, stop = round(sweep.spans[0].start), round(sweep.spans[0].stop)
        # With no span, its axis would be time. So a lone point gets a neighbour, 1 Hz below.
        start, points = (start - 1, 2) if sweep.size == 1 else (start, sweep.size)
        kind = "LOG" if sweep.spacing == "log" else "LIN"
        self._send(
            f"VNA:STIM:LVL {sweep.power!r}",
            f"VNA:SWEEPTYPE {kind}",
            f"VNA:FREQ:START {start}",
            f"VNA:FREQ:STOP {stop}",
            f"VNA:ACQ:POINTS {points}",
            f"VNA:ACQ:IFBW {round(sweep.if_bandwidth)}",
            f"VNA:ACQ:AVG {sweep.averages}",
            "VNA:ACQ:STOP",
        )
        now = self._read_settings()
        wanted = {"sweep_type": kind, "start_hz": start, "stop_hz": stop, "points": points}
        wanted |= {"averages": sweep.averages, "correction": False, "device": self._serial}
        for name, value in wanted.items():
            if now[name] != value:
                raise self.link.fault(f"has {name} {now[name]} instead of {value}")
        self.settings, self._points_wanted = now, sweep.size
        if sweep not in self._axes:  # The frequencies come only with a trace.
            self._sweep()
            f = self._read_trace("S11")[0]
            if not np.allclose(f, sweep.frequencies(), rtol=1e-6, atol=2):
                raise self.link.fault("sweeps other frequencies than those it was given")
            self._axes[sweep] = f
        self._f = self._axes[sweep]
        return self._f.copy()

    def measure(self, parameters: Sequence[str]) -> dict[str, ComplexArray]:
        self.check_parameters(parameters)
        now = self._read_settings()
        if changed := [name for name, value in now.items() if value != self.settings[name]]:
            raise self.link.fault(f"was changed during the run: {', '.join(changed)}")
        self._sweep()
        for query, cause in _SPOILED.items():
            if self._ask_flag(query):
                raise self.link.fault(f"{cause} during the sweep")
        if self._ask_flag("DEV:STA:UNLEV?"):
            warn(f"{self.link.name} did not reach its power at every frequency")
        traces = {}
        for parameter in parameters:
            f, traces[parameter] = self._read_trace(parameter)
            if not np.array_equal(f, self._f):
                raise self.link.fault("was changed during the run: it swept other frequencies")
        return traces

    def _read_settings(self) -> Settings:
        numbers = {name: self._ask_number(query) for name, query in _NUMERIC_SETTINGS.items()}
        return {
            **numbers,
            **{name: round(numbers[name]) for name in ("points", "averages")},
            "sweep_type": self._ask("VNA:SWEEPTYPE?").upper(),
            "correction": not self._ask("VNA:CAL:ACTIVE?").upper().startswith("NONE"),
            "device": self._ask("DEV:CONN?"),
        }

    def _sweep(self) -> None:
        now = self.settings
        per_point = 2 * 2 / float(now["if_bandwidth_hz"]) + _SECONDS_PER_POINT
        seconds = self.link.timeout + per_point * int(now["points"]) * int(now["averages"])
        self._send("VNA:ACQ:SINGLE TRUE")
        if self._ask_number("*OPC?", seconds) != 1 or not self._ask_flag("VNA:ACQ:FIN?"):
            raise self.link.fault("did not confirm that it had finished")

    def _read_trace(self, name: str) -> tuple[RealArray, ComplexArray]:
        query, points = f"VNA:TRAC:DATA? {name}", int(self.settings["points"])
        reply = self._ask(query)
        with suppress(ValueError):
            table = np.array(re.findall(_POINT, reply), float)
            # Nothing but the commas between the points may be left over.
            whole = re.sub(_POINT, "", reply) == "," * (points - 1) and len(table) == points
            if whole and np.isfinite(table).all() and table[:, 1:].any():
                f, real, imaginary = table[-self._points_wanted :].T
                return f.copy(), real + 1j * imaginary
        raise self.link.unexpected(query, reply, f"{points} measured points")

    def _send(self, *commands: str) -> None:
        self._get_in_step()
        for command in commands:
            self.link.write(command)
        if int(self._ask_number("*ESR?")) & _REFUSED:
            raise self.link.fault(f"refused {' or '.join(map(repr, commands))}")

    def _ask(self, query: str, timeout: float | None = None) -> str:
        self._get_in_step()
        return self.link.query(query, timeout)

    def _ask_number(self, query: str, timeout: float | None = None) -> float:
        reply = self._ask(query, timeout)
        with suppress(ValueError):
            if math.isfinite(number := float(reply)):
                return number
        raise self.link.unexpected(query, reply, "a number")

    def _ask_flag(self, query: str) -> bool:
        if (reply := self._ask(query)) not in ("TRUE", "FALSE"):
            raise self.link.unexpected(query, reply, "TRUE or FALSE")
        return reply == "TRUE"

    def _get_in_step(self) -> None:
        if not self.link.in_step:
            self.link.write("*CLS")  # This also cancels an `*OPC?` that is still waiting.
            self.link.get_in_step({"*IDN?": (self.identity,), "DEV:CONN?": (self._serial,)})
