"""The hardware of a two-port network analyser with four receivers, whatever its commands.

source - switch -+- bridge - bulkhead - cable - connector - port 1
                 |   a1 b1
                 +- bridge - bulkhead - cable - connector - port 2
                     a2 b2
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from drivers.sim._physics.circuit import Link, Port, cascade, solve
from drivers.sim._physics.parts import amplitude, cable, coupler, delayed, matrix, mismatch
from drivers.sim._physics.ports import Ports
from measure.arrays import Array, ComplexArray, RealArray

__all__ = ["RECEIVERS", "Analyser", "Drive"]

RECEIVERS = ("a1", "b1", "a2", "b2")
"""The columns of a reading: each port's reference receiver, then its test receiver."""

_Trend: TypeAlias = tuple[float, float]
"""A figure in dB at 0 Hz and at the top of the band."""

_TOP = 26.5e9
_COUPLING_DB = 16.0
_RECEIVER_GAIN_DB = 17.0
_ISOLATION_DB: _Trend = (100, 85)
_NOISE_DBM_PER_HZ: _Trend = (-118, -112)


def _along(f: RealArray, trend: _Trend) -> Array:
    return np.asarray(np.interp(f, (0, _TOP), trend))


@dataclass(frozen=True)
class _Echo:
    """A small unwanted wave: how far down it is, and how late it comes."""

    down_db: _Trend
    delay: float = 0.0

    def at(self, f: RealArray) -> Array:
        return np.asarray(amplitude(_along(f, self.down_db)) * delayed(f, self.delay))


@dataclass(frozen=True)
class _Arm:
    """The way from the source switch to one test port. A cable is (delay, dB at 1 GHz)."""

    source_match: _Echo
    idle_match: _Echo
    directivity: _Echo
    bridge_match: _Echo
    bulkhead: _Echo
    connector: _Echo
    inner_cable: tuple[float, float]
    test_cable: tuple[float, float]
    reference_cable: tuple[float, float]
    receiver_cable: tuple[float, float]

    def reflectometer(self, f: RealArray) -> ComplexArray:
        """The four-port of switch side, test port, reference receiver and test receiver."""
        blocks = {
            "bridge": coupler(_COUPLING_DB, 0.8, self.directivity.at(f), self.bridge_match.at(f)),
            "lead": cascade(
                cable(f, *self.inner_cable),
                mismatch(self.bulkhead.at(f)),
                cable(f, *self.test_cable),
                mismatch(self.connector.at(f)),
            ),
            "reference": cable(f, *self.reference_cable),
            "test": cable(f, *self.receiver_cable),
        }
        links = [
            (("bridge", 2), ("lead", 1)),
            (("bridge", 3), ("reference", 1)),
            (("bridge", 4), ("test", 1)),
        ]
        return solve(blocks, links, [("bridge", 1), ("lead", 2), ("reference", 2), ("test", 2)])


_ARMS = (
    _Arm(
        source_match=_Echo((20, 15), 0.31e-9),
        idle_match=_Echo((24, 18), 0.47e-9),
        directivity=_Echo((22, 20), 0.043e-9),
        bridge_match=_Echo((32, 27), 0.021e-9),
        bulkhead=_Echo((23, 21)),
        connector=_Echo((34, 27)),
        inner_cable=(0.37e-9, 0.05),
        test_cable=(0.71e-9, 0.16),
        reference_cable=(0.52e-9, 0.22),
        receiver_cable=(0.43e-9, 0.08),
    ),
    _Arm(
        source_match=_Echo((19, 16), 0.39e-9),
        idle_match=_Echo((22, 19), 0.23e-9),
        directivity=_Echo((23, 20), 0.067e-9),
        bridge_match=_Echo((30, 27), 0.033e-9),
        bulkhead=_Echo((22, 21)),
        connector=_Echo((32, 28)),
        inner_cable=(0.44e-9, 0.06),
        test_cable=(0.77e-9, 0.18),
        reference_cable=(0.61e-9, 0.26),
        receiver_cable=(0.47e-9, 0.07),
    ),
)
_LINKS: list[Link] = [
    (("switch", 2), ("arm 1", 1)),
    (("switch", 3), ("arm 2", 1)),
    (("arm 1", 2), ("outside", 1)),
    (("arm 2", 2), ("outside", 2)),
]
_SOURCE_AND_RECEIVERS: list[Port] = [("switch", 1)]
_SOURCE_AND_RECEIVERS += [(arm, port) for arm in ("arm 1", "arm 2") for port in (3, 4)]


