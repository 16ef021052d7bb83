"""Gains, as plain ratios. A source or a load is given by its reflection at the port's reference."""

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import BoolArray
from measure.errors import warn
from measure.fitting import Value
from measure.grid import describe_points
from measure.network import Network
from measure.theory._stability import has_k, is_stable, k_numerator
from measure.theory._sweep import Device, Sweep
from measure.two_port import TwoPort, power

_UNSTABLE = "the device is potentially unstable, or a port reflects fully"


def decibels(ratio: Value) -> Value:
    """A ratio of powers in dB; minus infinity for none."""
    with np.errstate(divide="ignore"):
        return 10 * np.log10(ratio)


def voltage_gain(device: Device, load: ArrayLike = 0) -> Value:
    """The load's voltage over that at port 1."""
    return _amplitude_gain(Sweep(device), load, 1, "voltage")


def current_gain(device: Device, load: ArrayLike = 0) -> Value:
    """The current into the load over that into port 1."""
    return _amplitude_gain(Sweep(device), load, -1, "current")


def transducer_gain(device: Device, source: ArrayLike = 0, load: ArrayLike = 0) -> Value:
    """The load's power over what the source has available."""
    sweep = Sweep(device)
    ends = sweep.reflection(source, "source"), sweep.reflection(load, "load")
    with np.errstate(all="ignore"):
        loop = np.maximum(
            np.abs(ends[0] * sweep.plain.ended_in(ends[1])),
            np.abs(ends[1] * sweep.plain.seen_from(2).ended_in(ends[0])),
        )
        gain, exists = _transducer(sweep.s, *ends), np.isfinite(_transducer(sweep.plain, *ends))
    if isinstance(device, Network) and (risky := loop > 1 + 1e-9).any():
        warn(f"between this source and load it may oscillate at {describe_points(sweep.f, risky)}")
    return sweep.existing(gain, exists, "transducer gain", "an end is NaN, or it oscillates")


def operating_gain(device: Device, load: ArrayLike = 0) -> Value:
    """The load's power over what goes into port 1."""
    sweep = Sweep(device)
    ended = sweep.reflection(load, "load")
    with np.errstate(all="ignore"):
        gain = power(sweep.s.s21) * (1 - power(ended)) / _taken(sweep.s, ended)
    exists = _taken(sweep.plain, ended) > 0
    return sweep.existing(gain, exists, "operating gain", "with this load the input takes no power")


def available_gain(device: Device, source: ArrayLike = 0) -> Value:
    """What port 2 has available over what the source has."""
    sweep = Sweep(device)
    ended = sweep.reflection(source, "source")
    with np.errstate(all="ignore"):
        gain = power(sweep.s.s21) * (1 - power(ended)) / _taken(sweep.s.seen_from(2), ended)
    exists = _taken(sweep.plain.seen_from(2), ended) > 0
    cause = "with this source the output reflects all, or more"
    return sweep.existing(gain, exists, "available gain", cause)


def max_available_gain(device: Device) -> Value:
    """The gain with both ports matched at once. It holds for a unilateral device too."""
    sweep = Sweep(device)
    exists = _can_be_matched(sweep.plain)
    return sweep.existing(_matched(sweep.s, exists), exists, "maximum available gain", _UNSTABLE)


def max_stable_gain(device: Device) -> Value:
    """|S21 / S12|: the maximum gain once losses have brought K to 1."""
    sweep = Sweep(device)
    exists = sweep.plain.s12 != 0
    return sweep.existing(_ratio(sweep.s, exists), exists, "maximum stable gain", "S12 is zero")


def max_gain(device: Device) -> Value:
    """The maximum available gain where it is unconditionally stable, else the maximum stable."""
    sweep = Sweep(device)
    stable, bilateral = _can_be_matched(sweep.plain), sweep.plain.s12 != 0
    gain = np.where(stable, _matched(sweep.s, stable), _ratio(sweep.s, bilateral))
    cause = "a port reflects all or more, and next to nothing is fed back"
    return sweep.existing(gain, stable | (bilateral & has_k(sweep.plain)), "maximum gain", cause)


def conjugate_match(device: Device) -> tuple[Value, Value]:
    """The reflections of the source and the load that match both ports at once."""
    sweep = Sweep(device)
    exists = _can_be_matched(sweep.plain)
    # At K = 1 the match of a lossy network lies on the rim, where no power passes.
    exists &= np.abs(_matching_source(sweep.plain, sweep.plain, exists)) < 1 - 1e-7
    source = _matching_source(sweep.s, sweep.plain, exists)
    load = np.conj(sweep.s.seen_from(2).ended_in(source))
    return sweep.existing(source, exists, "conjugate match", _UNSTABLE), np.where(
        exists, load, np.nan
    )


