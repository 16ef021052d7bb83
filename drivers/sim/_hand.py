"""The simulated operator, who finds each part that is asked for and now and then errs."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from drivers.sim._file import Mistake, SimulationFile, Standard
from drivers.sim._physics.parts import Z0
from drivers.sim._physics.ports import Attachment, Part
from drivers.sim._physics.standards import OffsetStandard
from measure.circuit import Circuit, Component
from measure.documents import Document, suggest
from measure.errors import InputError
from measure.network import Network
from measure.touchstone import read_touchstone

__all__ = ["Hand", "Placement"]

_TYPE = "dut"
_NOTHING = "nothing"
_IDEAL: dict[str, Part] = {
    "open": OffsetStandard("open"),
    "short": OffsetStandard("short"),
    "load": OffsetStandard("load", resistance=Z0),
    "thru": OffsetStandard("thru"),
}


@dataclass(frozen=True)
class Placement:
    """A part to put on the bench.

    Attributes:
        ports: The bench port for each of the part's ports in turn, so `(2, 1)` is turned round.
            A port with 0, as in `(1, 0, 2)`, and any further ports are ended in 50 ohm.
        standard: A calibration standard as its kit defines it, unless `physics.standards` knows
            better. Without it, the part is the device of this name in `physics.devices`, or a
            noise bench's `noise source`, `tuner` or `receiver`.
    """

    name: str
    ports: tuple[int, ...]
    standard: OffsetStandard | Network | None = None


class Hand:
    """Turns what is asked for into what ends up on the ports. `own` are the bench's own parts."""

    def __init__(self, document: Document, file: SimulationFile, own: Mapping[str, Part]) -> None:
        self._own_parts = own
        self._document = document
        self._spread, self._seed = file.physics.spread, file.physics.seed
        self._device_files = file.physics.devices
        self._devices: dict[str, Network | Circuit] = {}
        self._mistakes = dict(enumerate(file.physics.mistakes))
        self._kit = dict(_IDEAL)
        self._true_kit = {
            name.lower(): self._true_standard(name, standard)
            for name, standard in file.physics.standards.items()
        }

    def fetch(self, placements: Sequence[Placement]) -> list[Attachment]:
        """The parts that the hand comes back with, each with its ports."""
        self._kit |= {each.name.lower(): each.standard for each in placements if each.standard}
        return [attachment for each in placements for attachment in self._fetch(each)]

    def device(self, name: str) -> Network | Circuit:
        """A device of the simulation file, read when it is first wanted."""
        if name not in self._device_files and self._spread is not None and name != _TYPE:
            return self._specimen(name, self._spread)
        if name not in self._devices:
            with self._document.blame("physics", "devices", name):
                self._devices[name] = self._read_device(name)
        return self._devices[name]

    def _specimen(self, name: str, spread: float) -> Circuit:
        """One of a series: the device `dut`, with a loss and a mismatch that its name fixes."""
        random, nominal = (
            np.random.default_rng([self._seed, zlib.crc32(name.encode())]),
            self.device(_TYPE),
        )
        loss, echo = np.abs(random.normal(0, spread, 2))
        flaws = [
            Component(element="attenuator", loss_db=float(20 * np.log10(1 + loss))),
            Component(element="transformer", ratio=float(1 + echo * random.choice([-1, 1]))),
        ]
        return Circuit([*flaws, *(nominal.parts if isinstance(nominal, Circuit) else [nominal])])

    def placement(self, name: str, ports: tuple[int, ...], free: range) -> Placement:
        """A device or standard by its name. Without `ports`, on the `free` ones in turn."""
        kit = self._kit | self._true_kit
        standard = None if name in self._device_files else kit.get(name.lower())
        if standard is None and name not in self._device_files:
            hint = suggest(name, [*self._device_files, *kit])
            raise InputError(f"{name!r} is not on the bench; {hint}")
        assert standard is None or isinstance(standard, OffsetStandard | Network)
        count = (standard or self.device(name)).ports
        return Placement(name, ports or tuple(free[:count]), standard)

    def _read_device(self, name: str) -> Network | Circuit:
        if name not in self._device_files:
            hint = suggest(name, self._device_files) if self._device_files else "add its file"
            raise InputError(f"the simulated bench has no such device; {hint}")
        written = self._device_files[name]
        if isinstance(written, str):
            return self.read(written)
        return Circuit([self.read(part) if isinstance(part, str) else part for part in written])

    def _fetch(self, asked: Placement) -> list[Attachment]:
        ports = tuple(asked.ports)
        for index, mistake in self._mistakes.items():
            if mistake.asked.lower() == asked.name.lower() and mistake.port in (None, *ports):
                with self._document.blame("physics", "mistakes", index, "connects"):
                    return self._err(self._mistakes.pop(index), ports)
        if asked.standard is None:
            own = self._own_parts.get(asked.name)
            return [Attachment(asked.name, ports, own or self.device(asked.name))]
        part = self._true_kit.get(asked.name.lower(), asked.standard)
        return [Attachment(asked.name, ports, part)]

    def _err(self, mistake: Mistake, ports: tuple[int, ...]) -> list[Attachment]:
        name, kit = mistake.connects, self._kit | self._true_kit
        if name.lower() == _NOTHING:
            return []
        part = self.device(name) if name in self._device_files else kit.get(name.lower())
        if part is None:
            known = [_NOTHING, *kit, *self._device_files]
            raise InputError(f"{name!r} is not on the bench; {suggest(name, known)}")
        if part.ports < len(ports):
            return [Attachment(name, (port,), part) for port in ports if port]
        return [Attachment(name, ports, part)]

    def _true_standard(self, name: str, standard: Standard) -> Part:
        with self._document.blame("physics", "standards", name):
            if standard.file is None:
                return standard.offset_standard(name)
            return self.read(standard.file)

    def read(self, file: str) -> Network:
        """A Touchstone file that the simulation file names."""
        path = self._document.locate(file)
        return read_touchstone(path).replace(name=path.name)
