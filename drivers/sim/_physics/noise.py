"""The noise waves that parts send out, with correlations in kelvin."""

import numpy as np

from drivers.sim._physics.circuit import Noisy, cascade_noisy
from drivers.sim._physics.parts import Z0, matrix, sampled
from drivers.sim._physics.ports import Attachment
from measure.arrays import Array, RealArray
from measure.circuit import Circuit, Component
from measure.errors import InputError
from measure.grid import describe_points
from measure.network import Network
from measure.noise_algebra import referred_on

__all__ = ["MOST_PASSIVE_GAIN", "STANDARD_KELVIN", "amplifier", "noisy_attachment", "warm"]

STANDARD_KELVIN = 290.0
MOST_PASSIVE_GAIN = 1.02
"""The power gain that the errors of a measured file may lend a passive part."""


def warm(s: Array, kelvin: float | Array) -> Noisy:
    """A passive part, which emits what it would absorb (Bosma's theorem)."""
    absorbed = np.eye(s.shape[1]) - s @ s.conj().mT
    return Noisy(s, np.reshape(kelvin, (-1, 1, 1)) * absorbed)


def amplifier(s: Array, nfmin_db: float, optimum: Array, rn_ohm: float) -> Noisy:
    """A two-port with these four noise parameters.

    Its noise is a wave x into port 1 and a wave y out of it. A source of reflection r then has
    x + r y added to its own wave, and the four parameters say how strong that sum is for each r.
    """
    least = STANDARD_KELVIN * (10 ** (nfmin_db / 10) - 1)
    rise = 4 * STANDARD_KELVIN * rn_ohm / Z0 / np.abs(1 + optimum) ** 2
    at_input = matrix(
        [least + rise * np.abs(optimum) ** 2, -rise * optimum],
        [-rise * np.conj(optimum), rise - least],
    )
    return _with_input_waves(s, at_input)


def noisy_attachment(attachment: Attachment, f: RealArray, kelvin: float) -> Noisy:
    """A part as its bench ports see it, at rising frequencies. Further ports end in warm loads."""
    part = attachment.part
    if isinstance(part, Circuit):
        pieces = [x.network(f, Z0) if isinstance(x, Component) else x for x in part.parts]
        whole = cascade_noisy(*(_noisy_network(piece, f, kelvin) for piece in pieces))
    elif isinstance(part, Network):
        whole = _noisy_network(part, f, kelvin)
    else:
        whole = warm(part.scattering(f), kelvin)
    used = np.flatnonzero(attachment.ports)
    from_loads = np.delete(whole.s[:, used], used, axis=2)
    own = whole.noise[:, used[:, None], used]
    return Noisy(whole.s[:, used[:, None], used], own + kelvin * from_loads @ from_loads.conj().mT)


def _noisy_network(network: Network, f: RealArray, kelvin: float) -> Noisy:
    s = sampled(network, f)
    if network.noise is not None:
        return _with_input_waves(s, referred_on(network.noise, f, Z0, []))
    absorbed, modes = np.linalg.eigh(warm(s, 1.0).noise)
    if (active := absorbed[:, 0] < 1 - MOST_PASSIVE_GAIN).any():
        raise InputError(
            f"{network.name or 'the device'} has gain at {describe_points(f, active)} but no "
            "noise data, so its noise cannot be simulated"
        )
    return Noisy(s, kelvin * (modes * absorbed.clip(0)[:, None]) @ modes.conj().mT)


def _with_input_waves(s: Array, correlation: Array) -> Noisy:
    shares = matrix([s[:, 0, 0], 1], [s[:, 1, 0], 0])
    return Noisy(s, shares @ correlation @ shares.conj().mT)
