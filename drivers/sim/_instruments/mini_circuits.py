"""Mini-Circuits switches and attenuators. They greet, and they answer every line."""

import re
from abc import abstractmethod

from drivers.sim._instruments.lines import NUMBER, LineInstrument
from drivers.sim._instruments.relays import Relays
from drivers.sim._instruments.setup import Wiring

__all__ = ["Rudat", "Sp4t", "Spdt"]

_DONE, _FAILED = "1", "0"


class _Box(LineInstrument):
    greeting = b"\n"
    reply_end = b"\r\n"
    model: str

    def answer(self, line: str) -> str:
        command = line.removeprefix(":")
        identity = {"MN?": f"MN={self.model}", "SN?": "SN=SIMULATED", "FIRMWARE?": "C8"}
        return identity.get(command) or self._obey(command) or _FAILED

    @abstractmethod
    def _obey(self, command: str) -> str | None:
        """The reply; None for what is unknown or cannot be done."""


class Spdt(_Box):
    """Four switches, A to D, with the positions 0 and 1."""

    model = "RC-4SPDT-A18"

    def __init__(self, wiring: Wiring) -> None:
        super().__init__()
        self._relays = Relays(wiring, "ABCD")

    def _obey(self, command: str) -> str | None:
        if match := re.fullmatch(r"SET([A-D])=([01])", command):
            self._relays.move({match[1]: int(match[2])})
            return _DONE
        bits = (position << bit for bit, position in enumerate(self._relays.positions.values()))
        return str(sum(bits)) if command == "SWPORT?" else None


class Sp4t(_Box):
    """Two switches, A and B, with the positions 1 to 4. They start in 0, which is all open."""

    model = "RC-2SP4T-A18"
    _PATTERNS = (0b0000, 0b0001, 0b0010, 0b0100, 0b1000)

    def __init__(self, wiring: Wiring) -> None:
        super().__init__()
        self._relays = Relays(wiring, "AB", highest_position=4)

    def _obey(self, command: str) -> str | None:
        if command == "SWPORT?":
            a, b = (self._PATTERNS[position] for position in self._relays.positions.values())
            return str(16 * b + a)
        if match := re.fullmatch(r"SETP=([0-9]{1,3})", command):
            b, a = divmod(int(match[1]), 16)
            if a in self._PATTERNS and b in self._PATTERNS:
                self._relays.move({"A": a.bit_length(), "B": b.bit_length()})
                return _DONE
        return None


class Rudat(_Box):
    """A step attenuator, which starts at its greatest loss."""

    model = "RUDAT-6000-90"
    _MOST_DB, _STEP_DB = 90.0, 0.25

    def __init__(self, wiring: Wiring) -> None:
        super().__init__()
        self._attenuator = wiring.rig.dial("attenuator")
        self._attenuator.place(self._MOST_DB)

    def _obey(self, command: str) -> str | None:
        match = re.fullmatch(rf"SETATT=({NUMBER})", command)
        if match and 0 <= float(match[1]) <= self._MOST_DB:
            self._attenuator.place(self._attenuator.nearest(float(match[1]), self._STEP_DB))
            return _DONE
        return str(self._attenuator.indication) if command == "ATT?" else None
