"""Asking an analyser of unknown dialect what it is, and finding the driver for the answer."""

from drivers.link import Link
from drivers.vna.interface import Vna
from measure.errors import InputError

__all__ = ["ask_identity", "driver_for"]

_MAX_STRAY_LINES = 1000


def ask_identity(link: Link) -> str:
    """The answer to `*IDN?`, or the echo of it from a shell that has no such command."""
    # A shell acts on the CR and ignores the LF; to the others, a CR is white space.
    reply = link.query("*IDN?\r")
    for _ in range(_MAX_STRAY_LINES):
        if "," in reply or "*IDN?" in reply:
            return reply
        reply = link.read("*IDN?")
    raise link.fault("keeps sending what was not asked for")


def driver_for(identity: str, broken: list[str]) -> str | None:
    """The name of the first driver that identifies it. Those that fail to load go in `broken`."""
    from drivers.catalogue import DRIVERS  # The catalogue imports every driver, and so this module.

    for name in DRIVERS:
        try:
            driver = DRIVERS[name]
        except InputError as error:
            broken.append(str(error))
            continue
        if issubclass(driver, Vna) and driver.identifies(identity):
            return name
    return None
