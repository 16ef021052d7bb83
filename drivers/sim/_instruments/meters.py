"""The commands of the power meters: Keysight's E4419B and U2000, and Rohde & Schwarz's NRP."""

from collections.abc import Callable
from functools import partial

from drivers.sim._instruments.meter_state import KeysightMeter, Meter
from drivers.sim._instruments.setup import Setup
from drivers.sim._scpi.commands import Commands, Reply
from drivers.sim._scpi.instrument import ScpiInstrument
from drivers.sim._scpi.status import Code, ScpiError, Status
from drivers.sim._scpi.values import BOOLEAN, TEXT, Choice, Integer, Real

__all__ = ["METERS"]

_ONCE = Choice("ONCE")
_RESULT = "#[:SCALar][:POWer][:AC|AVG]"
_OFFSET = "[SENSe#]:CORRection:GAIN#[:INPut]"
_MEASURING = 16


def _channel(meter: Meter, number: int) -> Meter:
    return meter.channel(number)


def _of_channel(action: Callable[[Meter], Reply]) -> Callable[..., Reply]:
    return lambda meter, number, *_: action(meter.channel(number))


def _shared(most_averages: int) -> Commands:
    commands = Commands()
    setting = partial(commands.setting, owner=_channel)
    setting("[SENSe#]:FREQuency[:CW|FIXed]", Real(9e3, 18e9, "Hz", digits=14), name="frequency")
    setting("[SENSe#]:AVERage[:STATe]", BOOLEAN, name="averaging")
    setting("[SENSe#]:AVERage:COUNt", Integer(1, most_averages), name="count")
    setting("[SENSe#]:AVERage:COUNt:AUTO", BOOLEAN, name="automatic_count")
    setting("UNIT#:POWer", Choice("W", "DBM"), name="unit")
    setting("INITiate#:CONTinuous", BOOLEAN, name="continuous")
    setting("TRIGger#:SOURce", Choice("IMMediate", "BUS", "HOLD"), name="trigger_source")
    commands.on("INITiate#[:IMMediate]")(_of_channel(Meter.initiate))
    commands.on("TRIGger#[:IMMediate]")(_of_channel(Meter.trigger))
    commands.on("ABORt#")(_of_channel(Meter.abort))
    commands.on(f"FETCh{_RESULT}?")(_of_channel(Meter.fetch))
    commands.on("CALibration#:ZERO:AUTO", _ONCE)(_of_channel(lambda meter: meter.zero()))
    commands.on("SYSTem:PRESet")(Meter.preset)
    commands.on("*TRG")(Meter.trigger)
    return commands


def _configure(meter: Meter) -> None:
    meter.abort()
    meter.continuous = False
    meter.averaging = meter.automatic_count = True


def _read(meter: Meter) -> str:
    if meter.trigger_source != "IMM":
        raise ScpiError(Code.TRIGGER_DEADLOCK)
    meter.initiate()
    return meter.fetch()


def _measure(meter: Meter) -> str:
    _configure(meter)
    return _read(meter)


def _calibrate(meter: Meter) -> None:
    raise ScpiError(Code.DATA_QUESTIONABLE, "CAL ERROR: the sensor is not on the reference")


def _offset_owner(meter: Meter, channel: int, gain: int) -> Meter:
    if gain != 2:
        raise ScpiError(Code.HEADER_SUFFIX_OUT_OF_RANGE)
    return meter.channel(channel)


_OFFSET_DB = Real(-100, 100)
_keysight = _shared(1024)
_keysight.on(f"CONFigure{_RESULT}")(_of_channel(_configure))
_keysight.on(f"READ{_RESULT}?")(_of_channel(_read))
_keysight.on(f"MEASure{_RESULT}?")(_of_channel(_measure))
_keysight.on("STATus:OPERation:CALibrating[:SUMMary]:CONDition?")(lambda meter: "+0")
_keysight.setting(f"{_OFFSET}:STATe", BOOLEAN, _offset_owner, "offset_on")
_keysight.query(f"{_OFFSET}[:MAGNitude]", _OFFSET_DB, _offset_owner, "offset_db")


@_keysight.on(f"{_OFFSET}[:MAGNitude]", _OFFSET_DB)
def _set_offset(meter: Meter, channel: int, gain: int, offset_db: float) -> None:
    _offset_owner(meter, channel, gain)
    meter.offset_db, meter.offset_on = offset_db, True


_epm = Commands(_keysight)
_epm.on("CALibration#:AUTO", _ONCE)(_of_channel(_calibrate))

_u2000 = Commands(_keysight)
_u2000.setting("[SENSe#]:MRATe", Choice("NORMal", "DOUBle", "FAST"), _channel, "rate")

_nrp = _shared(65_536)
_nrp.setting("[SENSe#]:AVERage:TCONtrol", Choice("MOVing", "REPeat"), _channel, "filter")
_nrp.setting("[SENSe#]:POWer:AVG:APERture", Real(8e-6, 2, "s"), _channel, "aperture")
_nrp.on("[SENSe#]:FUNCtion?")(_of_channel(lambda meter: TEXT.format("POWer:AVG")))
_nrp.on("STATus:OPERation:CONDition?")(lambda meter: str(_MEASURING * meter.is_waiting()))


@_nrp.on("[SENSe#]:FUNCtion", TEXT)
def _set_function(meter: Meter, channel: int, function: str) -> None:
    meter.channel(channel)
    if function.upper() not in ("POW:AVG", "POWER:AVG"):
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "only average power is simulated")


def _build(kind: type[Meter], identity: str, commands: Commands, setup: Setup) -> ScpiInstrument:
    status = Status()
    return ScpiInstrument(kind(identity, setup, status), commands, status)


_KEYSIGHT = partial(_build, KeysightMeter)
METERS = {
    "e4419b": partial(_KEYSIGHT, "Agilent Technologies,E4419B,SIMULATED,A2.09.01", _epm),
    "u2000": partial(_KEYSIGHT, "Agilent Technologies,U2000A,SIMULATED,A1.03.05", _u2000),
    "nrp": partial(_build, Meter, "ROHDE&SCHWARZ,NRP18S,SIMULATED,02.50", _nrp),
}
