"""Parts made to a test set's figures, each with small faults of its own."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from drivers.sim._physics import parts
from drivers.sim._physics.parts import amplitude, delayed, matrix
from drivers.sim._test_sets.figures import Figures
from measure.arrays import Array, ComplexArray, RealArray
from measure.documents import KeyedError
from measure.errors import InputError
from measure.network import Network

__all__ = ["Model", "Stock", "divider", "leak", "pad", "splitter"]

Model: TypeAlias = Callable[[RealArray], Array]
"""A part's S-matrix, or one wave ratio, as a function of frequency."""

_ISOLATOR_LOSS_DB = 0.4
_HALF_POWER = 0.68


def leak(isolation_db: float | None) -> float:
    """The wave that gets through a closed way; none without a figure."""
    return 0.0 if isolation_db is None else float(amplitude(isolation_db))


def splitter(f: RealArray) -> ComplexArray:
    """Two resistors from port 1. In a ratio, the arms seem to come from a matched source."""
    return matrix([np.zeros_like(f), 0.5, 0.5], [0.5, 0.25, 0.25], [0.5, 0.25, 0.25])


def divider(f: RealArray) -> ComplexArray:
    """Divides port 1's wave between two arms that are isolated, or combines theirs."""
    arm = np.full_like(f, _HALF_POWER)
    return matrix([0, arm, arm], [arm, 0, 0], [arm, 0, 0])


def pad(through: Model) -> Model:
    """A matched attenuator."""
    return lambda f: parts.matched(through(f))


class Stock:
    """Hands out parts. No two are alike, and `figures.phases` decides how each turns out."""

    def __init__(self, figures: Figures, read: Callable[[str], Network]) -> None:
        self.figures = figures
        self._read = read
        self._random = np.random.default_rng(figures.phases)

    def echo(self, limit: float) -> Model:
        """An unwanted wave, up to 3 dB below its limit. Like all responses, it is real at 0 Hz."""
        size = limit * self._random.uniform(0.71, 1) * self._random.choice((-1, 1))
        delay = self._random.uniform(0.03e-9, 0.5e-9)
        return lambda f: size * delayed(f, delay)

    def generator(self) -> Model:
        """Port 1 takes the wave that was asked for, and port 2 is the output."""
        figures = self.figures.generator
        match, ripple = self.echo(leak(figures.match)), self.echo(figures.level_error)
        return lambda f: matrix([0, 0], [amplitude(ripple(f).real), match(f)])

    def cable(self, length: float = 1.0) -> Model:
        """A cable, `length` times as long as those to the test ports."""
        cable = self.figures.cable
        return partial(parts.cable, delay=length * cable.delay, loss_db=length * cable.loss)

    def detector_mismatch(self) -> Model:
        """The discontinuity in front of a detector or of a selector's input."""
        match = self.echo(leak(self.figures.detector_match))
        return lambda f: parts.mismatch(match(f))

    def isolator(self) -> Model:
        """Lets waves pass from port 1 to port 2 only."""
        forward, back = amplitude(_ISOLATOR_LOSS_DB), leak(self.figures.isolator_isolation)
        return lambda f: matrix([np.zeros_like(f), back], [forward, 0])

    def coupler(self) -> Model:
        """The ports are source, test, forward and reverse."""
        figures = self.figures.coupler
        if figures.file is not None:
            return self._measured("coupler", figures.file, ports=4)
        directivity = self.echo(leak(figures.directivity))
        matches = [self.echo(leak(figures.match)) for _ in range(4)]

        def scattering(f: RealArray) -> ComplexArray:
            s = parts.coupler(figures.coupling, figures.loss, directivity(f), 0)
            for port, match in enumerate(matches):
                s[:, port, port] = match(f)
            return s

        return scattering

    def bridge(self) -> Model:
        """The ports are source, test and detector."""
        figures = self.figures.bridge
        if figures.file is not None:
            return self._measured("bridge", figures.file, ports=3)
        # A port shows a quarter of each arm's reflection; a tenth is kept for higher orders.
        unbalance = 0.9 * min(leak(figures.directivity), 4 * leak(figures.match))
        reference = self.echo(unbalance)
        ratio_arms = self.echo(0.9 * 2 * leak(figures.match) - unbalance / 2)
        return lambda f: parts.wheatstone(ratio_arms(f), reference(f))

    def _measured(self, key: str, file: str, ports: int) -> Model:
        try:
            network = self._read(file)
        except InputError as error:
            raise KeyedError(str(error), key, "file") from None
        if network.ports != ports:
            raise KeyedError(f"a {key} has {ports} ports, not {network.ports}", key, "file")
        return partial(parts.sampled, network)
