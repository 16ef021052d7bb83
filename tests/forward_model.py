"""A test set as two error boxes and a switch, solved as waves. It uses no solver."""

from dataclasses import dataclass

import numpy as np

from zweitor import Network, Standard


def matrix(s11, s12, s21, s22):
    return np.stack(np.broadcast_arrays(s11, s12, s21, s22), -1).reshape(-1, 2, 2).astype(complex)


def delay(f, seconds):
    return np.exp(-2j * np.pi * f * seconds)


def echo(random, f, size, longest=2e-9):
    """A reflection of up to `size`, with any phase and delay."""
    phase = np.exp(2j * np.pi * random.random())
    return size * random.uniform(0.3, 1) * phase * delay(f, random.uniform(0, longest))


def passive_device(random, f, ports=2):
    """Not reciprocal, and different at every port."""
    s = np.stack([echo(random, f, 1, 0.5e-9) for _ in range(ports**2)], -1)
    s = s.reshape(-1, ports, ports)
    return s * random.uniform(0.7, 1) / np.linalg.norm(s, 2, axis=(1, 2)).max()


@dataclass
class Hardware:
    """Each box has the receivers at its port 1 and the device at its port 2."""

    f: np.ndarray
    z0: float
    boxes: list
    idle: list
    leaks: list
    noise: float = 0.0
    random: np.random.Generator = None
    crosstalk: float = 0.0

    @classmethod
    def drawn(cls, random, f, z0=50.0, mismatch=0.2, leak=0.0, noise=0.0):
        def path():
            return random.uniform(0.4, 1) * delay(f, random.uniform(0.2e-9, 2e-9))

        boxes = [
            matrix(echo(random, f, mismatch / 2), path(), path(), echo(random, f, mismatch))
            for _ in range(2)
        ]
        idle, leaks = ([echo(random, f, size) for _ in range(2)] for size in (mismatch / 4, leak))
        return cls(f, z0, boxes, idle, leaks, noise, random)

    @classmethod
    def perfect(cls, f, z0=50.0):
        return cls(f, z0, [matrix(0 * f, 1, 1, 0)] * 2, [0 * f] * 2, [0 * f] * 2)

    def waves(self, s, driven):
        """The (a, b) of each receiver pair, for a unit wave from the driven port."""
        system = np.zeros((self.f.size, 6, 6), complex)
        for start, block in zip((0, 2, 4), (*self.boxes, s), strict=True):
            system[:, start : start + 2, start : start + 2] = block
        for out, into in np.ndindex(4, 4):
            if out // 2 != into // 2:
                system[:, out, into] = self.crosstalk * delay(self.f, 1e-10 * (out + 2 * into))
        wiring = np.zeros_like(system)
        wiring[:, [1, 4, 3, 5], [4, 1, 5, 3]] = 1
        wiring[:, 2 - 2 * driven, 2 - 2 * driven] = self.idle[1 - driven]
        source = np.zeros((self.f.size, 6, 1), complex)
        source[:, 2 * driven] = 1
        a = np.linalg.solve(np.eye(6) - wiring @ system, source)
        return a[:, [0, 2], 0], (system @ a)[:, [0, 2], 0]

    def measure(self, s, name=""):
        raw = np.stack([self.waves(s, driven)[1] for driven in (0, 1)], -1)
        raw += matrix(0, self.leaks[1], self.leaks[0], 0)
        if self.noise:
            raw += self.noise * self.random.normal(size=(*raw.shape, 2)).view(complex)[..., 0]
        return Network(self.f, raw, self.z0, name=name)

    def switch_terms(self):
        return Network(self.f, matrix(0 * self.f, self.idle[0], self.idle[1], 0), self.z0)

    def reflect(self, reflection, port=None):
        """The same one-port at both ports; with `port`, only that port's reading."""
        raw = self.measure(matrix(reflection + 0 * self.f, 0, 0, reflection))
        return raw.subnetwork(port) if port else raw

    def standard(self, role, actual, port=None):
        """A standard measured here, with its true value as its definition."""
        if role == "thru":
            return Standard(role, self.measure(actual), definition=Network(self.f, actual, self.z0))
        definition = Network(self.f, actual + 0 * self.f, self.z0)
        return Standard(role, self.reflect(actual, port), port, definition)
