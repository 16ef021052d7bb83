"""The Keysight E5071C."""

from functools import cache

from drivers.sim._ena.commands import DATA_FORMAT, common_commands
from drivers.sim._ena.state import Ena, Model
from drivers.sim._physics.analyser import Analyser
from drivers.sim._scpi.commands import Commands
from drivers.sim._scpi.instrument import ScpiInstrument
from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import Integer, Real

__all__ = ["e5071c"]

_BANDWIDTHS = [step * 10**power for power in range(5) for step in (10, 15, 20, 30, 40, 50, 70)]
_MODEL = Model(
    "Agilent Technologies,E5071C,SIMULATED,B.13.01",
    frequency=Real(100e3, 8.5e9, "Hz"),
    points=Integer(2, 1601),
    power=Real(-55, 10, "dBm"),
    bandwidth=Real(10, 500e3, "Hz", _BANDWIDTHS),
    parameters=("S11", "S21", "S12", "S22", "A", "B", "R1", "R2"),
)
_BITS = {"ASC": 0, "REAL": 64, "REAL32": 32}

_commands = Commands()
_on = _commands.on


def e5071c(analyser: Analyser) -> ScpiInstrument:
    """The two-port ENA for up to 8.5 GHz, in its preset state."""
    return ScpiInstrument(Ena(analyser, _MODEL), _all_commands())


@cache
def _all_commands() -> Commands:
    return Commands(common_commands(_MODEL), _commands)


@_on("FORMat:DATA", DATA_FORMAT)
def _set_format(ena: Ena, name: str) -> None:
    ena.format.bits = _BITS[name]


@_on("FORMat:DATA?")
def _format(ena: Ena) -> str:
    return next(name for name, bits in _BITS.items() if bits == ena.format.bits)


@_on("CALCulate#:PARameter#:SPORt", Integer(1, 2))
def _set_source_port(ena: Ena, channel: int, number: int, port: int) -> None:
    trace = ena.trace(channel, number)
    if trace.ratio.reference:
        raise ScpiError(Code.SETTINGS_CONFLICT, "an S-parameter names its own source port")
    trace.ratio = trace.ratio._replace(port=port)
