"""One simulation file, brought to life."""

import threading
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from drivers.sim._faults import Faults
from drivers.sim._file import InstrumentEntry, SimulationFile
from drivers.sim._hand import Hand, Placement
from drivers.sim._instruments.catalogue import ANALYSERS, MODELS, SWITCHES
from drivers.sim._instruments.generators import GENERATORS
from drivers.sim._instruments.maury import Mt986
from drivers.sim._instruments.setup import Setup, Wiring
from drivers.sim._instruments.spectrum_analysers import SPECTRUM_ANALYSERS
from drivers.sim._links import Instrument
from drivers.sim._noise.figures import NoiseFigures, TunerFigures
from drivers.sim._noise.path import NoisePath
from drivers.sim._noise.tuners import SlideScrew
from drivers.sim._physics.analyser import Analyser
from drivers.sim._physics.flaws import FlawedPorts
from drivers.sim._physics.matrix import Matrix
from drivers.sim._physics.parts import sampled
from drivers.sim._physics.ports import Attachment, Ports
from drivers.sim._test_sets.figures import Figures
from drivers.sim._test_sets.layouts import lay_out
from drivers.sim._test_sets.rig import Rig
from drivers.sim._test_sets.stock import Stock
from measure.documents import Document, KeyedError, suggest
from measure.errors import InputError
from measure.units import parse_quantity

if TYPE_CHECKING:
    import pyvisa

__all__ = ["SimulatedBench"]

_TUNER = "mt986"
_NOISE_MODELS = (*SPECTRUM_ANALYSERS, _TUNER)


