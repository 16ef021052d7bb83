"""Networks joined in a row."""

from collections.abc import Iterable, Sequence
from functools import cache, reduce

import numpy as np

from measure.arrays import Array
from measure.comments import NOT_THERMAL, SIMULATED
from measure.errors import InputError, warn
from measure.fitting import Value
from measure.grid import describe_points, same_grid
from measure.moved_noise import noise_of_cascade
from measure.network import Network
from measure.noise_algebra import T0
from measure.operands import Operands
from measure.two_port import TwoPort
from measure.uncertainty import Errors
from measure.uncertainty.functions import matrix_with_errors

__all__ = ["cascade", "inverse"]


def cascade(*networks: Network, temperature: float = T0) -> Network:
    """Two-ports in a row, each one's port 2 on the next one's port 1. The last may be a one-port.

    The result is on the first one's frequencies, and has the references of the outer ports. If any
    has noise data, so has the result; those without count as passive at `temperature`, in kelvin.
    At any other temperature than 290 K, a passive result has noise data too.
    """
    if not networks or not all(isinstance(x, Network) for x in networks):
        raise InputError("a cascade takes networks, each as an argument of its own")
    for number, network in enumerate(networks, start=1):
        if network.ports > 2 or (network.ports == 1 and number < len(networks)):
            raise InputError(
                f"network {number} is a {network.ports}-port; a cascade takes two-ports, and "
                "perhaps a one-port at its end"
            )
    result = _directly(networks) if _are_plain(networks) else _with_care(networks)
    doubts: list[str] = []
    noise = noise_of_cascade(networks, temperature, doubts)
    warn(*doubts)
    amplifies = noise is None and any(map(_amplifies, networks))
    if noise is None and not (doubts or amplifies):
        return result
    return result.replace(
        noise=noise,
        comments=[*result.comments, *[NOT_THERMAL] * amplifies],
        warnings=[*result.warnings, *doubts],
    )


def inverse(network: Network) -> Network:
    """The two-port that makes a thru of `network`, cascaded on either side; without noise data."""
    if network.ports != 2:
        raise InputError(f"only a two-port has an inverse, not a {network.ports}-port")
    operands = Operands(network.f)
    given = operands.add(network, "the network")
    s = TwoPort.of(given.s)
    if (lacking := (s.s12 * s.s21 == 0) | (s.determinant == 0)).any():
        raise InputError(
            f"there is no inverse at {describe_points(network.f, lacking)}: the network does not "
            "pass a signal both ways, or its S-matrix is singular"
        )

    def calculation(errors: Errors) -> Sequence[Value]:
        return TwoPort(*matrix_with_errors(given, errors).values()).inverse().seen_from(2)

    result = operands.result(calculation, network, z0=network.z0[:, ::-1])
    return result if network.uncertainty else result.replace(uncertainty=None)


def _amplifies(network: Network) -> bool:
    """Gain is broad, so a sample of the points shows it."""
    sample = network.s[:: max(network.f.size // 200, 1)]
    return NOT_THERMAL in network.comments or bool(np.abs(sample).max() > 1.01)


def _are_plain(networks: Sequence[Network]) -> bool:
    """Whether there is nothing to convert, to propagate or to pass on."""
    first = networks[0]
    return first.common_z0 is not None and all(
        not (x.uncertainty or x.warnings or x.flags or x.unmeasured or x.mixed_mode_order)
        and x.correction in ("unknown", "corrected")
        and x.common_z0 == first.common_z0
        and same_grid(x.f, first.f)
        for x in networks
    )


def _directly(networks: Sequence[Network]) -> Network:
    parts = [TwoPort.of(x.s) if x.ports == 2 else TwoPort(x.s[:, 0, 0], 0, 0, 0) for x in networks]
    with np.errstate(all="ignore"):
        s = reduce(TwoPort.then, parts).matrix()
    if not np.isfinite(s.ravel().view(float)).all():
        s = _across_full_reflections(parts, networks[0].f)
    ports, z0 = networks[-1].ports, networks[0].common_z0
    assert z0 is not None
    simulated = any(SIMULATED in x.comments for x in networks)
    return Network(networks[0].f, s[:, :ports, :ports], z0, comments=[SIMULATED] * simulated)


def _barely_lossy(one: TwoPort, other: TwoPort) -> TwoPort:
    """Two capacitors in series trap a wave at 0 Hz, but none gets in; the least loss shows that."""
    return one._replace(s22=one.s22 * (1 - 1e-15)).then(other)


def _across_full_reflections(parts: Iterable[TwoPort], f: Array) -> Array:
    s = reduce(_barely_lossy, parts).matrix()
    if (endless := np.asarray(np.abs(s).max(axis=(1, 2)) > 1e12)).any():
        raise InputError(f"the cascade oscillates at {describe_points(f, endless)}")
    return s


def _with_care(networks: Sequence[Network]) -> Network:
    first = networks[0]
    operands = Operands(first.f)
    parts: list[Network] = []
    for number, network in enumerate(networks, start=1):
        title = network.name or f"network {number}"
        z0 = operands.references(network, title).copy()
        z0[:, 0] = parts[-1].z0[:, 1] if parts else z0[:, 0]
        parts.append(operands.add(network, title, z0))

    def calculation(errors: Errors) -> Sequence[Value]:
        drawn = cache(lambda x: TwoPort(*[*matrix_with_errors(x, errors).values(), 0, 0, 0][:4]))
        return reduce(_barely_lossy, map(drawn, parts))[: parts[-1].ports ** 2]

    z0 = np.column_stack([first.z0[:, 0], parts[-1].z0[:, 1:]])
    result = operands.result(calculation, first, z0=z0).replace(name="")
    return result if any(x.uncertainty for x in networks) else result.replace(uncertainty=None)
