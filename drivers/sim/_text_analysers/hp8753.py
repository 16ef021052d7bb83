"""The HP 8753E's commands: flat mnemonics, a completion query that goes first, and `#A` blocks."""

import re
from collections.abc import Callable

import numpy as np

from drivers.sim._instruments.lines import NUMBER, LineInstrument
from drivers.sim._physics.analyser import Analyser
from drivers.sim._text_analysers.hp8753_state import ARRAY_COUNTS, Span, State
from measure.arrays import ComplexArray
from measure.errors import InputError

__all__ = ["Hp8753e"]

_IDENTITY = "HEWLETT PACKARD,8753E,0,7.10"
_POINTS = (3, 11, 21, 26, 51, 101, 201, 401, 801, 1601)
_BANDWIDTHS = (10, 30, 100, 300, 1000, 3000, 3700, 6000)
_MAX_SEGMENTS, _MAX_ERRORS, _MAX_INPUT_BYTES = 30, 20, 2**17
_UNITS = {"": 1, "HZ": 1, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9, "DB": 1}
_BINARY = {"FORM2": ">c8", "FORM3": ">c16", "FORM5": "<c8"}
_CHOICES = {
    **dict.fromkeys(("LINFREQ", "LOGFREQ", "LISFREQ"), "sweep_type"),
    **dict.fromkeys(("S11", "S21", "S12", "S22"), "parameter"),
    **dict.fromkeys(("FORM4", *_BINARY), "form"),
}
_VALUED = re.compile(
    r"(STAR|STOP|POIN|POWE|IFBW|AVERFACT|AVERO|CORR|SOUP|NUMG|INPUCALC|OUTPCALC)"
    rf"\s*(?:(\?)|({NUMBER})\s*([A-Z]*))"
)
_SWITCHED = {"AVERON": "AVERO1", "AVEROFF": "AVERO0", "CORRON": "CORR1", "CORROFF": "CORR0"}
_COMMAND_END = re.compile(rb"[;\n]")


class _RefusedError(Exception):
    """Its text goes into the error queue."""


