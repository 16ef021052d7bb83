"""A noiseless bench with one SCPI analyser, and what its receivers truly see."""

import numpy as np
import yaml

from drivers.sim import Placement, SimulatedBench
from drivers.sim._physics.analyser import RECEIVERS, Analyser, Drive
from measure.documents import Document
from tests.benches import F, Tap, random_device

ADDRESS = "TCPIP0::127.0.0.1::5025::SOCKET"
DEVICE = random_device()
"""Not reciprocal, so that S21 cannot pass for S12."""


def bench_with(model, folder, **physics):
    physics = {"instruments": {"vna": model}, "noise": False, "repeatability": False} | physics
    text = yaml.safe_dump({"resources": {ADDRESS: {"device": "vna"}}, "physics": physics})
    bench = SimulatedBench(Document.parse(text, folder / "simulation.yaml"))
    bench.instruments["vna"] = Tap(bench.instruments["vna"])
    connect(bench)
    return bench


def connect(bench, network=DEVICE):
    bench.connect([Placement("part", (1, 2), network)])


def true_waves(bench, port, f=F):
    """From the physics, past every command."""
    analyser = Analyser(bench._ports, np.random.default_rng(0), noise=False, leakage=True)
    waves = analyser.read(Drive(port, f, np.zeros_like(f), np.ones_like(f)))
    return dict(zip(RECEIVERS, waves.T, strict=True))


def true_ratios(bench, f=F):
    """The uncorrected S-matrix."""
    one, two = true_waves(bench, 1, f), true_waves(bench, 2, f)
    rows = [[one[b] / one["a1"], two[b] / two["a2"]] for b in ("b1", "b2")]
    return np.array(rows).transpose(2, 0, 1)
