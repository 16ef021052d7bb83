"""The Maury MT986 controller, with one slide-screw tuner on its motors M0 to M2."""

import re

from drivers.sim._instruments.lines import LineInstrument
from drivers.sim._noise.tuners import SlideScrew

__all__ = ["Mt986"]

_SERVICE_REQUEST, _READY, _JAMMED, _END_OF_TRAVEL = 64, 32, 16, 8
_LEAST_CLEARANCE = 100
_BACKLASH_STEPS = 15.0


class Mt986(LineInstrument):
    """It ignores what it does not know. A move that it cannot make trips a limit switch."""

    reply_end = b"\r\n"

    def __init__(self, tuner: SlideScrew) -> None:
        super().__init__()
        self._tuner = tuner
        self._motor = 0
        self._limit = 0
        self._moving = False

    def answer(self, line: str) -> str | None:
        self._limit = 0
        motors = list(self._tuner.indicated)
        if match := re.fullmatch(r"M([0-5])", line):
            self._motor = int(match[1])
        elif self._motor >= len(motors):
            return None
        elif match := re.fullmatch(r"P *(-?[0-9]{1,9})", line):
            self._move(motors[self._motor], int(match[1]))
        elif re.fullmatch("V *0", line):
            return f"M{self._motor} {self._tuner.indicated[motors[self._motor]]}"
        return None

    def status_byte(self) -> int:
        """The first poll after a move finds a service request, and the next one finds it ready."""
        moving, self._moving = self._moving, False
        return self._limit | (_SERVICE_REQUEST if moving else _READY)

    def _move(self, motor: str, steps: int) -> None:
        tuner, self._moving = self._tuner, True
        deepest = min(tuner.indicated["probe1"], tuner.indicated["probe2"])
        if not 0 <= steps <= tuner.TRAVEL[motor]:
            self._limit = _END_OF_TRAVEL
        elif motor == "carriage" and deepest < _LEAST_CLEARANCE:
            self._limit = _JAMMED
        elif steps != tuner.indicated[motor]:
            # The stop at 0 takes up the slack, as a move upwards does.
            tuner.slack[motor] = _BACKLASH_STEPS if 0 < steps < tuner.indicated[motor] else 0.0
            tuner.indicated[motor] = steps