class SimulatedBench:
    """Instruments that share their test ports, and a hand that reconnects those.

    Attributes:
        document: The simulation file.
        instruments: Each instrument by its name in the file.
        addresses: For each VISA address in the file, the name of the instrument there.
        faults: Those that strike on the way to and from the instruments.
        lock: Held by whoever acts on the bench, since a server does so from other threads.
    """

    def __init__(self, document: Document) -> None:
        file = document.validate(SimulationFile)
        self.document = document
        self.lock = threading.Lock()
        self._physics = file.physics
        self._noise_path = self._set_up_noise()
        self._hand = Hand(document, file, self._noise_path.parts if self._noise_path else {})
        self._ports, self._rig = self._set_up(file.physics.test_set)
        self._check_one_generator()
        self.instruments = {name: self._build(name) for name in file.physics.instruments}
        self.faults = Faults(list(self.instruments), self._random("faults"))
        for index, fault in enumerate(file.physics.faults):
            with document.blame("physics", "faults", index):
                self.faults.add(fault)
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
        """Raise `InputError` unless there is such a device and its file covers `f`, in Hz.

        On a noise bench, so must its noise data, unless it is passive.
        """
        device, f = self._hand.device(name), np.atleast_1d(np.asarray(f, float))
        with self.document.blame("physics", "devices", name):
            sampled(device, f)
            if self._noise_path:
                self._noise_path.check(Attachment(name, (1,), device), f)

    @property
    def device_names(self) -> list[str]:
        """The devices in the file."""
        return list(self._physics.devices)

    def placement(self, name: str, ports: tuple[int, ...] = ()) -> Placement:
        """A device or a standard by its name, by default on the first ports that are read."""
        models = {entry.model.lower() for entry in self._physics.instruments.values()}
        path = self._noise_path if models.isdisjoint(ANALYSERS) else None
        return self._hand.placement(name, ports, (path.ports if path else self._ports).numbers)

    def connect(self, placements: Sequence[Placement]) -> None:
        """Put these parts on the ports and leave the other ports bare."""
        with self.lock:
            fetched = self._hand.fetch(placements)
            if path := self._noise_path:
                path.ports.attach(on_path := path.share_out(fetched))
                fetched = [each for each in fetched if each not in on_path]
            self._ports.attach(fetched)

    def set_by_hand(self, what: str, value: float | str) -> None:
        """Turn the `attenuator` (dB) or `phase_shifter` (degrees of lag), or choose a `route`.

        On a noise bench, choose the `tuner`'s state. Each holds until the next action on that
        part, be it by hand or by an instrument.
        """
        if what == "tuner":
            if self._noise_path is None:
                raise InputError("the simulated bench has no noise bench, and so no tuner")
            with self.lock:
                self._noise_path.selector(str(value)).chosen = str(value)
            return
        if self._rig is None:
            raise InputError(f"the simulated bench has no test set, and so no {what}")
        with self.lock:
            if what == "route":
                self._rig.selector(str(value)).chosen = str(value)
            else:
                self._rig.dial(what).turn(parse_quantity(value, ""))

    def _set_up(self, figures: Figures | None) -> tuple[Ports, Rig | None]:
        if figures is None and self._physics.slots:
            random = self._random("connectors") if self._physics.repeatability else None
            return Matrix(self._physics.slots, random), None
        if figures is None:
            return self._new_ports(2), None
        with self.document.blame("physics", "test_set"):
            plan = lay_out(Stock(figures, self._hand.read))
        ports = self._new_ports(len(plan.test_ports))
        dials = self._random("dials") if self._physics.resolution else None
        return ports, Rig(plan, figures, ports, dials)

    def _set_up_noise(self) -> NoisePath | None:
        physics = self._physics
        models = {entry.model.lower() for entry in physics.instruments.values()}
        if physics.noise_bench is None and models.isdisjoint(_NOISE_MODELS):
            return None
        figures = physics.noise_bench or NoiseFigures()
        if figures.tuner is None and _TUNER in models:
            figures = figures.model_copy(update={"tuner": TunerFigures()})
        enr = self.document.locate(figures.enr) if figures.enr else None
        random = self._random("noise connectors") if physics.repeatability else None
        with self.document.blame("physics", "noise_bench"):
            if physics.test_set:
                raise InputError("a noise bench cannot share its file with a test set")
            return NoisePath(figures, enr, physics.devices, random)

    def _new_ports(self, count: int) -> Ports:
        random = self._random("connectors") if self._physics.repeatability else None
        if self._physics.flaws is None:
            return Ports(count, random)
        with self.document.blame("physics", "flaws"):
            return FlawedPorts(count, random, self._physics.flaws, self._random("flaws"))

    def _build(self, name: str) -> Instrument:
        physics, random = self._physics, self._random(f"instrument {name}")
        entry = physics.instruments[name]
        model = entry.model.lower()
        with self.document.blame("physics", "instruments", name):
            if model not in (known := [*{**ANALYSERS, **MODELS}, *_NOISE_MODELS]):
                raise InputError(f"{entry.model!r} is not simulated; {suggest(model, known)}")
            keys = MODELS[model].keys if model in MODELS else ()
            if foreign := entry.model_fields_set - {"model", *keys}:
                raise KeyedError(f"the model {entry.model} has no use for this key", min(foreign))
            if self._noise_path and model in (*_NOISE_MODELS, *SWITCHES):
                return _on_noise_path(entry, self._noise_path, random if physics.noise else None)
            if isinstance(self._ports, Matrix) and model in SWITCHES:
                return SWITCHES[model](Wiring(entry, self._ports))
            if self._rig is not None:
                if model not in MODELS:
                    raise InputError(f"the model {entry.model} cannot stand at a test set")
                return MODELS[model].build(Setup(entry, self._rig, random, physics.noise))
            if model not in ANALYSERS:
                raise InputError(f"the model {entry.model} needs physics.test_set")
        analyser = Analyser(self._ports, random, noise=physics.noise, leakage=physics.leakage)
        return ANALYSERS[model](analyser)

    def _check_one_generator(self) -> None:
        entries = self._physics.instruments
        generators = [name for name in entries if entries[name].model.lower() in GENERATORS]
        if len(generators) > 1:
            cause = f"the test set is already fed by {generators[0]!r}"
            raise self.document.error(cause, "physics", "instruments", generators[1])

    def _random(self, purpose: str) -> np.random.Generator:
        """A stream for each purpose, so that drawing from one does not shift the others."""
        return np.random.default_rng([self._physics.seed, zlib.crc32(purpose.encode())])


def _on_noise_path(
    entry: InstrumentEntry, path: NoisePath, random: np.random.Generator | None
) -> Instrument:
    model = entry.model.lower()
    if model in SWITCHES:
        return SWITCHES[model](Wiring(entry, path))
    if model in SPECTRUM_ANALYSERS:
        return SPECTRUM_ANALYSERS[model](path, random)
    if not isinstance(path.tuner, SlideScrew):
        raise InputError("an MT986 drives a tuner of the kind 'slide-screw'")
    return Mt986(path.tuner)
