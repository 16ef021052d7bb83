"""The noise parameters that are left when networks are joined or taken apart."""

from collections.abc import Mapping, Sequence

import numpy as np

from measure import noise_algebra as algebra
from measure.arrays import Array, RealArray
from measure.comments import NOT_THERMAL
from measure.errors import InputError
from measure.grid import in_band
from measure.network import Network
from measure.noise import NoiseParameters
from measure.two_port import TwoPort

__all__ = ["noise_behind", "noise_of_cascade", "require_thermal"]


def require_thermal(network: Network) -> None:
    """Refuse a network whose noise does not follow from its S-parameters."""
    if NOT_THERMAL in network.comments or not algebra.is_passive(network.s).all():
        raise InputError(f"{network.name or 'the network'} has gain, but no noise data")


def _waves_of(network: Network, temperature: float, doubts: list[str]) -> Array:
    """The correlation of c at a real reference: from the noise data, else the thermal noise."""
    if network.noise is not None:
        z0 = float(network.z0[0, 0].real)
        return algebra.outgoing(
            network.s, algebra.referred_on(network.noise, network.f, z0, doubts)
        )
    require_thermal(network)
    return algebra.thermal(network.s, temperature)


def noise_of_cascade(
    networks: Sequence[Network], temperature: float, doubts: list[str]
) -> NoiseParameters | None:
    """At the first network's frequencies, as far as all noise data covers them."""
    noises = [x.noise for x in networks if x.noise is not None]
    if (not noises and temperature == algebra.T0) or networks[-1].ports != 2:
        return None
    f, z0 = networks[0].f, noises[0].z0 if noises else float(abs(networks[0].z0[0, 0]))
    for noise in noises:
        f = f[algebra.covered(noise, f)]
    try:
        if not f.size:
            raise InputError("the noise data covers none of the frequencies")
        parts = [_part(x, f, z0, temperature, doubts) for x in networks]
    except InputError as error:
        doubts.append(f"the result has no noise parameters: {error}")
        return None
    with np.errstate(all="ignore"):
        referred = algebra.referred_to_input(*algebra.joined(parts))
    return _at_port_1(algebra.from_referred(f, referred, z0, doubts), networks[0])


def noise_behind(
    network: Network, fixtures: Mapping[int, Network], temperature: float, doubts: list[str]
) -> NoiseParameters | None:
    """Of the device between the fixtures, at the noise data's own frequencies."""
    if network.noise is None:
        return None
    f, z0 = network.noise.f, network.noise.z0
    f = f[in_band(f, network.f)]
    try:
        if not f.size:
            raise InputError("the noise data lies outside the band of the S-parameters")
        s, waves = _part(network, f, z0, temperature, doubts)
        parts = {port: _part(x, f, z0, temperature, doubts) for port, x in fixtures.items()}
    except InputError as error:
        doubts.append(f"the noise parameters are left out: {error}")
        return None
    with np.errstate(all="ignore"):
        for port, fixture in parts.items():
            # Seen from port 2, that fixture comes first.
            turn = slice(None, None, 1 if port == 1 else -1)
            inner = TwoPort.of(s[:, turn, turn]).without(TwoPort.of(fixture[0])).matrix()
            waves = algebra.stripped(waves[:, turn, turn], fixture, inner)[:, turn, turn]
            s = inner[:, turn, turn]
    noise = algebra.from_referred(f, algebra.referred_to_input(s, waves), z0, doubts)
    return _at_port_1(noise, network)


def _part(
    network: Network, f: RealArray, z0: float, temperature: float, doubts: list[str]
) -> tuple[Array, Array]:
    moved = network.replace(uncertainty=None).interpolated(f).renormalised(z0)
    return moved.s, _waves_of(moved, temperature, doubts)


def _at_port_1(noise: NoiseParameters | None, network: Network) -> NoiseParameters | None:
    z0 = network.z0[:, 0]
    is_plain = (z0 == z0[0].real).all()
    return noise.renormalised(float(z0[0].real)) if noise and is_plain else noise
