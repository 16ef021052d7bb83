"""The NanoVNA's text shell, with its echo and its prompt, in two firmwares."""

import re
from collections.abc import Callable

import numpy as np

from drivers.sim._instruments.lines import LineInstrument
from drivers.sim._physics.analyser import Analyser
from drivers.sim._text_analysers.ratios import sweep_ratios
from measure.arrays import ComplexArray
from measure.errors import InputError

__all__ = ["NanoVnaShell"]

_PROMPT = "ch> "
_MAX_ARGUMENTS = 4
_POWER_DBM = -10.0
_FREQUENCY, _S11, _S21, _NO_CALIBRATION, _BINARY = 1, 2, 4, 8, 128
_ORIGINAL_BANDWIDTHS = (1000, 300, 100, 30, 10)
_UNSIGNED = re.compile(r"0x[0-9a-fA-F]+|0o[0-7]+|0b[01]+|(\d*)")
_SAVED_DIRECTIVITY, _SAVED_TRACKING = 0.03 - 0.02j, 0.6 + 0.3j


def _unsigned(text: str) -> int:
    """Up to the first character that does not belong, so that `1e9` is 1."""
    found = _UNSIGNED.match(text)
    assert found is not None
    return (int(found[0], 0) if found[1] is None else int(found[1] or 0)) % 2**32


class NanoVnaShell(LineInstrument):
    """An H4 with NanoVNA-D, or the `original`. It starts with someone's saved calibration on."""

    greeting = f"\r\nNanoVNA Shell\r\n{_PROMPT}".encode()

    def __init__(self, analyser: Analyser, *, original: bool = False) -> None:
        super().__init__()
        self._analyser, self._original = analyser, original
        self._max_points, self._max_line = (101, 47) if original else (401, 63)
        self.reset()

    def reset(self) -> None:
        """A reboot."""
        self._calibrated, self._bandwidth, self._points = True, 1000, 101

    def receive(self, data: bytes, end: bool = False) -> list[bytes]:
        output = ""
        for character in data.decode("latin-1"):
            if character == "\r":
                line, self._unfinished = self._unfinished.decode("latin-1"), b""
                output += f"\r\n{self.answer(line)}{_PROMPT}"
            elif character >= " " and len(self._unfinished) < self._max_line:
                self._unfinished += character.encode("latin-1")
                output += character
        return [output.encode("latin-1")] if output else []

    def answer(self, line: str) -> str:
        """What goes between the echo and the prompt."""
        name, *arguments = line.split() or [""]
        board, version = ("NanoVNA", "0.8.0") if self._original else ("NanoVNA-H 4", "1.2.40")
        commands: dict[str, Callable[[list[str]], str | None]] = {
            "version": lambda _: f"{version}\r\n",
            "info": lambda _: f"Board: {board}\r\nSimulated\r\n",
            "help": lambda _: f"Commands: {' '.join(commands)}\r\n",
            "reset": lambda _: self.reset(),
            **dict.fromkeys(("resume", "power"), lambda _: None),
            "scan": self._scan,
            "cal": self._cal,
            "bandwidth": self._set_bandwidth,
        }
        if name not in commands:
            return f"{name}?\r\n" if name else ""
        try:
            return commands[name](arguments[:_MAX_ARGUMENTS]) or ""
        except InputError as error:
            return " ".join(str(error).split()).encode("ascii", "replace").decode() + "\r\n"

    def _cal(self, arguments: list[str]) -> str | None:
        if not arguments:
            return "Es Er Et " + "cal'ed " * self._calibrated + "\r\n"
        if arguments[0] not in ("on", "off"):
            return "usage: cal [on|off]\r\n"
        self._calibrated = arguments[0] == "on"
        return None

    def _set_bandwidth(self, arguments: list[str]) -> str | None:
        given = _unsigned(arguments[0]) if arguments else None
        if not self._original:
            divider = 4000 // self._bandwidth - 1 if given is None else min(given, 511)
            self._bandwidth = 4000 // (divider + 1)
            return f"bandwidth {divider} ({self._bandwidth}Hz)\r\n"
        if given is None or given not in _ORIGINAL_BANDWIDTHS:
            return "usage: bandwidth {1000|300|100|30|10}\r\n"
        self._bandwidth = given
        return None

    def _scan(self, arguments: list[str]) -> str:
        if len(arguments) < 2:
            return "usage: scan {start(Hz)} {stop(Hz)} [points] [outmask]\r\n"
        numbers = [*map(_unsigned, arguments), *[self._points, 0][len(arguments) - 2 :]]
        start, stop, points, mask = numbers
        if not 0 < start <= stop:
            return "frequency range is invalid\r\n"
        if not 0 < points <= self._max_points:
            return f"sweep points exceeds range {self._max_points}\r\n"
        mask &= _FREQUENCY | _S11 | _S21 if self._original else mask
        self._points, steps = points, max(points - 1, 1)
        f = start + (np.arange(points) * (stop - start) + steps // 2) // steps
        ratios = sweep_ratios(self._analyser, 1, f.astype(float), _POWER_DBM, self._bandwidth)
        s11, s21 = ratios["S11"], ratios["S21"]
        if self._calibrated and not mask & _NO_CALIBRATION:
            s11, s21 = (s11 - _SAVED_DIRECTIVITY) / _SAVED_TRACKING, s21 / _SAVED_TRACKING
        traces = [x for bit, x in ((_S11, s11), (_S21, s21)) if mask & bit]
        return self._print(mask, f.tolist(), traces) if traces or mask & _FREQUENCY else ""

    def _print(self, mask: int, f: list[int], traces: list[ComplexArray]) -> str:
        parts = np.array(traces, "<c8").reshape(len(traces), len(f)).T.copy().view("<f4")
        if mask & _BINARY:
            records = (
                x.to_bytes(4, "little") * (mask & _FREQUENCY) + row.tobytes()
                for x, row in zip(f, parts, strict=True)
            )
            head = np.array([mask % 2**16, len(f)], "<u2").tobytes()
            return (head + b"".join(records)).decode("latin-1")
        return "".join(
            f"{x} " * (mask & _FREQUENCY) + "".join(f"{part:.9f} " for part in row) + "\r\n"
            for x, row in zip(f, parts.tolist(), strict=True)
        )
