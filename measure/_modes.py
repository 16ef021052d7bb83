"""The modes of a mixed-mode matrix: `D1,2`, `C1,2` and `S3`."""

import re
from collections.abc import Sequence

import numpy as np

from measure.arrays import Array
from measure.errors import InputError

__all__ = ["mode_references"]

_MODE = re.compile(r"S([0-9]{1,3})|[DC]([0-9]{1,3}),([0-9]{1,3})")


def mode_references(modes: Sequence[str], z0: Array) -> Array:
    """The reference impedance of each mode, from the (frequency, port) ones of the ports."""
    ports = z0.shape[1]
    members = [_ports_of(mode) for mode in modes]
    differential, common, single = (
        sorted(sorted(pair) for mode, pair in zip(modes, members, strict=True) if mode[0] == kind)
        for kind in "DCS"
    )
    used = sorted(port for pair in differential + single for port in pair)
    if differential != common or used != list(range(ports)):
        raise InputError(
            f"the mixed-mode order must use each of the {ports} ports once, "
            "alone (S3) or in a pair (D1,2 with C1,2)"
        )
    factors = [{"D": 2.0, "C": 0.5, "S": 1.0}[mode[0]] for mode in modes]
    means = np.stack([z0[:, pair].mean(axis=1) for pair in members], axis=1)
    return np.asarray(means * factors)


def _ports_of(mode: str) -> list[int]:
    if not (match := _MODE.fullmatch(mode)):
        raise InputError(f"{mode[:40]!r} is not a mode such as D1,2, C1,2 or S3")
    return [int(port) - 1 for port in match.groups() if port]
