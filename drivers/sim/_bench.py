"""One simulation file, brought to life."""

import threading
import zlib
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from drivers.sim._analyser import Analyser
from drivers.sim._hand import Hand, Placement
from drivers.sim._links import Instrument
from drivers.sim._parts import sampled
from drivers.sim._physics import SimulationFile
from drivers.sim._pna import n5222b
from drivers.sim._ports import Ports
from measure.documents import Document, suggest

if TYPE_CHECKING:
    import pyvisa

__all__ = ["SimulatedBench"]

_MODELS: Mapping[str, Callable[[Analyser], Instrument]] = {"n5222b": n5222b}


class SimulatedBench:
    """Instruments that share their test ports, and a hand that reconnects those.

    Attributes:
        document: The simulation file.
        instruments: Each instrument by its name in the file.
        addresses: For each VISA address in the file, the name of the instrument there.
        lock: Held by whoever acts on the bench, since a server does so from other threads.
    """

    def __init__(self, document: Document) -> None:
        file = document.validate(SimulationFile)
        self.document = document
        self.lock = threading.Lock()
        self._physics = file.physics
        self._hand = Hand(document, file)
        self._ports = Ports(2, self._random("connectors") if file.physics.repeatability else None)
        self.instruments = {name: self._build(name) for name in file.physics.instruments}
        self.addresses = {address: entry.device for address, entry in file.resources.items()}
        for address, name in self.addresses.items():
            if name not in self.instruments:
                cause = f"{name!r} is not in physics.instruments; {suggest(name, self.instruments)}"
                raise document.error(cause, "resources", address, "device")

    @classmethod
    def load(cls, path: Path | str) -> "SimulatedBench":
        """A bench with its instruments just switched on and nothing connected."""
        return cls(Document.read(path))

    def resource_manager(self) -> "pyvisa.ResourceManager":
        """A new resource manager that opens this bench's instruments."""
        import pyvisa

        from drivers.sim.backend import SimulatedVisaLibrary

        return pyvisa.ResourceManager(SimulatedVisaLibrary.of(self))

    def check_device(self, name: str, f: ArrayLike) -> None:
        """Raise `InputError` unless there is such a device and its file covers `f`, in Hz."""
        device = self._hand.device(name)
        with self.document.blame("physics", "devices", name):
            sampled(device, np.atleast_1d(np.asarray(f, float)))

    def connect(self, placements: Sequence[Placement]) -> None:
        """Put these parts on the ports and leave the other ports bare."""
        with self.lock:
            self._ports.attach(self._hand.fetch(placements))

    def _build(self, name: str) -> Instrument:
        physics = self._physics
        model = physics.instruments[name].model
        if model.lower() not in _MODELS:
            cause = f"{model!r} is not simulated; {suggest(model, _MODELS)}"
            raise self.document.error(cause, "physics", "instruments", name)
        random = self._random(f"instrument {name}")
        analyser = Analyser(self._ports, random, noise=physics.noise, leakage=physics.leakage)
        return _MODELS[model.lower()](analyser)

    def _random(self, purpose: str) -> np.random.Generator:
        """A stream for each purpose, so that drawing from one does not shift the others."""
        return np.random.default_rng([self._physics.seed, zlib.crc32(purpose.encode())])
