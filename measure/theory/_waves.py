"""Waves, sources and loads. Amplitudes are peak values, so a wave carries |a|^2 / 2 watts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import Array
from measure.errors import InputError
from measure.parameters import Waves, waves_to_circuit
from measure.two_port import power

_MEASURED_RIM = 1.05


def waves_of(
    voltage: ArrayLike, current: ArrayLike, z0: ArrayLike, waves: Waves = "travelling"
) -> tuple[Array, Array]:
    """The incident wave a and the returning wave b, for a current that flows into the port."""
    (u_a, u_b), (i_a, i_b) = waves_to_circuit(_reference(z0), waves)
    scale = 1 / (u_a * i_b - u_b * i_a)
    return (i_b * voltage - u_b * current) * scale, (u_a * current - i_a * voltage) * scale


def voltage_and_current(
    a: ArrayLike, b: ArrayLike, z0: ArrayLike, waves: Waves = "travelling"
) -> tuple[Array, Array]:
    """The inverse of `waves_of`."""
    (u_a, u_b), (i_a, i_b) = waves_to_circuit(_reference(z0), waves)
    return u_a * a + u_b * b, i_a * a + i_b * b


def reflection_of(impedance: ArrayLike, z0: ArrayLike, waves: Waves = "travelling") -> Array:
    """b / a. An infinite impedance is an open."""
    is_open = np.isinf(impedance)
    a, b = waves_of(np.where(is_open, 1, impedance), np.where(is_open, 0, 1), z0, waves)
    if np.any(a == 0):
        raise InputError("an impedance of minus the reference has no reflection coefficient")
    return np.asarray(b / a)


def impedance_of(reflection: ArrayLike, z0: ArrayLike, waves: Waves = "travelling") -> Array:
    """In ohms; infinite for an open."""
    voltage, current = np.broadcast_arrays(*voltage_and_current(1, reflection, z0, waves))
    opens = np.full(voltage.shape, np.inf + 0j)
    return np.asarray(np.divide(voltage, current, out=opens, where=current != 0))


def return_loss_db(reflection: ArrayLike) -> Array:
    """Positive for a passive load, and infinite for a perfect one."""
    with np.errstate(divide="ignore"):
        return np.asarray(-20 * np.log10(np.abs(reflection)))


def standing_wave_ratio(reflection: ArrayLike) -> Array:
    """The largest voltage along a line over the smallest; infinite for a full reflection."""
    size = np.abs(_passive(reflection))
    with np.errstate(divide="ignore"):
        return np.asarray((1 + size) / np.abs(1 - size.clip(max=1)))


def mismatch_factor(source: ArrayLike, load: ArrayLike) -> Array:
    """The share of the available power that reaches the load, from the two reflections."""
    one, other = _absorbing(source), _passive(load)
    return np.asarray((1 - power(one)) * (1 - power(other)) / power(1 - one * other))


@dataclass(frozen=True, eq=False)
class Source:
    """It sends `wave` into a load that does not reflect, and reflects what comes back."""

    wave: Array | complex
    reflection: Array | complex = 0

    @classmethod
    def from_voltage(cls, voltage: ArrayLike, impedance: ArrayLike, z0: float) -> "Source":
        """From its open-circuit voltage and its inner impedance, at a real reference."""
        reflection = reflection_of(impedance, z0)
        return cls(np.asarray(voltage) * (1 - reflection) / (2 * np.sqrt(z0)), reflection)

    @property
    def available_power(self) -> Array:
        """In watts: what a conjugate load takes."""
        return np.asarray(power(self.wave) / 2 / (1 - power(_absorbing(self.reflection))))

    def delivered_power(self, load: ArrayLike) -> Array:
        """In watts, to a load of this reflection."""
        return self.available_power * mismatch_factor(self.reflection, load)


def _passive(reflection: ArrayLike) -> Array:
    if np.any(np.abs(reflection) > _MEASURED_RIM):
        raise InputError("this takes the reflection of a passive load; see reflection_of")
    return np.asarray(reflection)


def _absorbing(reflection: ArrayLike) -> Array:
    if np.any(np.abs(reflection) >= 1):
        raise InputError("a source that reflects fully has no available power")
    return np.asarray(reflection)


def _reference(z0: ArrayLike) -> Array:
    reference = np.asarray(z0, complex)
    if not (np.isfinite(reference) & (reference != 0) & (reference.real >= 0)).all():
        raise InputError("a reference impedance must be finite, not zero and not negative")
    return reference
