"""The models that can stand at a test set."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from drivers.sim._ena.copper_mountain import m5180
from drivers.sim._ena.keysight import e5071c
from drivers.sim._instruments.commanded import CommandedDial
from drivers.sim._instruments.generators import GENERATORS
from drivers.sim._instruments.meters import METERS
from drivers.sim._instruments.mini_circuits import Rudat, Sp4t, Spdt
from drivers.sim._instruments.receivers import Receivers
from drivers.sim._instruments.setup import Setup, Wiring
from drivers.sim._instruments.switch_drivers import SWITCH_DRIVERS
from drivers.sim._instruments.voltmeter import hp8508a
from drivers.sim._links import Instrument
from drivers.sim._physics.analyser import Analyser
from drivers.sim._pna.commands import n5222b
from drivers.sim._text_analysers.hp8753 import Hp8753e
from drivers.sim._text_analysers.librevna import LibreVnaGui
from drivers.sim._text_analysers.nanovna import NanoVnaShell
from drivers.sim._znb.commands import znb8, zva24

__all__ = ["ANALYSERS", "MODELS", "SWITCHES"]

ANALYSERS: Mapping[str, Callable[[Analyser], Instrument]] = {
    "n5222b": n5222b,
    "e5071c": e5071c,
    "m5180": m5180,
    "znb8": znb8,
    "zva24": zva24,
    "8753e": Hp8753e,
    "librevna": LibreVnaGui,
    "nanovna-h4": NanoVnaShell,
    "nanovna": lambda analyser: NanoVnaShell(analyser, original=True),
}
"""The network analysers, which work without a test set."""


SWITCHES: Mapping[str, Callable[[Wiring], Instrument]] = {
    **SWITCH_DRIVERS,
    "spdt": Spdt,
    "sp4t": Sp4t,
}
"""The models that can also switch a noise bench's bank of terminations."""


class _Model(NamedTuple):
    build: Callable[[Setup], Instrument]
    keys: tuple[str, ...] = ()
    """What its entry in the simulation file may hold besides `model`."""


MODELS: Mapping[str, _Model] = {
    "n5222b": _Model(lambda setup: n5222b(Receivers(setup)), ("input",)),
    **{name: _Model(build) for name, build in GENERATORS.items()},
    "8508a": _Model(hp8508a, ("ratio",)),
    **{name: _Model(build, ("input",)) for name, build in METERS.items()},
    **{name: _Model(build, ("paths", "sections")) for name, build in SWITCH_DRIVERS.items()},
    "spdt": _Model(Spdt, ("paths",)),
    "sp4t": _Model(Sp4t, ("paths",)),
    "rudat": _Model(Rudat),
    "commanded": _Model(CommandedDial, ("dial", "command", "query")),
}
