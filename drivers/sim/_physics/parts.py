"""The parts that a bench is made of, each as S-parameters shaped (frequency, port, port).

Every argument that describes a part is an array over frequency, or broadcasts against one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from drivers.sim._physics.circuit import cascade
from measure.arrays import Array, ComplexArray, RealArray
from measure.circuit import Circuit
from measure.errors import InputError
from measure.network import Network

__all__ = [
    "Z0",
    "Contact",
    "amplitude",
    "bare_connector",
    "cable",
    "coupler",
    "delayed",
    "line",
    "matched",
    "matrix",
    "mismatch",
    "sampled",
    "series",
    "shunt",
    "termination",
    "wheatstone",
]

Z0 = 50.0
"""The reference impedance of every wave inside the simulator."""

_FRINGING_CAPACITANCE = 6e-15


def matrix(*rows: list[ArrayLike]) -> ComplexArray:
    """A part from the rows of its S-matrix."""
    entries = np.broadcast_arrays(*(entry for row in rows for entry in row))
    return np.stack(entries, axis=-1).astype(complex).reshape(-1, len(rows), len(rows))


def amplitude(loss_db: ArrayLike) -> Array:
    """The wave ratio that is `loss_db` below one."""
    return np.asarray(10 ** (-np.asarray(loss_db) / 20))


def delayed(f: RealArray, delay: float) -> Array:
    """The factor by which a delay turns a wave."""
    return np.asarray(np.exp(-2j * np.pi * f * delay))


def termination(reflection: Array) -> ComplexArray:
    """A one-port."""
    return matrix([reflection])


def series(impedance: Array) -> ComplexArray:
    """An impedance between two ports."""
    through = 2 * Z0 / (2 * Z0 + impedance)
    return matrix([1 - through, through], [through, 1 - through])


def shunt(admittance: Array) -> ComplexArray:
    """An admittance across two ports."""
    through = 2 / (2 + admittance * Z0)
    return matrix([through - 1, through], [through, through - 1])


def mismatch(reflection: Array) -> ComplexArray:
    """A lossless discontinuity of no length that shows `reflection` at port 1."""
    through = np.sqrt(1 - np.abs(reflection) ** 2)
    return matrix([reflection, through], [through, -np.conj(reflection)])


def line(propagation: Array, impedance: ArrayLike = Z0) -> ComplexArray:
    """A uniform line; `propagation` is its length times the propagation constant."""
    z = np.asarray(impedance) / Z0
    through = 2 / (2 * np.cosh(propagation) + (z + 1 / z) * np.sinh(propagation))
    echo = through * (z - 1 / z) * np.sinh(propagation) / 2
    return matrix([echo, through], [through, echo])


def matched(through: Array) -> ComplexArray:
    """A reciprocal two-port without echo."""
    return matrix([0, through], [through, 0])


def cable(f: RealArray, delay: float, loss_db: float = 0.0) -> ComplexArray:
    """A matched cable whose loss, `loss_db` at 1 GHz, grows with the root of frequency."""
    return matched(amplitude(loss_db * np.sqrt(f / 1e9)) * delayed(f, delay))


def coupler(
    coupling_db: ArrayLike, loss_db: ArrayLike, directivity: Array, match: ArrayLike
) -> ComplexArray:
    """A directional coupler or bridge with the ports 1 source, 2 test, 3 forward, 4 reverse.

    `directivity` is the complex ratio S41/S31 and `match` each port's reflection. `loss_db` is the
    loss beyond what is coupled out; the part is passive if it outweighs those two faults.
    """
    coupled = amplitude(coupling_db) * amplitude(loss_db)
    main = np.sqrt(1 - amplitude(coupling_db) ** 2) * amplitude(loss_db)
    leak = coupled * directivity
    return matrix(
        [match, main, coupled, leak],
        [main, match, leak, coupled],
        [coupled, leak, match, -main],
        [leak, coupled, -main, match],
    )


def wheatstone(ratio_arms: Array, reference_arm: Array) -> ComplexArray:
    """A bridge of three resistors, given by their reflections; ports source, test and detector.

    The source is on the top node. A ratio arm leads from there to the test node and another to the
    reference node, which the reference arm grounds. The detector floats between those two nodes.
    """
    ratio, reference = ((1 - arm) / (1 + arm) for arm in (ratio_arms, reference_arm))
    admittance = matrix(
        [2 * ratio, -ratio, -ratio], [-ratio, ratio, 0], [-ratio, 0, ratio + reference]
    )
    nodes_by_port = np.array([[1, 0, 0], [0, 1, 1], [0, 0, -1]])
    with_loads = admittance + nodes_by_port @ nodes_by_port.T
    return np.asarray(2 * nodes_by_port.T @ np.linalg.inv(with_loads) @ nodes_by_port - np.eye(3))


def bare_connector(f: RealArray) -> ComplexArray:
    """A port with nothing on it: an open end with a little fringing field."""
    return cascade(shunt(2j * np.pi * f * _FRINGING_CAPACITANCE), termination(np.ones_like(f)))


@dataclass(frozen=True)
class Contact:
    """How one mating of two connectors departs from a perfect joint."""

    resistance: float = 0.0
    inductance: float = 0.0
    capacitance: float = 0.0

    @classmethod
    def drawn(cls, random: np.random.Generator) -> "Contact":
        """A mating of precision connectors: about -70 dB at 2 GHz and -62 dB at 26.5 GHz."""
        resistance, inductance, capacitance = random.normal(0, [0.04, 0.3e-12, 0.12e-15])
        return cls(abs(resistance), inductance, capacitance)

    def scattering(self, f: RealArray) -> ComplexArray:
        """The joint as a two-port."""
        jw = 2j * np.pi * f
        return cascade(series(self.resistance + jw * self.inductance), shunt(jw * self.capacitance))


def sampled(network: Network | Circuit, f: RealArray) -> ComplexArray:
    """A network as a part, at frequencies in any order inside its band."""
    rising, places = np.unique(f, return_inverse=True)
    if isinstance(network, Circuit):
        quiet = [x.replace(noise=None) if isinstance(x, Network) else x for x in network.parts]
        return Circuit(quiet).network(rising, Z0).s[places]
    if network.mixed_mode_order:
        raise InputError(f"{network.name or 'the network'} is mixed-mode, not single-ended")
    return network.interpolated(rising).renormalised(Z0).s[places]
