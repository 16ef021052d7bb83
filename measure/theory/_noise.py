"""The noise of two-ports. One without noise data must be passive, and its noise is thermal."""

from collections.abc import Sequence
from itertools import permutations
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from measure import noise_algebra as algebra
from measure.arrays import Array, RealArray
from measure.cascade import cascade
from measure.comments import NOT_THERMAL
from measure.errors import InputError, warn
from measure.moved_noise import require_thermal
from measure.network import Network
from measure.noise_algebra import T0
from measure.theory._gains import available_gain
from measure.theory._sweep import Sweep, require_whole
from measure.two_port import TwoPort, power
from measure.units import parse_quantity

_Form: TypeAlias = Literal["waves", "chain", "Y", "Z"]
_MOST_STAGES = 6


def thermal_noise(network: Network, temperature: float) -> Array:
    """The correlation in kelvin of the waves that a passive N-port sends out: T (I - S S^H)."""
    require_whole(network)
    s = network.renormalised(network.z0, "power").s
    if NOT_THERMAL in network.comments or not algebra.is_passive(s).all():
        raise InputError(f"{network.name or 'the network'} has gain, so its noise is not thermal")
    return algebra.thermal(s, temperature)


def with_thermal_noise(network: Network, temperature: float) -> Network:
    """A passive two-port with the noise parameters that it has at `temperature`, in kelvin."""
    return with_correlation(network, thermal_noise(network, temperature), "waves")


def correlation(device: Network, form: _Form = "waves") -> Array:
    """The noise correlation matrix, shaped (frequency, 2, 2).

    Args:
        form: `waves`: of the waves sent out, in kelvin. `chain`: of a voltage and a current at the
            input, `Y`: of the short-circuit currents, `Z`: of the open-circuit voltages; each of
            these over 4 k T0, so in ohms and siemens.
    """
    sweep = Sweep(device)
    if form == "waves" and device.noise is None:
        return thermal_noise(device, T0)
    return algebra.transformed(_from_referred(device, form), referred_noise(sweep))


def with_correlation(device: Network, matrix: ArrayLike, form: _Form = "waves") -> Network:
    """The device with the noise parameters of a matrix such as `correlation` gives."""
    sweep = Sweep(device)
    with np.errstate(all="ignore"):
        back = TwoPort.of(_from_referred(device, form)).inverse().matrix()
        referred = algebra.transformed(back, _matrices(matrix, sweep))
    doubts: list[str] = []
    noise = algebra.from_referred(device.f, referred, _source_reference(device), doubts)
    if noise is None:
        raise InputError("there are no noise parameters: nothing is passed, or this is no noise")
    warn(*doubts)
    return device.replace(noise=noise, warnings=[*device.warnings, *doubts])


def noise_temperature(device: Network, source: ArrayLike = 0) -> RealArray:
    """The device's own noise in kelvin, referred to a source of this reflection."""
    sweep = Sweep(device)
    r, waves = sweep.reflection(source, "source"), TwoPort.of(referred_noise(sweep))
    with np.errstate(all="ignore"):
        kelvin = (waves.s11 + power(r) * waves.s22 + 2 * r * waves.s21).real / (1 - power(r))
    cause = "the source reflects fully or is NaN"
    return np.asarray(sweep.existing(kelvin, power(r) < 1, "noise temperature", cause))


def noise_factor(device: Network, source: ArrayLike = 0) -> RealArray:
    """F, as a ratio."""
    return 1 + noise_temperature(device, source) / T0


def noise_figure_db(device: Network, source: ArrayLike = 0) -> RealArray:
    """F in dB."""
    return np.asarray(10 * np.log10(noise_factor(device, source)))


def noise_measure(device: Network, source: ArrayLike = 0) -> RealArray:
    """(F - 1) / (1 - 1 / available gain): the F - 1 of an endless chain of such stages."""
    excess, gain = noise_factor(device, source) - 1, available_gain(device, source)
    with np.errstate(all="ignore"):
        measure = excess / (1 - 1 / gain)
    return np.asarray(Sweep(device).existing(measure, gain != 1, "noise measure", "the gain is 1"))


def best_order(stages: Sequence[Network], at: float | str, source: complex = 0) -> tuple[int, ...]:
    """The indices of the stages in the order with the least noise at one frequency.

    For matched amplifiers that is the order of their noise measures. Here every order is tried,
    so mismatch counts too.
    """
    if not 1 <= len(stages) <= _MOST_STAGES:
        raise InputError(f"give 1 to {_MOST_STAGES} stages")
    spots = [x.replace(uncertainty=None).interpolated([parse_quantity(at, "Hz")]) for x in stages]
    spots = [x.renormalised(_source_reference(spots[0])) for x in spots]
    spots = [with_correlation(x, correlation(x)) for x in spots]
    return min(
        permutations(range(len(stages))),
        key=lambda order: noise_temperature(cascade(*(spots[i] for i in order)), source)[0],
    )


