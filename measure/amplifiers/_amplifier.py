"""A finished design. Every figure is read from the cascade of its components."""

from dataclasses import dataclass

import numpy as np

from measure.arrays import BoolArray, RealArray
from measure.circuit import Circuit, Component
from measure.network import Network
from measure.noise_algebra import covered
from measure.theory import noise_figure_db


@dataclass(frozen=True, eq=False)
class Amplifier:
    """A device with its networks. Each row of components runs from port 1 towards port 2.

    Attributes:
        band: Its edges in Hz; the same twice for a design at one frequency.
        goal: What was asked for, in words.
        response: The whole amplifier, at the device's frequencies and at those of the design.
        stable: Whether it is unconditionally stable at all those frequencies.
        least_k: The least K among them, which lossless matching does not change.
    """

    input_match: tuple[Component, ...]
    input_stabiliser: tuple[Component, ...]
    device: Network
    output_stabiliser: tuple[Component, ...]
    output_match: tuple[Component, ...]
    band: tuple[float, float]
    goal: str
    response: Network
    stable: bool
    least_k: float

    @property
    def circuit(self) -> Circuit:
        """All parts in a row, the device among them."""
        before = self.input_match + self.input_stabiliser
        return Circuit([*before, self.device, *self.output_stabiliser, *self.output_match])

    @property
    def in_band(self) -> Network:
        """The response at the design's frequencies alone."""
        return self.response.interpolated(self.response.f[within(self.response.f, self.band)])

    @property
    def gain_db(self) -> RealArray:
        """Between a source and a load of the reference impedance, at `in_band.f`."""
        return self.in_band.s_db[:, 1, 0]

    @property
    def nf_db(self) -> RealArray | None:
        """From such a source, at `in_band.f`; None unless the noise data covers them all."""
        part = self.in_band
        return noise_figure_db(part) if has_noise(part, part.f) else None

    @property
    def warnings(self) -> tuple[str, ...]:
        """The device's and the design's. They go into every file written from the response."""
        return self.response.warnings


def within(f: RealArray, band: tuple[float, float]) -> BoolArray:
    return np.asarray((f >= band[0]) & (f <= band[1]))


def has_noise(device: Network, f: RealArray) -> bool:
    return device.noise is not None and bool(covered(device.noise, f).all())
