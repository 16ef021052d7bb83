"""Rohde & Schwarz NRP power sensors."""

from drivers.detector._power_meter import PowerMeter
from drivers.instrument import InstrumentEntry
from drivers.link import Link

__all__ = ["RohdeSchwarzNrp"]

_MEASURING = 16


class RohdeSchwarzNrp(PowerMeter):
    """Each reading is the mean of a fresh set of samples, never a moving average."""

    max_averages = 65_536

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self.expect_identity("^rohde.*NRP", "a Rohde & Schwarz NRP")

    def _commands(self, averages: int) -> tuple[str, ...]:
        return (
            "INIT:CONT OFF",
            'SENS:FUNC "POW:AVG"',
            "SENS:AVER:COUN:AUTO OFF",
            f"SENS:AVER:COUN {averages}",
            "SENS:AVER:STAT ON",
            "SENS:AVER:TCON REP",
        )

    def _measure(self, timeout: float) -> str:
        self._write("INIT:IMM")
        self.wait_for_bits("STAT:OPER:COND?", _MEASURING, timeout)
        return self.ask("FETC?")
