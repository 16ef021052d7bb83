"""Plans on the simulated bench, and a way to listen in on and disturb its instruments."""

import re
from contextlib import contextmanager

import numpy as np
import yaml

import zweitor
from drivers.sim import SimulatedBench, serve
from procedures.operators import SimulatedHand
from tests.forward_model import delay, passive_device

F = np.linspace(0.5e9, 2e9, 16)


def random_device(seed=0, ports=2, f=F):
    return zweitor.Network(f, passive_device(np.random.default_rng(seed), f, ports), 50)


def reciprocal_device(seed=0, f=F):
    """Its transmission turns from zero phase at 0 Hz, as that of a line or a low-pass does."""
    s = random_device(seed, f=f).s.copy()
    s[:, 0, 1] = s[:, 1, 0] = np.abs(s[:, 1, 0]) * delay(f, 0.2e-9 * (1 + seed % 5))
    return zweitor.Network(f, s / max(np.linalg.norm(s, 2, axis=(1, 2)).max(), 1), 50)


def edit(path, *keys, **values):
    """Change keys of a YAML file, below `keys`; None removes one."""
    document = section = yaml.safe_load(path.read_text("utf-8"))
    for key in keys:
        section = section[key]
    section.update(values)
    for key in [key for key, value in values.items() if value is None]:
        del section[key]
    path.write_text(yaml.safe_dump(document, sort_keys=False), "utf-8")


def example(folder, name="vna-solt", device=None, noise=True, physics=None, seed=None, **plan):
    path = zweitor.copy_example(
        name, folder, device=device or random_device(), noise=noise, seed=seed
    )
    edit(path, **plan)
    for instrument in yaml.safe_load((folder / "bench.yaml").read_text())["instruments"]:
        if "switch" in instrument:
            edit(folder / "bench.yaml", "instruments", instrument, settle=0)
    edit(folder / "simulation.yaml", "physics", **physics or {})
    return path


class Tap:
    """Sits between a link and a simulated instrument. A rule (pattern, change) fires once."""

    def __init__(self, instrument):
        self.instrument, self.heard, self.rules = instrument, [], []
        self._late = []

    def __getattr__(self, name):
        return getattr(self.instrument, name)

    def receive(self, data, end=False):
        self.heard += data.decode("latin-1").splitlines()
        replies, self._late = self._late + self.instrument.receive(data, end), []
        for rule in self.rules:
            if re.search(rule[0], data.decode("latin-1")):
                self.rules.remove(rule)
                return rule[1](replies)
        return replies

    def answer_late(self, replies):
        self._late = replies
        return []

    def ask(self, query):
        return self.instrument.receive(query.encode() + b"\n")[0].decode().strip()


def tapped(simulation):
    bench = SimulatedBench.load(simulation)
    bench.instruments.update({name: Tap(it) for name, it in bench.instruments.items()})
    return bench


@contextmanager
def served_as_real(folder):
    """Point the example's bench file at the simulator on loopback, as if that were hardware."""
    bench = tapped(folder / "simulation.yaml")
    with serve(bench) as addresses:
        edit(folder / "bench.yaml", simulation=None)
        for name, address in addresses.items():
            edit(folder / "bench.yaml", "instruments", name, address=address, timeout="2 s")
        yield bench


class Person(SimulatedHand):
    """Makes the connections, and does `act` first at the step called `at`."""

    def __init__(self, bench, at=None, act=None):
        super().__init__(bench)
        self.asked, self._at, self._act = [], at, act

    def connect(self, step):
        if step.name == self._at:
            self._at = None
            self._act()
        self.asked.append(step.name)
        super().connect(step)
