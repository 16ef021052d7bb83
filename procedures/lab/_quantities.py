"""What can be asked of a device or a test set, at one frequency."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from calibration.correction import Calibration
from measure import theory
from measure.arrays import Array
from measure.errors import InputError
from measure.network import Network
from measure.noise import NoiseParameters
from procedures.lab._forms import NUMBER, OHMS, POWER_DB, Form


@dataclass(frozen=True)
class Findings:
    """The devices and the test set: as they truly are, or as a run shows them.

    Attributes:
        noise_factors: By device, over its frequencies, where it has no noise parameters.
    """

    networks: Mapping[str, Network]
    calibration: Calibration | None = None
    noise_factors: Mapping[str, Array] = field(default_factory=dict)


def _s(row: int, column: int) -> Callable[[Network], Array]:
    def parameter(network: Network) -> Array:
        if max(row, column) > network.ports or f"S{row}{column}" in network.unmeasured:
            raise InputError(f"the device has no S{row}{column}")
        return network.s[:, row - 1, column - 1]

    return parameter


def _noise(network: Network) -> NoiseParameters:
    noise = theory.with_correlation(network, theory.correlation(network)).noise
    assert noise is not None
    return noise


OF_DEVICES: dict[str, Callable[[Network], Array]] = {
    **{f"s{row}{column}": _s(row, column) for row in (1, 2) for column in (1, 2)},
    "matched-source": lambda x: theory.conjugate_match(x)[0],
    "matched-load": lambda x: theory.conjugate_match(x)[1],
    "optimum-source": lambda x: _noise(x).gamma_opt,
    "k": theory.rollett_k,
    "mu": theory.mu,
    "max-gain": theory.max_gain,
    "noise-figure": theory.noise_factor,
    "min-noise-figure": lambda x: 10 ** (_noise(x).nfmin_db / 10),
    "noise-resistance": lambda x: _noise(x).rn_ohm,
}
OF_TEST_SETS: dict[str, Callable[[Mapping[str, Array]], Array]] = {
    "directivity": lambda x: x["forward_directivity"],
    "source-match": lambda x: x["forward_source_match"],
    "tracking": lambda x: x["forward_reflection_tracking"],
    "relative-directivity": lambda x: x["forward_directivity"] / x["forward_reflection_tracking"],
}
FIXED_FORMS: dict[str, Form] = {
    "k": NUMBER,
    "mu": NUMBER,
    "max-gain": POWER_DB,
    "noise-figure": POWER_DB,
    "min-noise-figure": POWER_DB,
    "noise-resistance": OHMS,
}
"""Of the real quantities. The others are ratios of waves, and can be asked for in any form."""


def place_of(frequency: float, f: Array) -> int:
    """The index of a frequency in a sweep."""
    index = int(np.argmin(np.abs(f - frequency)))
    if abs(f[index] / frequency - 1) > 1e-6:
        raise InputError("is not one of the sweep's frequencies")
    return index


def value_of(quantity: str, device: str, frequency: float, findings: Findings) -> complex:
    """Raises `InputError` if the findings do not hold the quantity."""
    if quantity in OF_TEST_SETS:
        calibration = findings.calibration
        if calibration is None or 1 not in calibration.reflection_ports:
            raise InputError(f"the {quantity} needs a calibration of port 1")
        terms = OF_TEST_SETS[quantity](calibration.terms)
        return complex(terms[place_of(frequency, calibration.f)])
    if device not in findings.networks:
        raise InputError(f"the device {device!r} was not measured")
    network = findings.networks[device]
    index = place_of(frequency, network.f)
    if quantity == "noise-figure" and device in findings.noise_factors:
        return complex(findings.noise_factors[device][index])
    return complex(OF_DEVICES[quantity](network.interpolated(network.f[index : index + 1]))[0])
