"""Moving a network's reference planes: through known fixtures, or along matched lines."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import Array, RealArray
from measure.errors import InputError, warn
from measure.fitting import Value
from measure.grid import describe_points
from measure.moved_noise import noise_behind
from measure.network import Network
from measure.noise_algebra import T0
from measure.operands import Operands
from measure.two_port import TwoPort
from measure.uncertainty import Errors
from measure.uncertainty.functions import matrix_with_errors
from measure.units import format_quantity

__all__ = ["deembed", "extend_ports"]

_LEAST_ROUND_TRIP = 1 / 30
"""Behind a fixture that returns less, an error in a reflection is magnified over 30 times."""

_LONGEST_DELAY = 1e-4
_LOSS_FREQUENCY = 1e9


def deembed(
    network: Network,
    port1: Network | None = None,
    port2: Network | None = None,
    *,
    temperature: float = T0,
) -> Network:
    """The one-port or two-port that lies between known fixtures, in the network's own reference.

    Each fixture is a two-port with its port 1 towards the instrument and its port 2 towards the
    device. Noise data is carried along; a fixture without any is passive at `temperature`.
    """
    given = {port: x for port, x in ((1, port1), (2, port2)) if x is not None}
    if not given:
        raise InputError("give a fixture for port 1, port 2 or both")
    if not max(given) <= network.ports <= 2:
        raise InputError(
            "a one-port has no port 2: give its fixture for port 1"
            if network.ports == 1
            else f"fixtures are removed from one or two ports, not {network.ports}"
        )
    # The forward pair of parameters needs no others, as long as port 2 stays where it is.
    forward_only = port2 is None and set(network.unmeasured) == {"S12", "S22"}
    operands, measured = _starting_from(network, network.unmeasured if forward_only else ())
    fixtures = {port: _fixture(operands, x, port, network) for port, x in given.items()}

    def calculation(errors: Errors) -> Sequence[Value]:
        drawn = cache(lambda x: list(matrix_with_errors(x, errors).values()))
        s = TwoPort(*[*drawn(measured), 0, 0, 0][:4])
        for port, fixture in fixtures.items():
            s = s.seen_from(port).without(TwoPort(*drawn(fixture))).seen_from(port)
        return s[: network.ports**2]

    done = (f"De-embedded {x.name or 'a fixture'} at port {port}." for port, x in given.items())
    result = operands.result(calculation, network, *network.comments, *done)
    return _with_noise(result, network, given, temperature)


def extend_ports(
    network: Network,
    delays: ArrayLike,
    loss_db: ArrayLike = 0.0,
    cutoff: ArrayLike = 0.0,
    *,
    temperature: float = T0,
) -> Network:
    """Remove a matched line from each port. Each argument is one value, or one for each port.

    Args:
        delays: One way, in seconds; positive moves the plane towards the device. For a waveguide,
            its length over the speed of light in its filling.
        loss_db: One way, at 1 GHz, growing with the root of frequency; positive is removed.
        cutoff: A waveguide's cut-off frequency in Hz.
        temperature: Of the lines in kelvin, for moving noise data.
    """
    delay, loss, cutoffs = (
        _per_port(values, name, network.ports)
        for values, name in ((delays, "delay"), (loss_db, "loss"), (cutoff, "cut-off"))
    )
    operands, measured = _starting_from(network, network.unmeasured)
    operands.missing.append("the port extension")
    undo = 1 / _line_transmission(network.f, delay, loss, cutoffs)

    def calculation(errors: Errors) -> Sequence[Value]:
        factors = undo[errors.points].T
        s = matrix_with_errors(measured, errors)
        return [x * (factors[out - 1] * factors[into - 1]) for (out, into), x in s.items()]

    done = (
        f"Port {port} extended by {format_quantity(time, 's')}"
        + f", {decibels:g} dB at 1 GHz" * bool(decibels)
        + f", cut-off {format_quantity(edge, 'Hz')}" * bool(edge)
        + "."
        for port, (time, decibels, edge) in enumerate(zip(delay, loss, cutoffs, strict=True), 1)
        if time or decibels
    )
    result = operands.result(calculation, network, *network.comments, *done)
    if network.noise is None:
        return result
    lines = {
        port: Network(network.f, TwoPort(0, x, x, 0).matrix(), network.z0[:, [port - 1]])
        for port, x in enumerate(1 / undo.T, start=1)
    }
    return _with_noise(result, network, lines, temperature)


def _with_noise(
    result: Network, network: Network, fixtures: Mapping[int, Network], temperature: float
) -> Network:
    doubts: list[str] = []
    noise = noise_behind(network, fixtures, temperature, doubts)
    warn(*doubts)
    return result.replace(noise=noise, warnings=[*result.warnings, *doubts])


def _starting_from(network: Network, needless: Sequence[str]) -> tuple[Operands, Network]:
    operands = Operands(network.f)
    return operands, operands.add(network, "the measurement", needless=needless)


def _fixture(operands: Operands, given: Network, port: int, network: Network) -> Network:
    title = f"the fixture at port {port}"
    if given.ports != 2:
        raise InputError(f"{title} must be a two-port, not a {given.ports}-port")
    fixture = operands.add(given, title, network.z0[:, [port - 1] * 2])
    round_trip = np.abs(fixture.s[:, 0, 1] * fixture.s[:, 1, 0])
    if not round_trip.any():
        raise InputError(f"{title} does not pass a signal both ways, so it cannot be removed")
    operands.flag(f"{title} passes too little", round_trip < _LEAST_ROUND_TRIP)
    return fixture


def _per_port(given: ArrayLike, name: str, ports: int) -> RealArray:
    values = np.asarray(given, float)
    if values.shape not in ((), (ports,)) or not np.isfinite(values).all():
        raise InputError(f"give one finite {name}, or one for each of the {ports} ports")
    return np.broadcast_to(values, ports)


def _line_transmission(f: RealArray, delay: Array, loss_db: Array, cutoff: Array) -> Array:
    """Shaped (frequency, port)."""
    if (longest := np.abs(delay).max()) > _LONGEST_DELAY:
        raise InputError(f"a delay of {longest:g} s is no line on a bench: is its unit missing?")
    if cutoff.min() < 0:
        raise InputError("a cut-off frequency cannot be negative")
    if (below := f < cutoff.max()).any():
        raise InputError(f"the waveguide is below its cut-off at {describe_points(f, below)}")
    phase = 2 * np.pi * delay * np.sqrt(f[:, None] ** 2 - cutoff**2)
    decibels = loss_db * np.sqrt(f[:, None] / _LOSS_FREQUENCY)
    return np.asarray(10 ** (-decibels / 20) * np.exp(-1j * phase))
