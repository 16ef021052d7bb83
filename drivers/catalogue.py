"""The drivers, under the names that bench files use."""

from drivers.instrument import Instrument
from drivers.vna.keysight_pna import KeysightPna

__all__ = ["DRIVERS"]

DRIVERS: dict[str, type[Instrument]] = {
    "keysight-pna": KeysightPna,
}
