"""The NanoVNA, -H and -H4, through their text shell. The V2 has another protocol."""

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

__all__ = ["NanoVna"]

_PROMPT = "ch>"
_MAX_STRAY_REPLIES = 100
_RAW_TEXT = 63  # The frequency, S11 and S21; no calibration, electrical delay or offset.
_BANDWIDTH = re.compile(r"bandwidth \d+ \((\d+)Hz\)")
_WIDEST_BANDWIDTH, _MAX_DIVIDER = 4000, 255
_ORIGINAL_BANDWIDTHS = (1000, 300, 100, 30, 10)
_SECONDS_PER_POINT = 0.02


class NanoVna(Vna):
    """S11 and S21 at a level of its own. It cannot average, so the driver does."""

    can = Capabilities(
        reverse_sweep=False,
        switch_terms=False,
        log_sweep=False,
        segment_sweep=False,
        set_power=False,
        rf_off=False,
    )
    max_points = 101
    max_averages = 1000

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        if not self.identifies(answer := ask_identity(link)):
            self.accept_identity(answer)
            raise link.fault(f"is {answer[:80]!r}, not a NanoVNA")
        # The prompt has no line end, so a read ends with its last visible character.
        link.terminate_with("\r", _PROMPT[-1])
        link.in_step, self._landmarks_used = False, 0
        info = "\n".join(self._ask("info"))
        if not (board := re.search(r"NanoVNA[^,\n]*", info, re.IGNORECASE)):
            raise link.fault(f"has a shell, but is no NanoVNA: it says {info[:80]!r}")
        self.accept_identity(f"NanoVNA,{board[0].strip()},0,{' '.join(self._ask('version'))}")
        self._axes: dict[str, RealArray] = {}
        self._scan = ""

    @classmethod
    def identifies(cls, identity: str) -> bool:
        """Its shell has no `*IDN?`, and echoes that."""
        return "*IDN?" in identity or identity.startswith("NanoVNA,")

    @classmethod
    def limits_of(cls, entry: InstrumentEntry, model: str = "") -> Limits:
        return Limits(600, 2.7e9).replaced_by(entry)

    def make_safe(self) -> None:
        """There is no command for that. A scan has left it paused."""

    def configure(self, sweep: Sweep) -> RealArray:
        self.check_sweep(sweep, self.limits, f"the {self.model}")
        self.settings, self._axes = {}, {}
        # The original firmware cannot leave its calibration out of one scan.
        self._send("cal off")
        if self._read_bandwidth() is None:
            bandwidth = min(
                _ORIGINAL_BANDWIDTHS, key=lambda x: abs(math.log(x / sweep.if_bandwidth))
            )
            self._unreadable = f"bandwidth {bandwidth}"
        else:
            divider = min(max(round(_WIDEST_BANDWIDTH / sweep.if_bandwidth) - 1, 0), _MAX_DIVIDER)
            self._ask(f"bandwidth {divider}")
            bandwidth, self._unreadable = self._read_bandwidth() or 0, "power 255"
        self._levels: Settings = {"if_bandwidth_hz": float(bandwidth), "correction": False}
        if not bandwidth or self._changed():
            raise self.link.fault("did not take the bandwidth, or did not turn its correction off")
        return self.retune(sweep)

    def retune(self, sweep: Sweep) -> RealArray:
        self.check_sweep(sweep, self.limits, f"the {self.model}")
        # Plain digits: it would read 1e9 as 1 Hz.
        start, stop = round(sweep.spans[0].start), round(sweep.spans[0].stop)
        # Its step is the span over one point fewer, so a lone point is measured twice.
        self._scan = f"scan {start} {stop} {max(sweep.size, 2)} {_RAW_TEXT}"
        stimulus: Settings = {"start_hz": float(start), "stop_hz": float(stop)}
        self.settings = self._levels | stimulus | {"points": sweep.size, "averages": sweep.averages}
        if self._scan not in self._axes:  # It rounds the frequencies, and tells them with a scan.
            f = self._read_scan()[:, 0]
            if not np.allclose(f, sweep.frequencies(), rtol=0, atol=2):
                raise self.link.fault("sweeps other frequencies than those it was given")
            self._axes[self._scan] = f
        return self._axes[self._scan].copy()

    def measure(self, parameters: Sequence[str]) -> dict[str, ComplexArray]:
        self.check_parameters(parameters)
        self._send(self._unreadable)
        scans = [self._read_scan() for _ in range(int(self.settings["averages"]))]
        if changed := self._changed():
            raise self.link.fault(f"was changed during the run: {', '.join(changed)}")
        if any(not np.array_equal(scan[:, 0], self._axes[self._scan]) for scan in scans):
            raise self.link.fault("was changed during the run: it swept other frequencies")
        _, *parts = np.mean(scans, axis=0).T
        traces = {"S11": parts[0] + 1j * parts[1], "S21": parts[2] + 1j * parts[3]}
        return {parameter: traces[parameter] for parameter in parameters}

    def _changed(self) -> list[str]:
        """Those settings that can be read back, and are not as they were set."""
        changed = {
            "correction": "cal'ed" in " ".join(self._ask("cal")),
            "if_bandwidth_hz": self._read_bandwidth()
            not in (None, self._levels["if_bandwidth_hz"]),
        }
        return [name for name, is_changed in changed.items() if is_changed]

    def _read_bandwidth(self) -> int | None:
        """None on the original firmware, which does not tell."""
        found = _BANDWIDTH.search(" ".join(self._ask("bandwidth")))
        return int(found[1]) if found else None

    def _read_scan(self) -> RealArray:
        points = int(self.settings["points"])
        per_point = 2 * 2 / float(self.settings["if_bandwidth_hz"]) + _SECONDS_PER_POINT
        lines = self._ask(self._scan, self.link.timeout + points * per_point)
        with suppress(ValueError):
            table = np.array([line.split() for line in lines], float)
            whole = table.shape == (max(points, 2), 5)
            if whole and np.isfinite(table).all() and table[:, 1:].any():
                return table[:points]
        raise self.link.unexpected(self._scan, " ".join(lines), f"{points} measured points")

    def _send(self, command: str) -> None:
        """It has no error queue: a command that answers has failed."""
        if lines := self._ask(command):
            raise self.link.fault(f"refused {command!r}: {' '.join(lines)[:80]}")

    def _ask(self, command: str, timeout: float | None = None) -> list[str]:
        """The lines between the echo and the prompt."""
        self._get_in_step()
        text = self.link.query(command, timeout)
        while not text.endswith(_PROMPT):
            text += self.link.read(command, timeout)
        echo, *lines = [line.strip() for line in text.removesuffix(_PROMPT).split("\n")]
        if echo != command:
            raise self.link.unexpected(command, text, "its echo")
        return [line for line in lines if line]

    def _get_in_step(self) -> None:
        if self.link.in_step:
            return
        # The shell repeats an unknown word with a question mark, which no late reply can hold.
        self._landmarks_used += 1
        word = f"zweitor{self._landmarks_used}"
        self.link.write(f"\r{word}")
        if not any(f"{word}?" in self.link.read(word) for _ in range(_MAX_STRAY_REPLIES)):
            raise self.link.fault("keeps sending what was not asked for")
        self.link.in_step = True
