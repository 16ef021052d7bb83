"""What goes wrong on a bench that is not well kept: loose joints, drift and compression."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from drivers.sim._physics.circuit import cascade, solve
from drivers.sim._physics.parts import Contact, cable
from drivers.sim._physics.ports import Attachment, Ports
from measure.arrays import ComplexArray, RealArray
from measure.documents import KeyedError, Level, Ohms, Seconds, Section, quantity

__all__ = ["FlawedPorts", "Flaws"]

_ONE_DB = 10**0.1


class _LooseConnector(Section):
    port: int = 1
    resistance: Annotated[Ohms, Field(ge=0)] = 3.0
    inductance: Annotated[float, quantity("H"), Field(ge=0, lt=1e-6)] = 1e-9


class _DriftingCable(Section):
    port: int = 1
    delay: Annotated[Seconds, Field(gt=-1e-6, lt=1e-6)] = 1e-12


class Flaws(Section):
    """docs/simulation.md explains each key."""

    loose_connector: _LooseConnector | None = None
    drifting_cable: _DriftingCable | None = None
    compression: dict[str, Annotated[Level, Field(ge=-100, le=100)]] = Field(default_factory=dict)


@dataclass(frozen=True)
class _BehindCable(Contact):
    """A joint at the end of a cable that has grown longer."""

    delay: float = 0.0

    def scattering(self, f: RealArray) -> ComplexArray:
        return cascade(cable(f, self.delay), super().scattering(f))


class FlawedPorts(Ports):
    """Test ports with `flaws`. No time passes here, so a cable drifts with each connection."""

    def __init__(
        self,
        count: int,
        random: np.random.Generator | None,
        flaws: Flaws,
        wobble: np.random.Generator,
    ) -> None:
        super().__init__(count, random)
        for key in ("loose_connector", "drifting_cable"):
            if (flaw := getattr(flaws, key)) and flaw.port not in self.numbers:
                raise KeyedError(f"the simulated bench has no port {flaw.port}", key, "port")
        self._flaws, self._wobble = flaws, wobble
        self._connections = 0
        self._level_dbm: RealArray = np.empty(0)

    def attach(self, attachments: Sequence[Attachment]) -> None:
        before = self._contacts
        super().attach(attachments)
        self._connections += 1
        loose, drifting = self._flaws.loose_connector, self._flaws.drifting_cable
        if loose and self._contacts[loose.port] is not before[loose.port]:
            worst = [loose.resistance, loose.inductance]
            self._contacts[loose.port] = Contact(*self._wobble.uniform(0, worst))
        if drifting:
            grown = {"delay": self._connections * drifting.delay}
            joint = asdict(self._contacts[drifting.port]) | grown
            self._contacts[drifting.port] = _BehindCable(**joint)

    def feed(self, level_dbm: RealArray) -> None:
        if not np.array_equal(level_dbm, self._level_dbm):
            self._level_dbm = level_dbm
            self._changes += 1

    def scattering(self, f: RealArray) -> ComplexArray:
        return solve(*self.circuit(f, lambda each: self._driven(each, f), lambda s: s))

    def _driven(self, attachment: Attachment, f: RealArray) -> ComplexArray:
        """Rapp's soft limiter on the wave from the device's port 1 to its port 2."""
        s, limit_dbm = attachment.scattering(f), self._flaws.compression.get(attachment.name)
        if limit_dbm is None or s.shape[1] < 2:
            return s
        unlimited = np.abs(s[:, 1, 0]) ** 2 * 10 ** ((self._level_dbm - limit_dbm) / 10)
        s = s.copy()
        s[:, 1, 0] /= np.sqrt(1 + (1 - 1 / _ONE_DB) * unlimited)
        return s