class Hp8753e(LineInstrument):
    """A setting out of range is silently moved to the nearest that there is."""

    def __init__(self, analyser: Analyser) -> None:
        super().__init__()
        self._analyser = analyser
        self._errors: list[str] = []
        self._completion_wanted = False
        self._array_due: int | None = None
        self.reset()

    def reset(self) -> None:
        """A preset, which sweeps with RF on."""
        self._state = State()
        self._analyser.rf_on = True
        self._incoming: list[ComplexArray | None] = []

    def clear(self) -> None:
        super().clear()
        self._completion_wanted, self._array_due = False, None

    def receive(self, data: bytes, end: bool = False) -> list[bytes]:
        rest, replies = self._unfinished + data + b"\n" * end, []
        while rest:
            if self._array_due is not None and rest.startswith(b"#A"[: len(rest)]):
                size = 4 + int.from_bytes(rest[2:4], "big")
                if len(rest) < size:
                    break
                self._take_array(self._array_due, rest[4:size])
                rest = rest[size:]
            elif mark := _COMMAND_END.search(rest):
                command, rest = rest[: mark.start()].strip().upper(), rest[mark.end() :]
                if command and (reply := self.answer(command.decode("latin-1"))):
                    replies.append(reply.encode("latin-1"))
            else:
                break
        self._unfinished = rest[:_MAX_INPUT_BYTES]
        return replies

    def answer(self, line: str) -> str | None:
        """Act on one command. A reply has its own ending, since a block has none."""
        completes, self._completion_wanted = self._completion_wanted, line == "OPC?"
        self._array_due = None
        try:
            reply = None if line == "OPC?" else self._run(_SWITCHED.get(line, line))
        except (_RefusedError, InputError) as error:
            self._report(error)
            reply = None
        return reply or ("1\n" if completes else None)

    def _run(self, command: str) -> str | None:
        state, name = self._state, command.removesuffix("?")
        if name in _CHOICES:
            if name != command:
                return f"{int(getattr(state, _CHOICES[name]) == name)}\n"
            if name == "LISFREQ" and not state.segments:
                raise _RefusedError("LIST TABLE EMPTY")
            state.correction &= _CHOICES[name] != "sweep_type" or state.sweep_type == name
            setattr(state, _CHOICES[name], name)
        elif command in ARRAY_COUNTS:
            self._incoming = [None] * ARRAY_COUNTS[command]
        elif (valued := _VALUED.fullmatch(command)) and (valued[4] or "") in _UNITS:
            if valued[2]:
                return f"{self._value_of(valued[1]):24.15E}\n"
            value = float(valued[3]) * _UNITS[valued[4]]
            return self._set(valued[1], min(max(value, -1e12), 1e12))
        elif action := self._actions().get(command):
            return action()
        else:
            raise _RefusedError("SYNTAX ERROR")
        return None

    def _actions(self) -> dict[str, Callable[[], str | None]]:
        state = self._state
        return {
            **dict.fromkeys(("*IDN?", "IDN?", "OUTPIDEN"), lambda: f"{_IDENTITY}\n"),
            **dict.fromkeys(("AVERREST", "EDITLIST", "EDITDONE"), lambda: None),
            "OUTPSERN": lambda: "SIMULATED\n",
            "OUTPERRO": lambda: (self._errors.pop(0) if self._errors else '0,"NO ERRORS"') + "\n",
            "PRES": self.reset,
            "HOLD": lambda: setattr(state, "continuous", False),
            "CONT": lambda: setattr(state, "continuous", True),
            "SING": lambda: self._set("NUMG", 1),
            "CLEL": state.segments.clear,
            "SADD": self._add_segment,
            "SDON": lambda: setattr(state, "segment", None),
            "SAVC": self._save_calibration,
            "OUTPDATA": lambda: self._encode(self._current().trace),
            "OUTPLIML": lambda: "".join(
                f"{f:24.15E},{-1:24.15E},{0:24.15E},{0:24.15E}\n" for f in self._current().swept_f
            ),
        }

    def _value_of(self, name: str) -> float:
        state = self._state
        span = state.segment or state.span
        if state.sweep_type == "LISFREQ" and state.segments and not state.segment:
            f = state.frequencies()
            span = Span(f[0], f[-1], f.size)
        values = {"STAR": span.start, "STOP": span.stop, "POIN": span.points, "POWE": state.power}
        values |= {"IFBW": state.bandwidth, "AVERFACT": state.factor, "AVERO": state.averaging}
        values |= {"CORR": state.correction, "SOUP": self._analyser.rf_on}
        if name not in values:
            raise _RefusedError("SYNTAX ERROR")
        return float(values[name])

    def _set(self, name: str, value: float) -> str | None:
        state = self._state
        match name:
            case "STAR" | "STOP" | "POIN":
                self._set_stimulus(name, value)
            case "POWE":
                state.power = round(min(max(value, -85), 10), 2)
            case "IFBW":
                state.bandwidth = min(_BANDWIDTHS, key=lambda x: abs(x - value))
            case "AVERFACT":
                state.factor = round(min(max(value, 1), 999))
            case "AVERO":
                state.averaging = bool(value)
            case "SOUP":
                self._analyser.rf_on = bool(value)
            case "CORR":
                if value and not (
                    state.arrays and state.arrays[0].size == state.frequencies().size
                ):
                    raise _RefusedError("CALIBRATION REQUIRED")
                state.correction = bool(value)
            case "NUMG":
                state.continuous = False
                state.sweep(self._analyser, max(round(value), 1))
            case "INPUCALC":
                self._array_due = round(value)
            case _:
                if not 1 <= value <= len(state.arrays):
                    raise _RefusedError("REQUESTED DATA NOT CURRENTLY AVAILABLE")
                return self._encode(state.arrays[round(value) - 1])
        return None

    def _set_stimulus(self, name: str, value: float) -> None:
        state = self._state
        span, frequency = state.segment or state.span, round(min(max(value, 30e3), 6e9))
        state.correction = False
        if name == "STAR":
            span.start, span.stop = frequency, max(span.stop, frequency)
        elif name == "STOP":
            span.start, span.stop = min(span.start, frequency), frequency
        elif state.segment:
            span.points = round(min(max(value, 1), _POINTS[-1]))
        else:
            span.points = next((count for count in _POINTS if count >= value), _POINTS[-1])

    def _add_segment(self) -> None:
        state = self._state
        if len(state.segments) == _MAX_SEGMENTS:
            raise _RefusedError("TOO MANY SEGMENTS OR POINTS")
        state.segment, state.correction = Span(), False
        state.segments.append(state.segment)

    def _current(self) -> State:
        if self._state.continuous:
            self._state.sweep(self._analyser)
        return self._state

    def _encode(self, values: ComplexArray) -> str:
        form = self._state.form
        if form not in _BINARY:
            return "".join(f"{x.real:24.15E},{x.imag:24.15E}\n" for x in values)
        payload = values.astype(_BINARY[form]).tobytes()
        count = len(payload).to_bytes(2, "little" if form == "FORM5" else "big")
        return (b"#A" + count + payload).decode("latin-1")

    def _take_array(self, number: int, payload: bytes) -> None:
        self._array_due, kind = None, np.dtype(_BINARY.get(self._state.form, ">c16"))
        size = kind.itemsize * self._state.frequencies().size
        if len(payload) == size and 1 <= number <= len(self._incoming):
            # It keeps fewer digits than it is sent.
            self._incoming[number - 1] = np.frombuffer(payload, kind).astype("c8").astype(complex)
        else:
            self._report(_RefusedError("BLOCK INPUT LENGTH ERROR"))

    def _save_calibration(self) -> None:
        arrays = [array for array in self._incoming if array is not None]
        if not arrays or len(arrays) < len(self._incoming):
            raise _RefusedError("ADDITIONAL STANDARDS NEEDED")
        self._state.arrays, self._state.correction, self._incoming = arrays, True, []

    def _report(self, error: Exception) -> None:
        text = " ".join(str(error).split()).encode("ascii", "replace").decode()
        self._errors = [*self._errors, f'33,"{text}"'][:_MAX_ERRORS]
