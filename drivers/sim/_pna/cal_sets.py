"""The PNA's commands that fill a Cal Set and turn correction on."""

from collections.abc import Sequence
from copy import deepcopy

from drivers.sim._pna.correction import ErrorTerms
from drivers.sim._pna.displays import shown
from drivers.sim._pna.state import PORTS, Pna
from drivers.sim._scpi.commands import Commands
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import BOOLEAN, TEXT, Choice, Integer

__all__ = ["commands"]

commands = Commands()

_OF_A_PORT = {"EDIR": "ED", "ESRM": "ES", "ERFT": "ER"}
_OF_A_PATH = {"ELDM": "EL", "ETRT": "ET", "EXTLK": "EX"}
_TERM = Choice(*_OF_A_PORT, *_OF_A_PATH)
_PORT = Integer(1, PORTS)

_on = commands.on
_on("SENSe#:CORRection[:STATe]?")(lambda pna, at: BOOLEAN.format(pna.channel(at).is_corrected))


def _attached(pna: Pna, channel: int) -> ErrorTerms:
    pna.channel(channel)
    if channel not in pna.cal_sets:
        raise ScpiError(Code.SETTINGS_CONFLICT, "the channel has no Cal Set")
    return pna.cal_sets[channel]


def _key(term: str, receiving: int, driven: int) -> tuple[str, int]:
    if term in _OF_A_PORT:
        return _OF_A_PORT[term], receiving
    if receiving == driven:
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"{term} needs two ports")
    return _OF_A_PATH[term], driven


@_on("SENSe#:CORRection:CSET:CREate", TEXT, optional=1)
def _create(pna: Pna, channel: int, name: str = "") -> None:
    pna.cal_sets[channel] = ErrorTerms(pna.stimulus(channel).frequencies())


@_on("SENSe#:CORRection:CSET:DATA", _TERM, _PORT, _PORT, takes_rest=True)
def _write(
    pna: Pna, channel: int, term: str, receiving: int, driven: int, fields: Sequence[bytes]
) -> None:
    _attached(pna, channel).write(*_key(term, receiving, driven), pna.format.decode(fields))


@_on("SENSe#:CORRection:CSET:DATA?", _TERM, _PORT, _PORT)
def _read(pna: Pna, channel: int, term: str, receiving: int, driven: int) -> bytes:
    values = _attached(pna, channel).values.get(_key(term, receiving, driven))
    if values is None:
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "the Cal Set has no such term")
    return pna.format.encode(shown(values))


@_on("SENSe#:CORRection:CSET:SAVE")
def _save(pna: Pna, channel: int) -> None:
    pna.saved_cal_sets[channel] = deepcopy(_attached(pna, channel))


@_on("SENSe#:CORRection[:STATe]", BOOLEAN)
def _switch(pna: Pna, number: int, on: bool) -> None:
    """Saved terms take effect only when correction goes from off to on."""
    pna.selected(number)
    channel, saved = pna.channel(number), pna.saved_cal_sets.get(number)
    if on and not (saved and saved.ports):
        raise ScpiError(Code.SETTINGS_CONFLICT, "the channel has no calibration")
    if on and not channel.correction_on:
        channel.error_terms = saved
    channel.correction_on = on
