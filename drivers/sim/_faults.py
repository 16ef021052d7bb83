"""Faults between a controller and any simulated instrument, at stated moments or at random."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field

from drivers.sim._links import Instrument
from drivers.sim._scpi.status import Code, ScpiError, Status
from measure.documents import AnyCase, KeyedError, Number, Section, suggest
from measure.errors import InputError

__all__ = ["Fault", "Faults", "Injected"]

_Kind = Literal["time-out", "late-reply", "dropped", "truncated", "error", "power-cycle"]
_LONG_REPLY = 200  # Bytes from which text counts as a block of data.


def _pattern(text: str) -> str:
    try:
        re.compile(text)
    except re.error as error:
        raise InputError(f"is no regular expression: {error}") from None
    return text


class Fault(Section):
    """What goes wrong, and when. Only messages that the kind of fault can strike are counted.

    Attributes:
        kind: Without one, each time any that can strike the message.
        instrument: Without one, any.
        at: A regular expression that the message must hold.
        after: How many such messages pass unharmed first.
        rate: The chance that each further one is struck.
        times: How often it strikes at most; by default once, and with a `rate` without end.
    """

    kind: Annotated[_Kind, AnyCase] | None = None
    instrument: str | None = None
    at: Annotated[str, AfterValidator(_pattern)] = ""
    after: Annotated[int, Field(ge=0)] = 0
    rate: Annotated[Number, Field(gt=0, le=1)] | None = None
    times: Annotated[int, Field(ge=1)] | None = None


class Injected(NamedTuple):
    """A fault that struck."""

    kind: str
    instrument: str
    message: str


class Faults:
    """Those in store for a bench.

    Attributes:
        injected: Those that have struck, in order.
    """

    def __init__(self, names: Collection[str], random: np.random.Generator) -> None:
        self.injected: list[Injected] = []
        self._names, self._random = names, random
        self._waiting: list[tuple[Fault, Counter[str]]] = []
        self._power_cycles: Counter[str] = Counter()

    def add(self, fault: Fault) -> None:
        """Have a fault strike, counting messages from now on."""
        if fault.instrument is not None and fault.instrument not in self._names:
            hint = suggest(fault.instrument, self._names)
            raise KeyedError(f"there is no instrument {fault.instrument!r}; {hint}", "instrument")
        self._waiting.append((fault, Counter()))

    def clear(self) -> None:
        """Let no further fault strike."""
        self._waiting = []

    def connection(self, name: str, instruments: Mapping[str, Instrument]) -> Instrument:
        """The instrument as one new connection sees it. A broken one raises `ConnectionError`."""
        return _Connection(self, name, instruments[name])

    def _strike(self, name: str, message: bytes, possible: list[str]) -> str | None:
        text = message.decode("latin-1").strip()
        for fault, count in self._waiting:
            kinds = [kind for kind in possible if fault.kind in (None, kind)]
            if not kinds or fault.instrument not in (None, name) or not re.search(fault.at, text):
                continue
            count["seen"] += 1
            spent = count["struck"] == (fault.times or (None if fault.rate else 1))
            if spent or count["seen"] <= fault.after:
                continue
            if fault.rate is None or self._random.random() < fault.rate:
                count["struck"] += 1
                self.injected.append(Injected(str(self._random.choice(kinds)), name, text[:80]))
                return self.injected[-1].kind
        return None


class _Connection:
    def __init__(self, faults: Faults, name: str, instrument: Instrument) -> None:
        self._faults, self._name, self._instrument = faults, name, instrument
        self.greeting = instrument.greeting
        self._opened_after = faults._power_cycles[name]
        self._dropped = False
        self._late: list[bytes] = []

    def receive(self, data: bytes, end: bool = False) -> list[bytes]:
        self._require_connection()
        replies, self._late = self._late, []
        if not self._faults._waiting:
            return replies + self._instrument.receive(data, end)
        # A socket may hand over several messages at once.
        messages = data.splitlines(keepends=True)
        for number, message in enumerate(messages, start=1):
            answers = self._pass_on(message, end and number == len(messages))
            replies += self._pass_back(message, answers) if answers else []
        return replies

    def clear(self) -> None:
        self._instrument.clear()

    def status_byte(self) -> int:
        self._require_connection()
        return self._instrument.status_byte()

    def note_lost_reply(self) -> None:
        self._instrument.note_lost_reply()

    def note_idle_read(self) -> None:
        self._instrument.note_idle_read()

    def _require_connection(self) -> None:
        if self._dropped or self._opened_after != self._faults._power_cycles[self._name]:
            raise ConnectionResetError("the connection was lost")

    def _pass_on(self, message: bytes, end: bool) -> list[bytes]:
        status = getattr(self._instrument, "status", None)
        queue = status if isinstance(status, Status) else None
        possible = ["dropped", "power-cycle", *(["error"] if queue else [])]
        kind = self._faults._strike(self._name, message, possible)
        if kind is None:
            return self._instrument.receive(message, end)
        self._instrument.clear()
        if kind == "error" and queue:
            queue.report(ScpiError(Code.EXECUTION_ERROR, "simulated fault"))
            return []
        if kind == "power-cycle":
            self._faults._power_cycles[self._name] += 1
            # Relays and motors, which have no reset, stay where they are.
            state = getattr(self._instrument, "device", self._instrument)
            if reset := getattr(state, "reset", None):
                reset()
            if queue:
                queue.clear()
        self._dropped = True
        raise ConnectionResetError("the connection was lost")

    def _pass_back(self, message: bytes, answers: list[bytes]) -> list[bytes]:
        whole = b"".join(answers)
        is_block = whole.startswith(b"#") or len(whole) >= _LONG_REPLY
        possible = ["time-out", "late-reply", *["truncated"] * is_block]
        kind = self._faults._strike(self._name, message, possible)
        if kind == "truncated":
            return [whole[: self._faults._random.integers(1, len(whole) - 1)]]
        if kind == "late-reply":
            self._late += answers
        return [] if kind else answers
