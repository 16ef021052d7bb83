"""The errors and the warning that Zweitor raises on purpose."""

import warnings
from pathlib import Path

__all__ = ["InputError", "InstrumentError", "ZweitorError", "ZweitorWarning", "warn"]


class ZweitorError(Exception):
    """A fault whose message is written for the user."""


class InputError(ZweitorError, ValueError):
    """A file, argument or connection that cannot be used as it is."""

    @classmethod
    def at(cls, file: Path | str, line: int | None, cause: str) -> "InputError":
        """The error for a place in a file; `line` counts from 1."""
        return cls(f"{file}: {cause}" if line is None else f"{file}, line {line}: {cause}")


class InstrumentError(ZweitorError):
    """An instrument could not be reached, reported an error or sent something unusable."""


class ZweitorWarning(UserWarning):
    """A result was produced, but there is a reason to doubt it."""


def warn(*messages: str) -> None:
    """Issue each message as a `ZweitorWarning`."""
    for message in messages:
        warnings.warn(message, ZweitorWarning, stacklevel=3)