def receiver_waves(uncorrelated: ArrayLike, cosine: ArrayLike, sine: ArrayLike) -> Array:
    """The correlation of a receiver's waves from its noise-wave temperatures, after Meys.

    They leave out the noise that the output has with a matched source, so that entry is zero.
    """
    mixed = (np.asarray(cosine) - 1j * np.asarray(sine)) / 2
    return TwoPort(np.asarray(uncorrelated), mixed, mixed.conj(), 0).matrix()


def output_temperature(
    device: Network, source: ArrayLike, temperature: ArrayLike, waves: ArrayLike | None = None
) -> RealArray:
    """The noise in kelvin that reaches a cold, matched load from a source at `temperature`.

    Args:
        waves: The correlation of the device's noise waves, in place of its noise data.
    """
    gain, own = _to_output(device, source, waves)
    return np.asarray(gain * Sweep(device).over(temperature, "temperature") + own)


def source_temperature(
    device: Network, source: ArrayLike, output: ArrayLike, waves: ArrayLike | None = None
) -> RealArray:
    """The inverse of `output_temperature`."""
    sweep, (gain, own) = Sweep(device), _to_output(device, source, waves)
    with np.errstate(all="ignore"):
        kelvin = (sweep.over(output, "temperature") - own) / gain
    cause = "none of the source's noise reaches the output"
    return np.asarray(sweep.existing(kelvin, gain > 0, "source temperature", cause))


def referred_noise(sweep: Sweep) -> Array:
    """The correlation of the waves at the input; NaN with a warning where there is none."""
    network = sweep.network
    if sweep.s is not sweep.plain:
        raise InputError(
            "noise data has no covariance; a passive network's F is 1 / available_gain"
        )
    if network.noise is None:
        require_thermal(network)
        referred = algebra.referred_to_input(network.s, algebra.thermal(network.s, T0))
        exists, cause = sweep.plain.s21 != 0, "nothing is passed"
    else:
        exists, cause = algebra.covered(network.noise, network.f), "the noise data ends before"
        referred, doubts = np.zeros(network.s.shape, complex), list[str]()
        if exists.any():
            z0 = _source_reference(network)
            referred[exists] = algebra.referred_on(network.noise, network.f[exists], z0, doubts)
        warn(*doubts)
    return np.asarray(sweep.existing(referred.T, exists, "noise figure", cause).T)


def _to_output(device: Network, source: ArrayLike, waves: ArrayLike | None) -> tuple[Array, Array]:
    sweep = Sweep(device)
    r, s = sweep.reflection(source, "source"), sweep.plain
    c = TwoPort.of(correlation(device) if waves is None else _matrices(waves, sweep))
    passed = s.s21 / (1 - s.s11 * r)
    own = power(passed * r) * c.s11 + 2 * passed * r * c.s12 + c.s22
    return power(passed) * (1 - power(r)), own.real


def _matrices(given: ArrayLike, sweep: Sweep) -> Array:
    matrix = np.asarray(given, complex)
    if matrix.shape not in ((2, 2), (1, 2, 2), (sweep.f.size, 2, 2)):
        raise InputError("a correlation matrix is 2 x 2, once or for each frequency")
    if np.any(np.abs(matrix - matrix.conj().mT) > 1e-9 * np.nanmax(np.abs(matrix))):
        raise InputError("a correlation matrix equals its conjugate transpose")
    return np.broadcast_to(matrix, (sweep.f.size, 2, 2))


def _source_reference(network: Network) -> float:
    z0 = network.z0[:, 0]
    if not (z0 == z0[0].real).all():
        raise InputError("noise needs one real reference: take network.renormalised(50)")
    return float(z0[0].real)


def _from_referred(device: Network, form: _Form) -> Array:
    """The matrix that turns the waves at the input into the noise sources of a form."""
    if form == "waves":
        return TwoPort(device.s[:, 0, 0], 1, device.s[:, 1, 0], 0).matrix()
    if form not in ("chain", "Y", "Z"):
        raise InputError(f"the form is waves, chain, Y or Z, not {form!r}")
    root = np.sqrt(_source_reference(device)) * np.ones(device.f.size)
    chain = TwoPort(-root, root, -1 / root, -1 / root).matrix() / np.sqrt(4 * T0)
    if form == "chain":
        return np.asarray(chain)
    m = TwoPort.of(device.parameters(form))
    change = TwoPort(-m.s11, 1, -m.s21, 0) if form == "Y" else TwoPort(1, -m.s11, 0, -m.s21)
    return np.asarray(change.matrix() @ chain)