def unilateral_gain(device: Device, source: ArrayLike = 0, load: ArrayLike = 0) -> Value:
    """The transducer gain with S12 taken as zero."""
    sweep = Sweep(device)
    ends = sweep.reflection(source, "source"), sweep.reflection(load, "load")
    with np.errstate(all="ignore"):
        gain, plain = (_transducer(s._replace(s12=0), *ends) for s in (sweep.s, sweep.plain))
    return sweep.existing(gain, np.isfinite(plain), "unilateral gain", "an end is NaN or resonates")


def max_unilateral_gain(device: Device) -> Value:
    """The same with source and load the conjugates of S11 and S22."""
    sweep = Sweep(device)
    return _over_port_losses(sweep, power(sweep.s.s21), "maximum unilateral gain")


def unilateral_merit(device: Device) -> Value:
    """The figure u that bounds the error of taking S12 as zero."""
    sweep = Sweep(device)
    s = sweep.s
    return _over_port_losses(sweep, abs(s.s11 * s.s12 * s.s21 * s.s22), "unilateral merit")


def unilateral_error_bounds(device: Network) -> tuple[Value, Value]:
    """The least and the most that the true gain is of `max_unilateral_gain`, at its terminations.

    From u = 1 on there is no upper bound, and it is infinite.
    """
    merit = unilateral_merit(device)
    with np.errstate(divide="ignore"):
        return 1 / (1 + merit) ** 2, 1 / (1 - merit).clip(0) ** 2


def _amplitude_gain(sweep: Sweep, load: ArrayLike, sign: int, name: str) -> Value:
    ended, z0 = sweep.reflection(load, "load"), sweep.network.z0[sweep.points].real

    def at_input(s: TwoPort) -> Value:
        return 1 - s.s22 * ended + sign * (s.s11 - s.determinant * ended)

    with np.errstate(all="ignore"):
        gain = sweep.s.s21 * (1 + sign * ended) / at_input(sweep.s)
        gain = gain * (z0[:, 1] / z0[:, 0]) ** (sign / 2)
    exists = np.abs(at_input(sweep.plain)) > 0
    return sweep.existing(gain, exists, f"{name} gain", f"there is no {name} at the input")


def _transducer(s: TwoPort, source: Value, load: Value) -> Value:
    loops = (1 - s.s11 * source) * (1 - s.s22 * load) - s.s12 * s.s21 * source * load
    return power(s.s21) * (1 - power(source)) * (1 - power(load)) / power(loops)


def _taken(s: TwoPort, load: Value) -> Value:
    """1 - |input reflection|^2, times |1 - S22 load|^2."""
    return power(1 - s.s22 * load) - power(s.s11 - s.determinant * load)


def _can_be_matched(s: TwoPort) -> BoolArray:
    return np.asarray(is_stable(s) & (k_numerator(s) > 0) & has_k(s))


def _root(s: TwoPort, exists: BoolArray) -> Value:
    """2 |S12 S21| sqrt(K^2 - 1). Where it is not wanted it is 1, so that its slope stays finite."""
    square = k_numerator(s) ** 2 - 4 * power(s.s12 * s.s21)
    return np.sqrt(abs(np.where(exists, square, 1)))


def _matched(s: TwoPort, exists: BoolArray) -> Value:
    return 2 * power(s.s21) / np.where(exists, k_numerator(s) + _root(s, exists), 1)


def _ratio(s: TwoPort, exists: BoolArray) -> Value:
    return abs(np.where(exists, s.s21, 1) / np.where(exists, s.s12, 1))


def _matching_source(s: TwoPort, plain: TwoPort, exists: BoolArray) -> Value:
    def balance(m: TwoPort) -> Value:
        return 1 + power(m.s11) - power(m.s22) - power(m.determinant)

    # Any source suits a lossless network, given the right load; the reference is taken then.
    unique = exists & (balance(plain) > 1e-12)
    top = 2 * np.conj(s.s11 - s.determinant * np.conj(s.s22))
    return np.where(unique, top, 0) / np.where(unique, balance(s) + _root(s, exists), 1)


def _over_port_losses(sweep: Sweep, value: Value, name: str) -> Value:
    s, plain = sweep.s, sweep.plain
    exists = np.maximum(power(plain.s11), power(plain.s22)) < 1
    with np.errstate(all="ignore"):
        value = value / ((1 - power(s.s11)) * (1 - power(s.s22)))
    return sweep.existing(value, exists, name, "a port reflects all, or more")
