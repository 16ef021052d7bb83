"""`driver: vna`, which leaves the choice of the driver to the analyser's identity."""

from drivers.instrument import Instrument, InstrumentEntry
from drivers.link import Link
from drivers.vna._identity import ask_identity, driver_for
from drivers.vna.interface import Capabilities, Vna
from measure.limits import MAX_POINTS

__all__ = ["IdentifiedVna"]


class IdentifiedVna(Vna):
    """Making one gives the driver that fits. Until then, nothing is ruled out."""

    can = Capabilities(load_calibration=True)
    max_points = MAX_POINTS
    max_averages = 2**31

    def __new__(cls, link: Link, entry: InstrumentEntry) -> Instrument:  # type: ignore[misc]
        from drivers.catalogue import DRIVERS

        identity = ask_identity(link)
        broken: list[str] = []
        if (name := driver_for(identity, broken)) is None:
            cause = f"is {identity[:80]!r}, which no analyser's driver knows"
            raise link.fault("; ".join([cause, *broken]))
        given = entry.model_dump(exclude_unset=True) | {"driver": name}
        return DRIVERS[name](link, DRIVERS[name].entry_type.model_validate(given))
