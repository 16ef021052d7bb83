"""Keysight (Agilent) MXG and PSG signal generators, N51xx and E82xx."""

import re
from dataclasses import replace
from typing import ClassVar

from drivers.generator._scpi_generator import ScpiGenerator
from drivers.instrument import InstrumentEntry, Limits
from drivers.link import Link

__all__ = ["KeysightMxg"]

_MAX_FREQUENCY_BY_OPTION = {
    "501": 1e9,
    "503": 3e9,
    "506": 6e9,
    "513": 13e9,
    "520": 20e9,
    "532": 31.8e9,
    "540": 40e9,
}


class KeysightMxg(ScpiGenerator):
    """Its highest frequency is that of the option which it reports."""

    model_limits: ClassVar[dict[str, Limits]] = {"N5183B": Limits(9e3, 40e9, -20, 19)}
    _FREQUENCY, _LEVEL, _OUTPUT = "FREQ", "POW", "OUTP"
    _SET_UP = ("OUTP:MOD OFF",)

    def __init__(self, link: Link, entry: InstrumentEntry) -> None:
        super().__init__(link, entry)
        self.expect_identity(r"^(keysight|agilent).*,\s*(N51|E8)", "a Keysight MXG or PSG")
        is_psg = self.model.upper().startswith("E")
        options = re.findall(r"\w+", self.ask("DIAG:CPU:INFO:OPT:DET?" if is_psg else "*OPT?"))
        self._limits = super().limits
        reach = [top for option, top in _MAX_FREQUENCY_BY_OPTION.items() if option in options]
        if reach and entry.max_frequency is None:
            self._limits = replace(self._limits, max_frequency=max(reach))

    @property
    def limits(self) -> Limits:
        return self._limits
