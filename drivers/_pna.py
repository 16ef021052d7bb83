"""Channel 1 of a Keysight PNA, as the analyser's driver and that of its receivers use it."""

import re
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from drivers.instrument import InstrumentEntry, Limits, Settings
from drivers.link import Link
from drivers.scpi import ScpiInstrument
from measure.arrays import RealArray
from measure.errors import InputError

__all__ = ["PnaChannel"]

_PARAMETER = re.compile(r"S[1-4][1-4]|[ab][1-4](/[ab][1-4])?,[1-4]")


class PnaChannel(ScpiInstrument):
    """Uses channel 1, after a preset that clears whatever else was set up."""

    model_limits: ClassVar[dict[str, Limits]] = {
        "N5222B": Limits(10e6, 26.5e9, -30, 13),
        "N5245A": Limits(10e6, 50e9, -30, 13),
    }

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self.expect_identity("^(keysight|agilent)[^,]*,(?! *E50[67])", "a Keysight or Agilent PNA")
        self._traces: dict[str, str] = {}

    def make_safe(self) -> None:
        self.switch_off("OUTP")

    def _preset(self, parameters: Sequence[str]) -> None:
        # A preset turns RF on. This one leaves nothing to sweep, and RF goes off in the same line.
        self.send("*CLS", "SYST:FPR;:OUTP OFF")
        self._traces = {}
        self._define(parameters)
        self.send("TRIG:SOUR IMM", "SENS1:SWE:MODE HOLD", "SENS1:CORR OFF")

    def _define(self, parameters: Sequence[str]) -> None:
        """Keep just these measurements, so that no port is driven without need."""
        if set(parameters) == set(self._traces):
            return
        if not parameters or not all(map(_PARAMETER.fullmatch, parameters)):
            raise InputError(f"{list(parameters)} are not parameters such as 'S21' or 'a2/b2,1'")
        names = {parameter: "zweitor_" + re.sub(r"\W", "_", parameter) for parameter in parameters}
        # The new ones first: the channel would go with its last measurement.
        self.send(
            *(
                f"CALC1:PAR:EXT '{name}','{p}'"
                for p, name in names.items()
                if p not in self._traces
            ),
            *(f"CALC1:PAR:DEL '{name}'" for p, name in self._traces.items() if p not in names),
            f"CALC1:PAR:SEL '{names[parameters[0]]}'",
        )
        self._traces = names

    def _read_sweep(self) -> Settings:
        return {
            "sweep_type": self.ask("SENS1:SWE:TYPE?").upper(),
            "points": round(self.ask_number("SENS1:SWE:POIN?")),
        }

    def _expect(self, found: Settings, wanted: Settings) -> None:
        for name, value in wanted.items():
            if found[name] != value:
                raise self.link.fault(f"has {name} {found[name]} instead of {value}")

    def _use_binary(self) -> None:
        self.send("FORM REAL,64", "FORM:BORD NORM")

    def _trigger(self, mode: str, duration: float) -> None:
        """Sweep, and prove that the sweep has ended."""
        self._write(f"SENS1:SWE:MODE {mode}")
        self.wait(self.link.timeout + duration)
        if (now := self.ask("SENS1:SWE:MODE?")).upper() != "HOLD":
            raise self.link.fault(f"is in sweep mode {now}, so the sweep has not ended")

    def _read_block(self, query: str, count: int) -> RealArray:
        return np.frombuffer(self.ask_block(query, 8 * count), ">f8").astype(np.float64)
