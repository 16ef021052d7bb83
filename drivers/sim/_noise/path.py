"""The noise path at work: what reaches the receiver's detector, as everything now stands.

noise source - tuner - port 3 ... port 4 - receiver
"""

from collections.abc import Container, Hashable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import numpy as np

from drivers.sim._noise.ends import NoiseSource, Receiver
from drivers.sim._noise.figures import Interference, NoiseFigures, TunerFigures
from drivers.sim._noise.tuners import NamedStates, SlideScrew
from drivers.sim._physics.circuit import Noisy, cascade, cascade_noisy, solve_noisy
from drivers.sim._physics.noise import MOST_PASSIVE_GAIN, noisy_attachment, warm
from drivers.sim._physics.ports import Attachment, LivePart, Ports
from drivers.sim._test_sets.controls import Selector
from measure.arrays import Array, BoolArray, RealArray
from measure.documents import KeyedError, suggest
from measure.errors import InputError

__all__ = ["NoisePath"]

_BOLTZMANN = 1.380649e-23


class NoisePath:
    """The one circuit that the instruments of a noise bench share.

    Args:
        enr: The file with the noise source's true ENR.
        devices: The names of the parts that are devices, as opposed to standards.
        random: Draws the connections. Without it, they are perfect.

    Attributes:
        parts: What can be taken out of the path and put on the network analyser, by name.
    """

    def __init__(
        self,
        figures: NoiseFigures,
        enr: Path | None,
        devices: Container[str],
        random: np.random.Generator | None,
    ) -> None:
        self._figures, self._devices = figures, devices
        self.ports = Ports(2, random, first=3)
        self.source, self._receiver = NoiseSource(figures, enr), Receiver(figures.receiver)
        self.tuner = _tuner(figures.tuner)
        self.parts: dict[str, LivePart] = {"noise source": self.source, "receiver": self._receiver}
        self.parts |= {"tuner": self.tuner} if self.tuner else {}
        for index, each in enumerate(figures.interference):
            self._check_state(each, "interference", index, "state")
        self._solved_for: Hashable = None
        self._densities: dict[float, float] = {}

    def selector(self, path: str) -> Selector:
        """What chooses among the tuner's named states, of which `path` must be one."""
        if not isinstance(self.tuner, NamedStates):
            raise InputError("the simulated bench has no tuner of the kind 'bank' or 'hand'")
        if path not in (known := self.tuner.selector.paths):
            raise InputError(f"the simulated tuner has no state {path!r}; {suggest(path, known)}")
        return self.tuner.selector

    def dial(self, name: str) -> NoReturn:
        """Refuse to be wired to a dial."""
        raise InputError(f"a noise bench has no {name}")

    def share_out(self, attachments: Sequence[Attachment]) -> list[Attachment]:
        """Those that belong on this path. A part cannot be here and on the analyser at once."""
        here = [x for x in attachments if any(port in self.ports.numbers for port in x.ports)]
        for each in here:
            if min(each.taken) < self.ports.numbers[0]:
                raise InputError(f"{each.name!r} cannot join the analyser to the noise path")
        for each in attachments:
            if here and isinstance(each.part, LivePart):
                raise InputError(f"the {each.name} is part of the noise path, which is in use")
        return here

    def check(self, device: Attachment, f: RealArray) -> None:
        """Raise `InputError` unless the device's noise is known at these frequencies."""
        noisy_attachment(device, np.unique(f), self._figures.temperature)

    def density(self, frequency: float) -> float:
        """The W/Hz at the detector, which is infinite if the device oscillates."""
        now = (self.ports.changes, *(part.state() for part in self.parts.values()))
        if now != self._solved_for:
            # A sweep is likely to be repeated, and is solved much faster as a whole.
            last_sweep, self._densities = sorted(self._densities), {}
            self._solved_for = now
            if frequency in last_sweep:
                with suppress(InputError):
                    self._solve(last_sweep)
        if frequency not in self._densities:
            self._solve([frequency])
        return self._densities[frequency]

    def _solve(self, frequencies: Sequence[float]) -> None:
        f, kelvin = np.array(frequencies), self._figures.temperature
        source, receiver = self.source.noisy(f), self._receiver.noisy(f)
        if self.tuner:
            source = cascade_noisy(source, warm(self.tuner.scattering(f), kelvin))
        source = Noisy(source.s, source.noise + self._interference(f)[:, None, None])
        between = self._between_ports(f)
        at_detector = cascade_noisy(source, between, receiver).noise[:, 0, 0].real
        unstable = _shows_gain(source.s, between.s, receiver.s[:, :1, :1])
        densities = np.where(unstable, np.inf, _BOLTZMANN * at_detector)
        self._densities.update(zip(frequencies, densities.tolist(), strict=True))

    def _between_ports(self, f: RealArray) -> Noisy:
        kelvin = self._figures.temperature
        return solve_noisy(
            *self.ports.circuit(
                f, lambda each: noisy_attachment(each, f, kelvin), lambda s: warm(s, kelvin)
            )
        )

    def _interference(self, f: RealArray) -> Array:
        has_device = any(each.name in self._devices for each in self.ports.attached)
        kelvin = np.zeros(f.size)
        for each in self._figures.interference:
            in_state = each.state is None or (self.tuner and self.tuner.is_in(each.state))
            if in_state and (has_device or not each.with_device):
                in_band = (f >= each.min_frequency) & (f <= (each.max_frequency or np.inf))
                kelvin += each.temperature * in_band
        return kelvin

    def _check_state(self, interference: Interference, *keys: str | int) -> None:
        if isinstance(interference.state, dict) and not isinstance(self.tuner, SlideScrew):
            raise KeyedError("only a slide-screw tuner has motor positions", *keys)
        if isinstance(interference.state, str):
            if isinstance(self.tuner, SlideScrew):
                cause = "a slide-screw tuner knows no names; give positions, as in {carriage: 100}"
                raise KeyedError(cause, *keys)
            try:
                self.selector(interference.state)
            except InputError as error:
                raise KeyedError(str(error), *keys) from None


def _tuner(figures: TunerFigures | None) -> SlideScrew | NamedStates | None:
    if figures is None:
        return None
    return SlideScrew(figures) if figures.kind == "slide-screw" else NamedStates(figures)


def _shows_gain(source: Array, device: Array, load: Array) -> BoolArray:
    """Where either port of the device is a negative resistance, with the other one ended so."""
    reflections = np.hstack([cascade(device, load), cascade(device[:, ::-1, ::-1], source)])
    return np.asarray((np.abs(reflections) ** 2 > MOST_PASSIVE_GAIN).any(axis=(1, 2)))
