"""A bipolar transistor from its hybrid-pi circuit."""

import numpy as np
from numpy.typing import ArrayLike

from measure.comments import SIMULATED
from measure.errors import InputError
from measure.grid import checked_grid
from measure.network import Network
from measure.theory import T0, with_correlation
from measure.two_port import TwoPort
from measure.units import format_quantity

_VOLTS_PER_KELVIN = 1.380649e-23 / 1.602176634e-19


def hybrid_pi(
    f: ArrayLike,
    z0: float,
    *,
    collector_current: float,
    transit_frequency: float,
    beta: float,
    base_resistance: float = 0.0,
    feedback_capacitance: float = 0.0,
    early_voltage: float = np.inf,
    emitter_resistance: float = 0.0,
    emitter_inductance: float = 0.0,
    temperature: float = T0,
) -> Network:
    """In common emitter, with the shot noise of both currents and the resistances' thermal noise.

    Args:
        transit_frequency: fT = gm / (2 pi (C_pi + C_mu)), which fixes C_pi.
        beta: The current gain at low frequencies.
        feedback_capacitance: C_mu, from the inner base to the collector.
    """
    for name, value in {
        "collector_current": collector_current,
        "transit_frequency": transit_frequency,
        "beta": beta,
        "temperature": temperature,
    }.items():
        if not 0 < value < np.inf:
            raise InputError(f"{name} must be finite and above zero")
    strays = base_resistance, feedback_capacitance, emitter_resistance, emitter_inductance
    if not (all(0 <= x < np.inf for x in strays) and early_voltage > 0):
        raise InputError(
            "resistances, capacitance and inductance cannot be negative, and the Early voltage "
            "must be above zero"
        )
    gm = collector_current / (_VOLTS_PER_KELVIN * temperature)
    capacitance = gm / (2 * np.pi * transit_frequency)
    if feedback_capacitance > capacitance:
        highest = format_quantity(float(f"{gm / (2 * np.pi * feedback_capacitance):.3g}"), "Hz")
        raise InputError(f"at this current, the feedback capacitance alone limits fT to {highest}")

    jw = 2j * np.pi * checked_grid(f)
    back = jw * feedback_capacitance
    inner = TwoPort(
        gm / beta + jw * capacitance, -back, gm - back, collector_current / early_voltage + back
    ).matrix()
    emitter = emitter_resistance + jw * emitter_inductance
    leads = TwoPort(base_resistance + emitter, emitter, emitter, emitter).matrix()
    # 2 q I is 4 k T times half the conductance q I / k T.
    inner_noise = np.diag([gm / beta, gm]) / 2 + inner @ leads.real @ inner.conj().mT
    outward = np.linalg.inv(np.eye(2) + inner @ leads)
    transistor = Network.from_parameters("Y", f, outward @ inner, z0)
    return with_correlation(
        transistor.replace(name="hybrid-pi model", comments=[SIMULATED]),
        outward @ inner_noise @ outward.conj().mT * temperature / T0,
        "Y",
    )
