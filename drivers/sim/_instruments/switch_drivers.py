"""The 11713 attenuator and switch drivers. A closed line is in position 1: its section is in."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product

from drivers.sim._instruments.lines import LineInstrument
from drivers.sim._instruments.relays import Relays
from drivers.sim._instruments.setup import Wiring
from drivers.sim._links import Instrument
from drivers.sim._scpi.commands import Commands
from drivers.sim._scpi.instrument import Device, ScpiInstrument
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import Choice, Integer

__all__ = ["SWITCH_DRIVERS"]

_CHANNEL_LIST = re.compile(r"\(@(\d{3}(:\d{3})?,)*\d{3}(:\d{3})?\)")
_FIRST_LINE = {"X": 1, "Y": 5}
_SECTIONS_DB = {
    f"AG{model}{band}": sections
    for model, sections in {8494: (1, 2, 4, 4), 8495: (10, 20, 40), 8496: (10, 20, 40, 40)}.items()
    for band in "GH"
}


class _Hp11713a(LineInstrument):
    """Only listens: `A` closes the lines whose digits follow, and `B` opens them."""

    def __init__(self, wiring: Wiring) -> None:
        super().__init__()
        self._relays = Relays(wiring, "1234567890")

    def answer(self, line: str) -> None:
        for letter, digits in re.findall(r"([AB])([0-9]+)", line.replace(" ", "")):
            self._relays.move(dict.fromkeys(digits, int(letter == "A")))


@dataclass
class _Bank:
    supply: str = "P24"
    attenuators: dict[str, str] = field(default_factory=lambda: dict.fromkeys(_FIRST_LINE, "NA"))


class _Driver(Device):
    """A B or C model. With a bank's supply off, its lines report a move that no relay makes."""

    def __init__(self, model: str, banks: int, wiring: Wiring) -> None:
        self.identity = f"Agilent Technologies,{model},SIMULATED,1.00"
        self._banks = {number: _Bank() for number in range(1, banks + 1)}
        self.closed = {100 * bank + line: False for bank in self._banks for line in range(1, 11)}
        self.cycles = dict.fromkeys(self.closed, 0)
        self._relays = Relays(wiring, map(str, self.closed))

    def reset(self) -> None:
        self.drive(dict.fromkeys(self.closed, False))

    def bank(self, number: int) -> _Bank:
        if number not in self._banks:
            raise ScpiError(Code.HEADER_SUFFIX_OUT_OF_RANGE)
        return self._banks[number]

    def drive(self, wanted: dict[int, bool]) -> None:
        for channel, closed in wanted.items():
            self.cycles[channel] += closed and not self.closed[channel]
        self.closed |= wanted
        powered = [channel for channel in wanted if self.bank(channel // 100).supply != "OFF"]
        self._relays.move({str(channel): int(wanted[channel]) for channel in powered})

    def channels(self, fields: Sequence[bytes]) -> list[int]:
        """The channels of a list such as `(@101,103:105)`."""
        text = b"".join(b",".join(fields).split()).decode("latin-1")
        if not _CHANNEL_LIST.fullmatch(text):
            raise ScpiError(Code.DATA_TYPE_ERROR, "a channel list is needed")
        spans = [(int(span[:3]), int(span[-3:])) for span in text[2:-1].split(",")]
        listed = [channel for first, last in spans for channel in range(first, last + 1)]
        if not listed or not self.closed.keys() >= set(listed):
            raise ScpiError(Code.DATA_OUT_OF_RANGE, "there is no such channel")
        return listed

    def sections(self, bank: int, side: str) -> dict[int, int]:
        """The loss on each channel, as far as the driver has been told."""
        model = self.bank(bank).attenuators[side]
        if model not in _SECTIONS_DB:
            raise ScpiError(Code.SETTINGS_CONFLICT, "no attenuator is configured")
        return dict(enumerate(_SECTIONS_DB[model], 100 * bank + _FIRST_LINE[side]))


def _route(closed: bool, driver: _Driver, fields: Sequence[bytes]) -> None:
    driver.drive(dict.fromkeys(driver.channels(fields), closed))


def _route_all(closed: bool, driver: _Driver) -> None:
    driver.drive(dict.fromkeys(driver.closed, closed))


def _is_routed(closed: bool, driver: _Driver, fields: Sequence[bytes]) -> str:
    return ",".join(str(int(driver.closed[each] == closed)) for each in driver.channels(fields))


def _cycles(driver: _Driver, fields: Sequence[bytes]) -> str:
    return ",".join(str(driver.cycles[each]) for each in driver.channels(fields))


def _configure(side: str, driver: _Driver, bank: int, model: str) -> None:
    driver.bank(bank).attenuators[side] = model


def _configured(side: str, driver: _Driver, bank: int) -> str:
    return driver.bank(bank).attenuators[side]


def _attenuate(side: str, driver: _Driver, bank: int, loss: int) -> None:
    sections = driver.sections(bank, side)
    for pattern in product((False, True), repeat=len(sections)):
        closed = dict(zip(sections, pattern, strict=True))
        if _total(sections, closed) == loss:
            driver.drive(closed)
            return
    raise ScpiError(Code.DATA_OUT_OF_RANGE)


def _attenuation(side: str, driver: _Driver, bank: int) -> str:
    return str(_total(driver.sections(bank, side), driver.closed))


def _total(sections: dict[int, int], closed: dict[int, bool]) -> int:
    return sum(loss for channel, loss in sections.items() if closed[channel])


def _declare() -> Commands:
    commands = Commands()
    on = commands.on
    for verb, closed in (("CLOSe", True), ("OPEn", False)):
        on(f"ROUTe:{verb}", takes_rest=True)(partial(_route, closed))
        on(f"ROUTe:{verb}?", takes_rest=True)(partial(_is_routed, closed))
        on(f"ROUTe:{verb}:ALL")(partial(_route_all, closed))
    for side in _FIRST_LINE:
        on(f"CONFigure:BANK#:{side}", Choice("NA", *_SECTIONS_DB))(partial(_configure, side))
        on(f"CONFigure:BANK#:{side}?")(partial(_configured, side))
        on(f"ATTenuator:BANK#:{side}", Integer(0, 110))(partial(_attenuate, side))
        on(f"ATTenuator:BANK#:{side}?")(partial(_attenuation, side))
    on("DIAGnostic:RELay:CYCles?", takes_rest=True)(_cycles)
    supplies = Choice("OFF", "P5v", "P15v", "P24v", "USER")
    commands.setting("CONFigure:BANK#", supplies, _Driver.bank, "supply")
    return commands


_commands = _declare()


def _build(model: str, banks: int, wiring: Wiring) -> ScpiInstrument:
    return ScpiInstrument(_Driver(model, banks, wiring), _commands)


SWITCH_DRIVERS: Mapping[str, Callable[[Wiring], Instrument]] = {
    "11713a": _Hp11713a,
    "11713b": partial(_build, "11713B", 1),
    "11713c": partial(_build, "11713C", 2),
}
