"""The Copper Mountain M5180, as its program serves it on a socket."""

from functools import cache

from drivers.sim._ena.commands import DATA_FORMAT, common_commands
from drivers.sim._ena.state import Ena, Model
from drivers.sim._physics.analyser import Analyser
from drivers.sim._pna.channel import Ratio
from drivers.sim._pna.displays import shown
from drivers.sim._scpi.commands import Commands
from drivers.sim._scpi.instrument import ScpiInstrument
from drivers.sim._scpi.values import Choice, PlainInteger, Real

__all__ = ["m5180"]

_BANDWIDTHS = [step * 10**power for power in range(6) for step in (1, 1.5, 2, 3, 5, 7)]
_MODEL = Model(
    "CMT, M5180, SIMULATED, 25.3.1/2",
    frequency=Real(300e3, 18e9, "Hz"),
    points=PlainInteger(2, 200_001),
    power=Real(-55, 5, "dBm"),
    bandwidth=Real(1, 300e3, "Hz", _BANDWIDTHS),
)
_RAW_ARRAYS = {
    f"{letter}{at}{driven}": ratio
    for at in (1, 2)
    for driven in (1, 2)
    for letter, ratio in (
        ("S", Ratio.s(at, driven)),
        ("T", Ratio(f"b{at}", None, driven)),
        ("R", Ratio(f"a{at}", None, driven)),
    )
}
_DISTANCE_UNIT = Choice("METers", "FEET", "INCHes")

_commands = Commands()
_on = _commands.on


def m5180(analyser: Analyser) -> ScpiInstrument:
    """The two-port analyser for 300 kHz to 18 GHz, in its preset state."""
    return ScpiInstrument(Ena(analyser, _MODEL), _all_commands())


@cache
def _all_commands() -> Commands:
    return Commands(common_commands(_MODEL), _commands)


_commands.setting(
    "CALCulate#:CORRection:EDELay:DISTance:UNIT",
    _DISTANCE_UNIT,
    lambda ena, at: ena.channel(at) and ena,
    "distance_unit",
)
# A socket carries text, whatever format is asked for.
_on("FORMat:DATA", DATA_FORMAT)(lambda ena, name: None)
_on("FORMat:DATA?")(lambda ena: "ASC")


@_on("SENSe#:DATA:RAWData?", Choice(*_RAW_ARRAYS))
def _raw_data(ena: Ena, channel: int, name: str) -> bytes:
    """Stale, without a word, unless a trace drives that port."""
    ena.channel(channel)
    return ena.format.encode(shown(ena.read(_RAW_ARRAYS[name])))
