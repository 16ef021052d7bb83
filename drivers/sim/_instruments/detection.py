"""What the detectors have in common."""

import math

__all__ = ["compressed", "root_milliwatts", "scientific"]


def root_milliwatts(level_dbm: float) -> float:
    """The size of a wave of this level."""
    return math.pow(10, level_dbm / 20)


def compressed(wave: complex, knee: float) -> complex:
    """Exactly linear up to the size `knee`, then bending over towards 3.5 dB above it."""
    drive = abs(wave) / knee
    return wave if drive <= 1 else wave * (1 + math.tanh(2 * (drive - 1)) / 2) / drive


def scientific(value: float, digits: int, *, noise: bool) -> str:
    """A reading. Rounding is a kind of noise, so a noiseless detector gives every digit."""
    return f"{value:+.{digits - 1 if noise else 16}E}"
