"""The PNA's commands that hand out data."""

import numpy as np

from drivers.sim._pna.channel import Measurement, Ratio
from drivers.sim._pna.displays import DISPLAY_KEYWORDS, shown
from drivers.sim._pna.state import PORTS, Pna
from drivers.sim._pna.traces import PHYSICAL_RECEIVERS, numbered
from drivers.sim._scpi.commands import Commands, itself
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import TEXT, Choice, Integer

__all__ = ["commands"]

commands = Commands()

_DISPLAY = Choice(*DISPLAY_KEYWORDS)
_SNP_COLUMNS = {"RI": ("REAL", "IMAG"), "MA": ("MLIN", "PHAS"), "DB": ("MLOG", "PHAS")}
_SNP_BY_DISPLAY = {"MLOG": "DB", "MLIN": "MA"}
_SNP_FORMAT = Choice(*_SNP_COLUMNS, "AUTO")

_setting, _on = commands.setting, commands.on
_setting("FORMat:BORDer", Choice("NORMal", "SWAPped"), lambda pna: pna.format, "byte_order")
_setting("CALCulate#:FORMat", _DISPLAY, Pna.selected, "display")
_setting("MMEMory:STORe:TRACe:FORMat:SNP", _SNP_FORMAT, itself, "snp_format")
_on("FORMat[:DATA]?")(lambda pna: f"{'REAL' if pna.format.bits else 'ASC'},{pna.format.bits:+d}")


@_on("FORMat[:DATA]", Choice("ASCii", "REAL"), Integer(0, 64), optional=1)
def _set_format(pna: Pna, kind: str, bits: int | None = None) -> None:
    widths = (32, 64) if kind == "REAL" else (0,)
    if bits not in (None, *widths):
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE)
    pna.format.bits = bits or widths[0]


@_on("SENSe#:X[:VALues]?")
def _channel_axis(pna: Pna, channel: int) -> bytes:
    return pna.format.encode(pna.stimulus(channel).frequencies())


@_on("CALCulate#:X[:VALues]?")
def _axis(pna: Pna, channel: int) -> bytes:
    pna.selected(channel)
    return _channel_axis(pna, channel)


@_on("CALCulate#:MEASure#:X[:VALues]?")
def _numbered_axis(pna: Pna, channel: int, number: int) -> bytes:
    numbered(pna, channel, number)
    return _channel_axis(pna, channel)


@_on("CALCulate#:DATA?", Choice("SDATA", "RDATA", "FDATA"))
def _data(pna: Pna, channel: int, stage: str) -> bytes:
    measurement = pna.selected(channel)
    if stage == "RDATA":
        return _uncorrected(pna, channel, measurement.ratio)
    return _trace(pna, channel, measurement, measurement.display if stage == "FDATA" else "POL")


@_on("CALCulate#:MEASure#:DATA:SDATA?")
def _numbered_data(pna: Pna, channel: int, number: int) -> bytes:
    return _trace(pna, channel, numbered(pna, channel, number))


@_on("CALCulate#:RDATA?", Choice(*PHYSICAL_RECEIVERS, "REF"))
def _receiver_data(pna: Pna, channel: int, receiver: str) -> bytes:
    port = pna.selected(channel).ratio.port
    physical = f"R{port}" if receiver == "REF" else receiver
    return _uncorrected(pna, channel, Ratio(PHYSICAL_RECEIVERS[physical], None, port))


@_on("CALCulate#:DATA:SNP:PORTs?", TEXT)
def _matrix(pna: Pna, number: int, listed: str) -> bytes:
    """Frequencies, then two columns for each of S11, S21, S12, S22; zeros if it is not measured."""
    channel, ports = pna.channel(number), _parse_ports(listed)
    automatic = _SNP_BY_DISPLAY.get(pna.selected(number).display, "RI")
    displays = _SNP_COLUMNS[automatic if pna.snp_format == "AUTO" else pna.snp_format]
    pna.catch_up(channel)
    measured = {measurement.ratio: measurement for measurement in channel.measurements}
    columns = [channel.stimulus.frequencies()]
    for ratio in (Ratio.s(out, into) for into in ports for out in ports):
        if ratio in measured:
            columns += [shown(channel.result(measured[ratio]), display) for display in displays]
        else:
            columns += 2 * [np.zeros_like(columns[0])]
    return pna.format.encode(columns)


def _parse_ports(listed: str) -> list[int]:
    words = listed.replace(",", " ").split()
    known = {str(port) for port in range(1, PORTS + 1)}
    if not words or len(known.intersection(words)) < len(words):
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"there are no ports {listed}")
    return [int(word) for word in words]


def _trace(pna: Pna, number: int, measurement: Measurement, display: str = "POL") -> bytes:
    channel = pna.channel(number)
    pna.catch_up(channel)
    return pna.format.encode(shown(channel.result(measurement), display))


def _uncorrected(pna: Pna, number: int, ratio: Ratio) -> bytes:
    channel = pna.channel(number)
    pna.catch_up(channel)
    return pna.format.encode(shown(channel.trace(ratio)))
