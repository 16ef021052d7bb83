"""The time and the software version, as every stored record gives them."""

from datetime import UTC, datetime
from functools import cache

__all__ = ["now", "software", "version"]


def now() -> str:
    """The present moment in ISO 8601, in UTC."""
    return datetime.now(UTC).isoformat(timespec="milliseconds")


@cache
def version() -> str:
    """The installed version of Zweitor."""
    from importlib import metadata

    try:
        return metadata.version("zweitor")
    except metadata.PackageNotFoundError:
        return "0+uninstalled"


def software() -> str:
    """Such as `zweitor 0.1.0`."""
    return f"zweitor {version()}"
