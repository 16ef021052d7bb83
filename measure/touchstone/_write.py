"""From a network to a Touchstone file."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from measure._columns import Form, from_complex
from measure._modes import mode_references
from measure._numbers import format_rows
from measure.arrays import ComplexArray, RealArray
from measure.errors import InputError, warn
from measure.network import Network
from measure.noise import NoiseParameters
from measure.output import replacing
from measure.touchstone._layout import USUAL_ORDER, entry_order, ports_in_extension
from measure.touchstone._notes import note_lines
from measure.touchstone._options import Parameter
from measure.touchstone._solver import impedance_comments

__all__ = ["write_touchstone"]

_NUMBERS_PER_LINE = 8
_NUMBERS_PER_BATCH = 100_000


def write_touchstone(
    network: Network,
    path: Path,
    *,
    version: Literal[1, 2] | None = None,
    parameter: Parameter = "S",
    form: Form = "RI",
) -> None:
    """Write all that `network` holds. The default version is 1 where that can hold it, else 2."""
    try:
        _check_request(network, path, version, parameter, form)
        version = version or _default_version(network, path, parameter)
        matrices = _matrices(network, parameter, version)
    except InputError as error:
        raise InputError.at(path, None, str(error)) from None
    lines = chain(
        note_lines(network, _needs_impedance_comments(network)),
        _header(network, version, parameter, form),
        _network_data(network, matrices, form),
        _noise_data(network, network.noise, version) if network.noise else (),
        ["[End]"] if version == 2 else (),
    )
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)
    warn(*(f"{path.name}: {caveat}" for caveat in _caveats(network, version)))


def _check_request(
    network: Network, path: Path, version: int | None, parameter: str, form: str
) -> None:
    for name, value, choices in (
        ("version", version or 1, (1, 2)),
        ("parameter", parameter, get_args(Parameter)),
        ("form", form, get_args(Form)),
    ):
        if value not in choices:
            raise InputError(f"the {name} {value!r} is not one of {', '.join(map(str, choices))}")
    if ports_in_extension(path) not in (None, network.ports):
        raise InputError(f"a {network.ports}-port needs the extension .s{network.ports}p or .ts")
    if network.mixed_mode_order:
        mode_references(network.mixed_mode_order, network.z0[:1])
        if version == 1:
            raise InputError("mixed-mode data needs version 2")


def _default_version(network: Network, path: Path, parameter: Parameter) -> Literal[1, 2]:
    noise = network.noise
    one_resistance = network.common_z0 is not None
    suits_version_1 = (
        ports_in_extension(path) is not None
        and not network.mixed_mode_order
        # Programs disagree on how anything but Z with one resistance is normalised.
        and (parameter == "S" or (parameter == "Z" and one_resistance))
        and (one_resistance or _needs_impedance_comments(network))
        and (noise is None or (noise.z0 == network.common_z0 and _noise_steps_back(network)))
    )
    return 1 if suits_version_1 else 2


def _needs_impedance_comments(network: Network) -> bool:
    return bool(network.z0[0].imag.any() or (network.z0 != network.z0[0]).any())


def _noise_steps_back(network: Network) -> bool:
    """Version 1 marks the start of noise data only by a step back in frequency."""
    return network.noise is None or bool(network.noise.f[0] < network.f[-1])


def _caveats(network: Network, version: int) -> Iterator[str]:
    if _needs_impedance_comments(network):
        yield (
            "complex or frequency-dependent reference impedances are written as 'Port Impedance' "
            "comments, which other programs may ignore; renormalise first to be safe"
        )
    if version == 1 and not _noise_steps_back(network):
        yield (
            "the noise data does not begin below the last frequency, so other programs may "
            "misread it; version 2 is safe"
        )


def _resistances(network: Network) -> RealArray:
    """What the header states for each port. Where comments hold the truth, the nearest to it."""
    return np.asarray(np.abs(network.z0[0]))


def _matrices(network: Network, parameter: Parameter, version: int) -> ComplexArray:
    if parameter == "S":
        return network.s
    if version == 2:
        return network.parameters(parameter)
    # The same S at one ohm has the normalised matrix.
    return network.renormalised(_resistances(network)).replace(z0=1).parameters(parameter)


def _header(network: Network, version: int, parameter: Parameter, form: Form) -> Iterator[str]:
    resistances = [repr(value).removesuffix(".0") for value in _resistances(network).tolist()]
    options = f"# Hz {parameter} {form} R"
    if version == 1:
        only_comments_count = parameter == "S" and _needs_impedance_comments(network)
        one_will_do = only_comments_count or len(set(resistances)) == 1
        yield f"{options} {' '.join(resistances[:1] if one_will_do else resistances)}"
        return
    yield "[Version] 2.0"
    yield f"{options} {repr(network.noise.z0) if network.noise else resistances[0]}"
    yield f"[Number of Ports] {network.ports}"
    if network.ports == 2:
        yield f"[Two-Port Data Order] {USUAL_ORDER}"
    yield f"[Number of Frequencies] {network.f.size}"
    if network.noise:
        yield f"[Number of Noise Frequencies] {network.noise.f.size}"
    yield f"[Reference] {' '.join(resistances)}"
    if network.mixed_mode_order:
        yield f"[Mixed-Mode Order] {' '.join(network.mixed_mode_order)}"
    yield "[Network Data]"


def _network_data(network: Network, matrices: ComplexArray, form: Form) -> Iterator[str]:
    """The points, many lines at a time."""
    rows, columns = entry_order(network.ports)
    with_impedances = _needs_impedance_comments(network)
    step = 1 + _NUMBERS_PER_BATCH // (2 * rows.size)
    for start in range(0, network.f.size, step):
        batch = slice(start, start + step)
        pairs = from_complex(matrices[batch, rows, columns], form)
        first, *others = np.split(pairs, _line_breaks(network.ports), axis=1)
        lines = [format_rows(np.column_stack([network.f[batch], first]))]
        lines += [[f"  {line}" for line in format_rows(part)] for part in others]
        if with_impedances:
            lines.append(impedance_comments(network.z0[batch]))
        yield "\n".join(chain.from_iterable(zip(*lines, strict=True)))


def _line_breaks(ports: int) -> list[int]:
    """Beyond two ports, each row of the matrix begins a line, and no line exceeds four pairs."""
    row = 2 * ports
    starts = [row * n + at for n in range(ports) for at in range(0, row, _NUMBERS_PER_LINE)]
    return starts[1:] if ports > 2 else []


def _noise_data(network: Network, noise: NoiseParameters, version: int) -> Iterator[str]:
    if version == 1:
        noise = noise.renormalised(float(_resistances(network)[0]))
        yield "! Noise parameters: Hz, NFmin in dB, magnitude and angle of Gamma_opt, Rn / R"
    else:
        yield "[Noise Data]"
    gamma_opt = from_complex(noise.gamma_opt[:, None], "MA")
    rn = noise.rn_ohm / (noise.z0 if version == 1 else 1)
    yield from format_rows(np.column_stack([noise.f, noise.nfmin_db, gamma_opt, rn]))
