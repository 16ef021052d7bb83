"""Networks to and from scikit-rf, which is loaded only here."""

import warnings
from typing import Any

import numpy as np

from measure._modes import mode_references
from measure._pseudo_waves import travelling_from_pseudo
from measure.arrays import Array
from measure.errors import InputError, ZweitorError, warn
from measure.network import Network
from measure.noise import NoiseParameters

__all__ = ["from_skrf", "to_skrf"]


def to_skrf(network: Network) -> Any:
    """A `skrf.Network` with the same values. What it has no place for is issued as warnings."""
    skrf = _skrf()
    modes = network.mixed_mode_order
    result = skrf.Network(
        frequency=_frequency(network.f),
        s=network.s.copy(),
        z0=mode_references(modes, network.z0) if modes else network.z0.copy(),
        s_def="power" if network.waves == "power" else "traveling",
        name=network.name or None,
        comments="\n".join(network.comments),
    )
    if modes:
        result.port_modes = np.array([mode[0] for mode in modes])
    if network.noise:
        result.noise = _correlation(network.noise)
        result.noise_freq = _frequency(network.noise.f)
    lost = [*network.warnings, *network.flags.describe(network.f)]
    lost += [f"{name} was not measured" for name in network.unmeasured]
    warn(*(f"scikit-rf will not know that: {doubt}" for doubt in lost))
    return result


def from_skrf(ntwk: Any) -> Network:
    """The network with the values of a `skrf.Network`. Pseudo-waves become travelling waves."""
    if not isinstance(ntwk, _skrf().Network):
        raise InputError(f"expected a skrf.Network, not {type(ntwk).__name__}")
    doubts = []
    if set(ntwk.port_modes) - {"S"}:
        doubts.append(f"the ports are the modes {' '.join(ntwk.port_modes)}, each with its own z0")
    warn(*doubts)
    return Network(
        ntwk.f,
        travelling_from_pseudo(ntwk.s, ntwk.z0) if ntwk.s_def == "pseudo" else ntwk.s,
        ntwk.z0,
        noise=_noise(ntwk) if ntwk.noisy else None,
        name=ntwk.name or "",
        waves="power" if ntwk.s_def == "power" else "travelling",
        comments=filter(None, map(str.strip, (ntwk.comments or "").splitlines())),
        warnings=doubts,
    )


def _skrf() -> Any:
    try:
        import skrf
    except ImportError:
        raise ZweitorError("this needs scikit-rf: pip install 'zweitor[skrf]'") from None
    return skrf


def _frequency(f: Array) -> Any:
    with warnings.catch_warnings():
        # It objects to the repeated frequency where two segments meet, but holds it all the same.
        warnings.simplefilter("ignore", _skrf().frequency.InvalidFrequencyWarning)
        return _skrf().Frequency.from_f(f.copy(), unit="Hz")


def _four_k_t0() -> float:
    constants = _skrf().constants
    return float(4 * constants.K_BOLTZMANN * constants.T0)


def _correlation(noise: NoiseParameters) -> Array:
    """The chain-form correlation matrices, in which scikit-rf keeps noise."""
    if np.any(noise.gamma_opt == -1) or np.any(np.abs(noise.gamma_opt) > 1 + 1e-12):
        raise InputError("scikit-rf cannot hold an optimum source that is a short or is active")
    y_opt = (1 - noise.gamma_opt) / (1 + noise.gamma_opt) / noise.z0
    cross = (10 ** (noise.nfmin_db / 10) - 1) / 2 - noise.rn_ohm * y_opt.conj()
    entries = [noise.rn_ohm, cross, cross.conj(), noise.rn_ohm * np.abs(y_opt) ** 2]
    return _four_k_t0() * np.stack(entries, axis=-1).reshape(-1, 2, 2)


def _noise(ntwk: Any) -> NoiseParameters:
    """From the stored matrices, because scikit-rf's own properties interpolate to the S grid."""
    matrix = np.asarray(ntwk.noise) / _four_k_t0()
    rn, cross, gn = matrix[:, 0, 0].real, matrix[:, 0, 1], matrix[:, 1, 1].real
    if np.any((rn <= 0) & (gn != 0)):
        raise InputError("noise with no noise resistance has no noise parameters")
    z0 = float(np.abs(ntwk.z0[0, 0]))
    rn_y_opt = np.sqrt(np.maximum(rn * gn - cross.imag**2, 0)) + 1j * cross.imag
    # Without noise resistance every source is as good as any other, so the match is chosen.
    gamma_opt = (rn - z0 * rn_y_opt) / np.where(rn == 0, 1, rn + z0 * rn_y_opt)
    nfmin_db = 10 * np.log10(1 + 2 * (cross.real + rn_y_opt.real))
    return NoiseParameters(ntwk.noise_freq.f, nfmin_db, gamma_opt, rn, z0)
