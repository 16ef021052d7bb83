"""Refusing a switch or a position that does not exist."""

from collections.abc import Sequence

from measure.errors import InputError

__all__ = ["check_choice"]


def check_choice(switch: str, position: int, switches: Sequence[str], positions: range) -> None:
    """Letter case does not matter in a switch's name."""
    if switch.upper() not in list(switches):
        raise InputError(f"there is no switch {switch!r}; choose from {', '.join(switches)}")
    if position not in positions:
        span = f"{positions[0]} to {positions[-1]}"
        raise InputError(f"switch {switch} has positions {span}, not {position}")
