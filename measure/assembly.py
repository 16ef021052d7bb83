"""A network of three or more ports, from two-port measurements of its pairs of ports."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import combinations, islice
from typing import TypeAlias

import numpy as np

from measure.arrays import Array
from measure.errors import InputError
from measure.fitting import Value
from measure.limits import MAX_PORTS
from measure.network import Network, parameter_name
from measure.operands import NoErrors, Operands, cautious_mean
from measure.uncertainty import Errors
from measure.uncertainty.functions import matrix_with_errors

__all__ = ["assemble"]

_Pair: TypeAlias = tuple[int, int]
_Matrix: TypeAlias = dict[_Pair, Value]
_Readings: TypeAlias = dict[_Pair, dict[_Pair, Value]]
"""For each parameter of the whole, its value in each pair that holds it."""

_LARGEST_SPREAD = 0.15
"""Hobby loads and a kit taken as ideal leave two values of a reflection up to 0.1 apart."""


def assemble(
    pairs: Mapping[tuple[int, int], Network],
    terminations: Network | Mapping[int, Network] | None = None,
) -> Network:
    """The whole device, each of whose reflections is the mean of its measured values.

    Args:
        pairs: Corrected two-ports, each under the device's ports that were its ports 1 and 2.
        terminations: The one-port that ended each port while it was idle, or one for all.
            A port without one is taken to have been matched.
    """
    ports = _ports_of(pairs)
    first = next(iter(pairs.values()))
    operands = Operands(first.f)
    z0: dict[int, Array] = {}
    measured = {pair: _add_pair(operands, pair, x, z0) for pair, x in pairs.items()}
    loads = _add_loads(operands, terminations, z0)
    operands.missing += ["the correlation between the pairs"]
    _doubt_copies(operands, pairs)

    def calculation(errors: Errors) -> Sequence[Value]:
        reflections = _reflections(loads, errors)
        readings = _readings(measured, reflections, errors)
        plain = _readings(measured, reflections, NoErrors(errors.points))
        whole = {
            place: cautious_mean([*values.values()], [*plain[place].values()])
            for place, values in readings.items()
        }
        whole = _ended_in(whole, {port: -x for port, x in reflections.items()})
        return [whole[out, into] for out in ports for into in ports]

    exact = NoErrors(slice(None))
    with np.errstate(all="ignore"):
        readings = _readings(measured, _reflections(loads, exact), exact)
    spread = max(_check_reflection(operands, port, readings[port, port]) for port in ports)
    known = all(x.correction == "corrected" for x in pairs.values())
    return operands.result(
        calculation,
        first.replace(name="", correction="corrected" if known else "unknown"),
        f"Assembled from {len(pairs)} two-ports, whose reflections differ by up to {spread:.2g}.",
        *[f"Corrected for the terminations at ports {', '.join(map(str, loads))}."] * bool(loads),
        z0=np.stack([z0[port] for port in ports], axis=-1),
    )


def _name(pair: _Pair) -> str:
    return f"{pair[0]},{pair[1]}"


def _ports_of(pairs: Mapping[_Pair, Network]) -> range:
    """The device's ports, if each pair of them is there once."""
    for pair in pairs:
        if len(pair) != 2 or pair[0] == pair[1] or not 1 <= min(pair) <= max(pair) <= MAX_PORTS:
            raise InputError(f"{pair} is not a pair of different ports, counted from 1")
        if pair[::-1] in pairs:
            raise InputError(f"the pair {_name(pair)} is given twice, also as {_name(pair[::-1])}")
    ports = range(1, max(map(max, pairs), default=0) + 1)
    if len(ports) < 3:
        raise InputError("assembling needs the pairs of three or more ports")
    absent = (x for x in combinations(ports, 2) if x not in pairs and x[::-1] not in pairs)
    if names := [_name(pair) for pair in islice(absent, 11)]:
        listed = "; ".join(names[:10]) + "; and more" * (len(names) > 10)
        raise InputError(f"a {len(ports)}-port needs every pair, but these are missing: {listed}")
    return ports


def _add_pair(operands: Operands, pair: _Pair, network: Network, z0: dict[int, Array]) -> Network:
    """Each port keeps the reference impedance with which it first appears."""
    title = f"the pair {_name(pair)}"
    if network.ports != 2:
        raise InputError(f"{title} must be a two-port, not a {network.ports}-port")
    if network.noise is not None:
        operands.doubt("the noise parameters of the pairs are left out")
    network = operands.add(network, title)
    references = [z0.setdefault(port, x) for port, x in zip(pair, network.z0.T, strict=True)]
    return network.renormalised(np.stack(references, axis=-1))


def _add_loads(
    operands: Operands, given: Network | Mapping[int, Network] | None, z0: Mapping[int, Array]
) -> dict[int, Network]:
    by_port = dict.fromkeys(z0, given) if isinstance(given, Network) else given or {}
    loads = {}
    for port, load in sorted(by_port.items()):
        title = f"the termination at port {port}"
        if port not in z0:
            raise InputError(f"a {len(z0)}-port has no port {port} to terminate")
        if load.ports != 1:
            raise InputError(f"{title} must be a one-port, not a {load.ports}-port")
        loads[port] = operands.add(load, title, z0[port][:, None])
    operands.missing += ["the terminations of the idle ports"] * (len(loads) < len(z0))
    return loads


def _doubt_copies(operands: Operands, pairs: Mapping[_Pair, Network]) -> None:
    seen: dict[bytes, _Pair] = {}
    for pair, network in pairs.items():
        if (earlier := seen.setdefault(network.s.tobytes(), pair)) != pair:
            operands.doubt(f"the pair {_name(pair)} is the pair {_name(earlier)} to the last digit")


def _reflections(loads: Mapping[int, Network], errors: Errors) -> dict[int, Value]:
    """One load that served several ports has the same errors at each."""
    reflection = cache(lambda load: matrix_with_errors(load, errors)[1, 1])
    return {port: reflection(load) for port, load in loads.items()}


def _readings(
    pairs: Mapping[_Pair, Network], reflections: Mapping[int, Value], errors: Errors
) -> _Readings:
    readings: _Readings = defaultdict(dict)
    for pair, network in pairs.items():
        own = matrix_with_errors(network, errors)
        s = {(pair[out - 1], pair[into - 1]): x for (out, into), x in own.items()}
        for place, value in _ended_in(s, reflections).items():
            readings[place][pair] = value
    return readings


def _ended_in(s: _Matrix, reflections: Mapping[int, Value]) -> _Matrix:
    """With `a - reflection b` as each port's incident wave; the negative reflections undo it.

    A terminated port has no such wave, so in these terms each pair is a plain part of the whole.
    """
    for port, reflection in reflections.items():
        if (port, port) in s:
            loop = reflection / (1 - reflection * s[port, port])
            s = {(i, k): x + s[i, port] * loop * s[port, k] for (i, k), x in s.items()}
    return s


def _check_reflection(operands: Operands, port: int, values: Mapping[_Pair, Array]) -> float:
    """Flag where its values are far apart, and return the largest distance."""
    distances = {(a, b): np.abs(values[a] - values[b]) for a, b in combinations(values, 2)}
    one, other = max(distances, key=lambda pairs: distances[pairs].max())
    largest = float(distances[one, other].max())
    operands.flag(
        f"the pairs disagree on {parameter_name(port - 1, port - 1)}",
        np.max([*distances.values()], axis=0) > _LARGEST_SPREAD,
        f"{_name(one)} and {_name(other)} differ by up to {largest:.2g}: check which way round "
        "they were measured, and the terminations of the idle ports",
    )
    return largest
