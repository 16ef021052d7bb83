"""A channel of an analyser: its measurements, their averaging, and the data of the last sweep."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from drivers.sim._physics.analyser import RECEIVERS, Analyser, Drive
from drivers.sim._pna.correction import ErrorTerms
from drivers.sim._pna.stimulus import Stimulus
from measure.arrays import ComplexArray
from measure.errors import InputError

__all__ = ["Channel", "Measurement", "Ratio"]


class Ratio(NamedTuple):
    """A receiver, alone or over another, with the source on `port`."""

    receiver: str
    reference: str | None
    port: int

    @classmethod
    def s(cls, out: int, into: int) -> "Ratio":
        """What an uncorrected S-parameter is."""
        return cls(f"b{out}", f"a{into}", into)


@dataclass(eq=False)
class Measurement:
    """A named trace; `parameter` is `ratio` in the dialect's words."""

    name: str
    number: int
    parameter: str
    ratio: Ratio
    display: str = "MLOG"


@dataclass
class _Average:
    """The running mean of the sweeps under one drive: plain at first, then fading."""

    drive: Drive
    waves: ComplexArray = field(default_factory=lambda: np.zeros((1, len(RECEIVERS)), complex))
    sweeps: int = 0

    def add(self, analyser: Analyser, sweeps: int, factor: int) -> None:
        """Take in any number of sweeps at once, by drawing only their weighted mean."""
        plain = min(sweeps, max(factor - self.sweeps, 0))
        if plain:
            self.sweeps += plain
            self._blend(analyser.read(self.drive, plain), plain / self.sweeps)
        if sweeps > plain:
            kept = (1 - 1 / factor) ** (sweeps - plain)
            worth = (2 * factor - 1) * (1 - kept) / (1 + kept)
            self._blend(analyser.read(self.drive, worth), 1 - kept)

    def _blend(self, waves: ComplexArray, weight: float) -> None:
        self.waves = self.waves * (1 - weight) + waves * weight


class Channel:
    """Sweeps only when told to, and keeps the result until the next time.

    Attributes:
        mode: CONT, HOLD, SING or GRO.
        triggers_wanted: The sweeps that a single sweep or a group has yet to make.
        keeps_idle_ports: Whether a port that a sweep does not drive keeps its older data.
    """

    def __init__(self, analyser: Analyser, stimulus: Stimulus) -> None:
        self.stimulus = stimulus
        self.measurements: list[Measurement] = []
        self.selected: Measurement | None = None
        self.averaging = False
        self.average_count = 1
        self.average_mode = "SWE"
        self.mode = "CONT"
        self.group_count = 1
        self.triggers_wanted = 0
        self.keeps_idle_ports = False
        self.error_terms: ErrorTerms | None = None
        self.correction_on = False
        self._analyser = analyser
        self._averages: dict[int, _Average] = {}
        self._waves: dict[int, ComplexArray] = {}
        self._failure = ""

    def restart_averaging(self) -> None:
        """Let the next sweep be the first of its average."""
        self._averages.clear()

    def sweep(self, count: int) -> None:
        """Make `count` sweeps from each port that a measurement needs."""
        kept = self._waves if self.keeps_idle_ports else {}
        self._waves, self._failure = {}, ""
        ports = {measurement.ratio.port for measurement in self.measurements}
        if self.error_terms and self.error_terms.is_two_port and self.is_corrected:
            ports = {1, 2}
        try:
            fresh = {p: self._acquire(self.stimulus.drive(p), count) for p in sorted(ports)}
            self._waves = kept | fresh
        except InputError as error:
            self._failure = str(error)
            raise

    def run_freely(self) -> None:
        """Stand for sweeping on and on. A failure shows only if the data is asked for."""
        self.restart_averaging()
        with suppress(InputError):
            self.sweep(self.average_count)

    def trace(self, ratio: Ratio) -> ComplexArray:
        """The last sweep's values, however old; zeros where there are none that fit."""
        if self._failure:
            raise InputError(self._failure)
        waves = self._waves.get(ratio.port)
        if waves is None or len(waves) != self.stimulus.points:
            return np.zeros(self.stimulus.points, complex)
        values = waves[:, RECEIVERS.index(ratio.receiver)]
        with np.errstate(all="ignore"):
            if ratio.reference:
                values = values / waves[:, RECEIVERS.index(ratio.reference)]
            # Keeping data in 32 bits is a kind of noise, so a noiseless analyser does not.
            return (values.astype(np.complex64) if self._analyser.noise else values).astype(complex)

    @property
    def is_corrected(self) -> bool:
        """Whether correction is on, with terms for the present grid. None are interpolated."""
        terms = self.error_terms if self.correction_on else None
        return terms is not None and np.array_equal(terms.f, self.stimulus.frequencies())

    def result(self, measurement: Measurement) -> ComplexArray:
        """A measurement's trace, corrected if it is an S-parameter and correction is on."""
        ratio = measurement.ratio
        if not (self.error_terms and self.is_corrected and measurement.parameter.startswith("S")):
            return self.trace(ratio)
        with np.errstate(all="ignore"):
            return self.error_terms.remove(
                lambda out, into: self.trace(Ratio.s(out, into)), int(ratio.receiver[1]), ratio.port
            )

    def duration(self) -> float:
        """The seconds that one sweep from one port would take."""
        return self.stimulus.duration() * self._readings_per_point()

    def _readings_per_point(self) -> int:
        return self.average_count if self.averaging and self.average_mode == "POIN" else 1

    def _acquire(self, drive: Drive, count: int) -> ComplexArray:
        if not (self.averaging and self.average_mode == "SWE"):
            self.restart_averaging()
            return self._analyser.read(drive, self._readings_per_point())
        average = self._averages.pop(drive.port, None)
        if average is None or not average.drive.same_as(drive):
            average = _Average(drive)
        average.add(self._analyser, count, self.average_count)
        self._averages[drive.port] = average
        return average.waves
