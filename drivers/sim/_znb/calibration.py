"""The ZNB's and ZVA's commands that write and read error terms."""

from collections.abc import Sequence

from drivers.sim._pna.correction import ErrorTerms
from drivers.sim._pna.displays import shown
from drivers.sim._scpi.commands import Commands
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import BOOLEAN, TEXT, Choice, Integer
from drivers.sim._znb.state import PORT, Znb

__all__ = ["commands"]

commands = Commands()

_OF_A_PORT = {"DIRECTIVITY": "ED", "SRCMATCH": "ES", "REFLTRACK": "ER"}
_OF_A_PATH = {"LOADMATCH": "EL", "TRANSTRACK": "ET"}
_LOAD_PORT = Integer(0, 2)
_CORRECTION = "[SENSe#:]CORRection"

_on = commands.on
_on(f"{_CORRECTION}[:STATe]?")(lambda znb, at: BOOLEAN.format(znb.channel(at).is_corrected))


@_on(f"{_CORRECTION}[:STATe]", BOOLEAN)
def _switch(znb: Znb, number: int, on: bool) -> None:
    channel = znb.channel(number)
    if on and channel.error_terms is None:
        raise ScpiError(Code.SETTINGS_CONFLICT, "the channel has no calibration")
    channel.correction_on = on


@_on(f"{_CORRECTION}:COLLect:METHod:DEFine", TEXT, Choice("FOPort", "TOSM"), PORT, PORT, optional=1)
def _declare(znb: Znb, channel: int, name: str, method: str, *ports: int) -> None:
    if method == "TOSM" and len(set(ports)) < 2:
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "TOSM needs two ports")
    if method == "FOP" and len(ports) > 1:
        raise ScpiError(Code.PARAMETER_NOT_ALLOWED)
    znb.channel(channel).declared_ports = list(ports)


@_on(f"{_CORRECTION}:COLLect:SAVE:SELected:DEFault")
def _make_ideal(znb: Znb, number: int) -> None:
    channel = znb.channel(number)
    if not channel.declared_ports:
        raise ScpiError(Code.SETTINGS_CONFLICT, "no method has been declared")
    channel.error_terms = ErrorTerms.perfect(channel.stimulus.frequencies(), channel.declared_ports)
    channel.correction_on = True


def _find(znb: Znb, channel: int, term: str, source: int, load: int) -> tuple[ErrorTerms, str]:
    terms, name = znb.channel(channel).error_terms, (_OF_A_PORT | _OF_A_PATH).get(term, "")
    if terms is None:
        raise ScpiError(Code.SETTINGS_CONFLICT, "the channel has no calibration")
    if (name, source) not in terms.values or (term in _OF_A_PATH and load != 3 - source):
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"there is no {term},{source},{load}")
    return terms, name


@_on(f"{_CORRECTION}:CDATa", TEXT, PORT, _LOAD_PORT, takes_rest=True)
def _write(
    znb: Znb, channel: int, term: str, source: int, load: int, fields: Sequence[bytes]
) -> None:
    if znb.channel(channel).continuous:
        raise ScpiError(Code.SETTINGS_CONFLICT, "the sweep must be stopped")
    if not znb.channel(channel).correction_on:
        raise ScpiError(Code.SETTINGS_CONFLICT, "the factory calibration cannot be changed")
    terms, name = _find(znb, channel, term, source, load)
    terms.write(name, source, znb.format.decode(fields))


@_on(f"{_CORRECTION}:CDATa?", TEXT, PORT, _LOAD_PORT)
def _read(znb: Znb, channel: int, term: str, source: int, load: int) -> bytes:
    terms, name = _find(znb, channel, term, source, load)
    return znb.format.encode(shown(terms.values[name, source]))
