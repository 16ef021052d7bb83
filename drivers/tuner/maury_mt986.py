"""The Maury MT986 tuner controller, which is not SCPI and has no identity."""

import re
import time
from collections.abc import Callable
from typing import Annotated, ClassVar

from pydantic import Field

from drivers._settling import SettleTime, SettlingEntry
from drivers.instrument import InstrumentEntry
from drivers.link import Link
from drivers.tuner.interface import Positions, Tuner
from measure.documents import KeyedError, Seconds

__all__ = ["MauryMt986"]

_MOTORS = ("carriage", "probe1", "probe2")
_CLEARANCE = 100  # A probe any deeper would scrape along the centre conductor.
_RUN_UP = 100  # Arriving from the same side each time takes up the backlash.
_RAMP_AND_SPEED = ("F 5", "S 225", "R 80", "Z 1")
_SERVICE_REQUEST, _READY, _LIMIT_SWITCHES = 64, 32, 16 | 8
_POLL_SECONDS = 0.05


class _Entry(SettlingEntry):
    settle: SettleTime = 0.5
    channel: Annotated[int, Field(ge=1, le=2)] = 1
    max_carriage: Annotated[int, Field(gt=0)] = 20_000
    max_probe: Annotated[int, Field(ge=_CLEARANCE)] = 5_000
    move_timeout: Annotated[Seconds, Field(gt=0, le=3600)] = 60.0


class MauryMt986(Tuner):
    """One of the controller's two tuners, which must have been initialised since power-on."""

    entry_type: ClassVar[type[InstrumentEntry]] = _Entry
    entry: _Entry

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        link.terminate_with("\r", "\n")
        self._position("carriage")
        self.identity = "Maury Microwave,MT986"
        self._has_moved = False

    @classmethod
    def check_positions(cls, entry: InstrumentEntry, positions: Positions) -> None:
        assert isinstance(entry, _Entry)
        for motor, steps in positions:
            key = "max_carriage" if motor == "carriage" else "max_probe"
            if steps > (travel := getattr(entry, key)):
                raise KeyedError(f"{steps} is beyond the tuner's {key} of {travel} steps", motor)

    def move_to(self, positions: Positions) -> None:
        self.check_positions(self.entry, positions)
        now = {motor: self._position(motor) for motor in _MOTORS}
        # Where this driver did not put a motor, it may have come from the wrong side.
        known, self._has_moved = self._has_moved, False
        due = [motor for motor, steps in positions if not known or steps != now[motor]]
        for probe in _MOTORS[1:]:
            if "carriage" in due and now[probe] < _CLEARANCE:
                self._drive(probe, _CLEARANCE)
                due.append(probe)
        for motor, steps in positions:
            if motor in due:
                self._drive(motor, max(steps - _RUN_UP, 0))
                self._drive(motor, steps)
        self._has_moved = True
        if due:
            self.entry.let_settle()

    def _drive(self, motor: str, steps: int) -> None:
        self._command(self._name(motor), "I", *_RAMP_AND_SPEED)
        self.link.write(f"P {steps}")
        doing = f"moving its {motor} to {steps}"
        if self.link.can_poll:
            self._await_status(_SERVICE_REQUEST, doing)
            self._await_status(_READY, doing)
        else:
            self._await(lambda: self._position(motor) == steps, doing)
        if (reached := self._position(motor)) != steps:
            raise self.link.hazard(f"stopped at {reached} when {doing}")

    def _position(self, motor: str) -> int:
        if not self.link.in_step:
            raise self.link.fault("may still send a late reply; resume the run")
        self._command(name := self._name(motor), "I")
        reply = self.link.query("V 0")
        if not (match := re.fullmatch(rf"{name}.\s*([-+]?\d{{1,9}})", reply)):
            raise self.link.unexpected("V 0", reply, f"the position of {name}")
        self._await_status(_READY, "reporting a position")
        return int(match[1])

    def _name(self, motor: str) -> str:
        return f"M{len(_MOTORS) * (self.entry.channel - 1) + _MOTORS.index(motor)}"

    def _command(self, *commands: str) -> None:
        for command in commands:
            self.link.write(command)
            self._await_status(_READY, f"carrying out {command!r}")

    def _await_status(self, bit: int, doing: str) -> None:
        def is_set() -> bool:
            status = self.link.poll()
            if status & _LIMIT_SWITCHES:
                raise self.link.hazard(f"ran into a limit switch when {doing}")
            return bool(status & bit)

        if self.link.can_poll:
            self._await(is_set, doing)

    def _await(self, is_done: Callable[[], bool], doing: str) -> None:
        deadline = time.monotonic() + self.entry.move_timeout
        while not is_done():
            if time.monotonic() > deadline:
                raise self.link.fault(f"was still {doing} after {self.entry.move_timeout:.3g} s")
            time.sleep(_POLL_SECONDS)
