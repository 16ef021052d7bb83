"""A noise bench in a bench file."""

from collections.abc import Mapping
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import BeforeValidator, Discriminator, Field, Tag

from drivers._settling import SettleTime
from drivers.catalogue import DRIVERS
from drivers.instrument import InstrumentEntry
from drivers.receiver import NoiseReceiver
from drivers.switch import Switch
from drivers.tuner import Positions, Tuner
from measure.documents import KeyedError, Section, suggest
from measure.errors import InputError

__all__ = ["NoiseEntry"]

_Kind = TypeVar("_Kind")
_Instruments: TypeAlias = Mapping[str, InstrumentEntry]
_Name = Annotated[str, BeforeValidator(str), Field(min_length=1)]


def _form(given: Any) -> str:
    if isinstance(given, str):
        return "<sentence>"
    nested = isinstance(given, dict) and any(isinstance(x, dict) for x in given.values())
    return "<switches>" if nested else "<positions>"


_State: TypeAlias = Annotated[
    Annotated[str, Field(min_length=1), Tag("<sentence>")]
    | Annotated[dict[str, dict[_Name, int]], Tag("<switches>")]
    | Annotated[Positions, Tag("<positions>")],
    Discriminator(_form),
]


class NoiseEntry(Section):
    """The keys of a noise bench; docs/instruments.md explains each. No states means no tuner."""

    receiver: str
    enr: str
    settle: SettleTime = 0.1
    tuner: str | None = None
    states: dict[_Name, _State] = Field(default_factory=dict)

    def check(self, instruments: _Instruments) -> None:
        """Refuse a missing or unsuitable instrument, and a state that cannot be set."""
        _driver(instruments, self.receiver, NoiseReceiver, "a noise receiver", "receiver")
        if self.tuner is not None:
            _driver(instruments, self.tuner, Tuner, "a tuner", "tuner")
            if not self.states:
                raise KeyedError("a tuner needs its states", "states")
        first_with: dict[str, str] = {}
        for name, state in self.states.items():
            try:
                self._check_state(state, instruments)
            except InputError as error:
                raise KeyedError(str(error), "states", name, *getattr(error, "keys", ())) from None
            if (first := first_with.setdefault(repr(state), name)) != name:
                raise KeyedError(f"is the same as the state {first!r}", "states", name)

    def _check_state(self, state: _State, instruments: _Instruments) -> None:
        if isinstance(state, Positions):
            if self.tuner is None:
                raise InputError("motor positions need the key 'tuner', which names the instrument")
            tuner = _driver(instruments, self.tuner, Tuner, "a tuner")
            tuner.check_positions(instruments[self.tuner], state)
        for name, positions in state.items() if isinstance(state, dict) else ():
            box = _driver(instruments, name, Switch, "a switch", name)
            for switch, position in positions.items():
                try:
                    box.check_position(switch, position)
                except InputError as error:
                    raise KeyedError(str(error), name, switch) from None


def _driver(
    instruments: _Instruments, name: str, kind: type[_Kind], what: str, *keys: str
) -> type[_Kind]:
    if name not in instruments:
        raise KeyedError(f"there is no instrument {name!r}; {suggest(name, instruments)}", *keys)
    driver = DRIVERS[instruments[name].driver]
    if not issubclass(driver, kind):
        raise KeyedError(f"{name!r} is not {what}", *keys)
    return driver