def _switch(f: RealArray, driven: int) -> ComplexArray:
    """Port 1 is the source. The arm that it does not feed is ended in the switch's own load."""
    first, second = (
        (arm.source_match if port == driven else arm.idle_match).at(f)
        for port, arm in enumerate(_ARMS, 1)
    )
    to_first, to_second = driven == 1, driven == 2
    return matrix([0, 0, 0], [to_first, first, 0], [to_second, 0, second])


@dataclass(frozen=True, eq=False)
class Drive:
    """One pass of the source over the points `f`, with a level and IF bandwidth for each."""

    port: int
    f: RealArray
    power_dbm: RealArray
    bandwidth: RealArray

    def same_as(self, other: "Drive") -> bool:
        """Whether readings under the two may be averaged together."""
        return all(map(np.array_equal, vars(self).values(), vars(other).values()))


class Analyser:
    """A source, a switch and two reflectometers, looking out of the bench's ports 1 and 2."""

    def __init__(
        self, ports: Ports, random: np.random.Generator, *, noise: bool, leakage: bool
    ) -> None:
        self.noise = noise
        self.rf_on = True
        self._leakage = leakage
        self._ports = ports
        self._random = random
        self._f: RealArray = np.empty(0)
        self._changes = -1
        self._blocks: dict[str, ComplexArray] = {}
        self._responses: dict[int, ComplexArray] = {}

    def read(self, drive: Drive, averages: float = 1) -> ComplexArray:
        """The receivers' waves in the root of a milliwatt, shaped (frequency, receiver)."""
        if not self.rf_on:
            # Even on a noiseless bench, or every ratio would be 0/0.
            return self._noise(drive, averages)
        self._ports.feed(drive.power_dbm)
        waves = self._response(drive.f, drive.port) * amplitude(-drive.power_dbm)[:, None]
        return np.asarray(waves + self._noise(drive, averages) if self.noise else waves)

    def _noise(self, drive: Drive, averages: float) -> ComplexArray:
        density = amplitude(-_along(drive.f, _NOISE_DBM_PER_HZ))
        deviation = density * np.sqrt(drive.bandwidth / averages / 2)
        draws = self._random.standard_normal((drive.f.size, 2 * len(RECEIVERS))).view(complex)
        return np.asarray(draws * deviation[:, None])

    def _response(self, f: RealArray, driven: int) -> ComplexArray:
        self._refresh(f)
        if driven not in self._responses:
            blocks = {"switch": _switch(f, driven), **self._blocks}
            waves = solve(blocks, _LINKS, _SOURCE_AND_RECEIVERS)[:, 1:, 0]
            if self._leakage:
                reference, far = RECEIVERS.index(f"a{driven}"), RECEIVERS.index(f"b{3 - driven}")
                waves[:, far] += waves[:, reference] * _Echo(_ISOLATION_DB, driven * 0.13e-9).at(f)
            self._responses[driven] = waves * amplitude(-_RECEIVER_GAIN_DB)
        return self._responses[driven]

    def _refresh(self, f: RealArray) -> None:
        """Forget what was solved for another grid or for other connections."""
        if not np.array_equal(f, self._f):
            self._blocks = {f"arm {n}": arm.reflectometer(f) for n, arm in enumerate(_ARMS, 1)}
            self._f, self._changes = f, -1
        if self._changes != self._ports.changes:
            self._blocks["outside"] = self._ports.scattering(f)
            self._changes, self._responses = self._ports.changes, {}
