"""Keysight (Agilent, HP) EPM power meters and U2000 power sensors."""

from typing import Annotated, ClassVar, Literal

from drivers.detector._power_meter import ZEROING_SECONDS, PowerMeter
from drivers.detector.interface import DetectorEntry
from drivers.instrument import InstrumentEntry, Settings
from drivers.link import Link
from drivers.sweep import Sweep
from measure.documents import AnyCase

__all__ = ["EpmEntry", "KeysightEpm", "KeysightU2000"]

_ANY_BIT = 0xFFFF


class EpmEntry(DetectorEntry):
    """`channel` is 1 or A, or 2 or B."""

    channel: Annotated[Literal[1, 2, "a", "b"], AnyCase] = 1


class _KeysightMeter(PowerMeter):
    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self.expect_identity("^(keysight|agilent|hewlett)", "a Keysight, Agilent or HP power meter")

    def _read_settings(self) -> Settings:
        query = f"UNIT{self._suffix}:POW?"
        if not (unit := self.ask(query)).upper().startswith("W"):
            raise self.link.unexpected(query, unit, "W")
        return super()._read_settings()


class KeysightEpm(_KeysightMeter):
    """One channel of an E4419B or its like, read through the display window of that number."""

    entry_type: ClassVar[type[InstrumentEntry]] = EpmEntry
    entry: EpmEntry

    @property
    def _suffix(self) -> str:
        return "1" if self.entry.channel in (1, "a") else "2"

    def _commands(self, averages: int) -> tuple[str, ...]:
        n = self._suffix
        return (
            f"INIT{n}:CONT OFF",
            f"UNIT{n}:POW W",
            f"SENS{n}:AVER ON",
            f"SENS{n}:AVER:COUN {averages}",
        )

    def _set_up(self, sweep: Sweep) -> Settings:
        self._has_read = False
        return super()._set_up(sweep) | {"channel": int(self._suffix)}

    def _tune(self, frequency: float) -> None:
        if not self._has_read:
            # Setting the other channel up may have reset this one since.
            self.send(*self._commands(int(self.settings["averages"])))
            self._has_read = True
        super()._tune(frequency)

    def _measure(self, timeout: float) -> str:
        return self.ask(f"READ{self._suffix}?", timeout)


class KeysightU2000(_KeysightMeter):
    """A USB sensor of the U2000 series."""

    def _commands(self, averages: int) -> tuple[str, ...]:
        return (
            "INIT:CONT OFF",
            "TRIG:SOUR IMM",
            "UNIT:POW W",
            "SENS:AVER:COUN:AUTO OFF",
            f"SENS:AVER:COUN {averages}",
        )

    def _measure(self, timeout: float) -> str:
        return self.ask("INIT:IMM;:FETC?", timeout)

    def _zero(self) -> None:
        super()._zero()
        self.wait_for_bits("STAT:OPER:CAL:COND?", _ANY_BIT, ZEROING_SECONDS)
