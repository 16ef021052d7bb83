"""Which of the tuner's states to measure."""

from collections.abc import Mapping

import numpy as np

from measure.arrays import Array
from measure.errors import InputError
from measure.noise_path import Emitter
from measure.two_port import TwoPort

_WORST_CONDITIONING = 150
_MOST_REFLECTED = 0.99
"""At a device's output; the margin is for the errors of the measured reflections."""


def stable_states(sources: Mapping[str, Array], device: TwoPort) -> list[str]:
    """A state is set for the whole sweep, so one that is unstable anywhere is left out."""
    return [
        name
        for name, reflection in sources.items()
        if np.abs(Emitter(reflection, 0).seen_through(device)).max() < _MOST_REFLECTED
    ]


def well_spread(sources: Mapping[str, Array], count: int, first: str) -> list[str]:
    """Each next state is the one that adds most information, over all frequencies.

    They are returned in the bench file's order, which its author chose to suit the tuner.
    """
    rows = {name: _row(r) for name, r in sources.items()}
    shares = {name: row[:, :, None] * row[:, None, :] for name, row in rows.items()}
    chosen = [first] if first in sources else []
    while len(chosen) < min(count, len(sources)):
        known = sum((shares[name] for name in chosen), 1e-6 * np.eye(4))
        left = [name for name in sources if name not in chosen]
        chosen.append(
            left[np.argmax([np.linalg.slogdet(known + shares[x])[1].sum() for x in left])]
        )
    return [name for name in sources if name in chosen]


def require_spread(sources: Mapping[str, Array]) -> None:
    conditioning = np.linalg.cond(np.stack([_row(r) for r in sources.values()], axis=1))
    if conditioning.min() > _WORST_CONDITIONING:
        raise InputError(
            "the tuner's states lie nearly on one circle, which cannot fix four noise parameters; "
            "add a matched state, or others of another magnitude"
        )


def _row(r: Array) -> Array:
    return np.stack([np.ones(r.size), np.abs(r) ** 2, 2 * r.real, 2 * r.imag], axis=-1)
