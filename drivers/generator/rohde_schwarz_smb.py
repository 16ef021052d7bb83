"""Rohde & Schwarz SMB and SGS signal generators."""

from typing import ClassVar

from drivers.generator._scpi_generator import ScpiGenerator
from drivers.instrument import InstrumentEntry, Limits
from drivers.link import Link

__all__ = ["RohdeSchwarzSmb"]


class RohdeSchwarzSmb(ScpiGenerator):
    """Sets the level at the connector, whatever offset the display adds."""

    model_limits: ClassVar[dict[str, Limits]] = {"SGS100A": Limits(1e6, 20e9, -120, 25)}
    _FREQUENCY, _LEVEL, _OUTPUT = "SOUR:FREQ:CW", "SOUR:POW:POW", "OUTP:STAT"

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self.expect_identity(r"^rohde.*,\s*S[MG]", "a Rohde & Schwarz signal generator")
