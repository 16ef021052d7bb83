"""Tables of SCPI commands, declared as manuals print them.

In `SENSe#:BANDwidth|BWIDth[:RESolution]?` the capitals are the short form, `#` is a numeric
suffix, `|` parts synonyms, brackets hold what may be left out, and `?` makes it a query.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple, TypeAlias, TypeVar

from drivers.sim._scpi.status import Code, ScpiError
from drivers.sim._scpi.values import Kind, Real, short_form

__all__ = ["Call", "Commands", "Reply", "itself"]

Reply: TypeAlias = str | bytes | None
_Handler = TypeVar("_Handler", bound=Callable[..., Reply])

_DECLARED_NODE = re.compile(r"(\[?):?([*\w|]+)(#?)")
_TYPED_NODE = re.compile(r"(\*?[A-Z]+)(\d{0,9})")


@dataclass(frozen=True)
class _Command:
    handler: Callable[..., Reply]
    kinds: Sequence[Kind]
    optional: int
    takes_rest: bool

    def arguments(self, fields: Sequence[bytes]) -> list[Any]:
        if len(fields) < len(self.kinds) - self.optional:
            raise ScpiError(Code.MISSING_PARAMETER)
        if len(fields) > len(self.kinds) and not self.takes_rest:
            raise ScpiError(Code.PARAMETER_NOT_ALLOWED)
        values = [kind.parse(field) for kind, field in zip(self.kinds, fields, strict=False)]
        return [*values, fields[len(self.kinds) :]] if self.takes_rest else values


class Call(NamedTuple):
    """A command, with the numeric suffixes of the header that named it."""

    command: _Command
    suffixes: list[int]

    def run(self, target: object, fields: Sequence[bytes]) -> Reply:
        """Carry it out."""
        return self.command.handler(target, *self.suffixes, *self.command.arguments(fields))


class _Spelling(NamedTuple):
    command: _Command
    suffix_places: list[int | None]
    """For each `#`, the typed keyword that carries it; None if that keyword is left out."""


class Commands:
    """A table of commands. `Commands(first, second)` starts with all that those hold."""

    def __init__(self, *tables: "Commands") -> None:
        self._spellings: dict[str, _Spelling] = {}
        for table in tables:
            self._spellings |= table._spellings

    def on(
        self, header: str, *kinds: Kind, optional: int = 0, takes_rest: bool = False
    ) -> Callable[[_Handler], _Handler]:
        """Declare a handler, which is called with the target, each suffix and each argument.

        The last `optional` arguments may be left out. With `takes_rest`, the fields after `kinds`
        follow unparsed, as one list.
        """

        def declare(handler: _Handler) -> _Handler:
            command = _Command(handler, kinds, optional, takes_rest)
            for spelling, places in _spell_out(header):
                if spelling in self._spellings:
                    raise ValueError(f"{spelling} is declared twice")
                self._spellings[spelling] = _Spelling(command, places)
            return handler

        return declare

    def setting(self, header: str, kind: Kind, owner: Callable[..., object], name: str) -> None:
        """Declare a command and query for the attribute `name` of `owner(target, *suffixes)`."""

        @self.on(header, kind)
        def write(*given: Any) -> None:
            setattr(owner(*given[:-1]), name, given[-1])

        self.query(header, kind, owner, name)

    def query(self, header: str, kind: Kind, owner: Callable[..., object], name: str) -> None:
        """Declare only the query of a setting."""

        @self.on(f"{header}?", takes_rest=True)
        def read(*given: Any) -> str:
            value = getattr(owner(*given[:-1]), name)
            return kind.format(_limit(kind, given[-1]) if given[-1] else value)

    def find(self, header: str) -> Call | None:
        """The command for a whole header in capitals, such as `SENS2:BWID?`."""
        typed = [_TYPED_NODE.fullmatch(node) for node in header.removesuffix("?").split(":")]
        nodes = [node for node in typed if node]
        key = ":".join([node[1] for node in nodes]) + "?" * header.endswith("?")
        if len(nodes) < len(typed) or key not in self._spellings:
            return None
        command, places = self._spellings[key]
        if any(node[2] and place not in places for place, node in enumerate(nodes)):
            return None
        return Call(command, [1 if at is None else int(nodes[at][2] or 1) for at in places])


def itself(target: object) -> object:
    """The owner of a setting that the target holds itself."""
    return target


def _limit(kind: Kind, fields: Sequence[bytes]) -> float:
    """The answer to a query such as `POW? MAX`."""
    limit = kind.limit(fields[0]) if isinstance(kind, Real) and len(fields) == 1 else None
    if limit is None:
        raise ScpiError(Code.PARAMETER_NOT_ALLOWED)
    return limit


def _spell_out(header: str) -> Iterator[tuple[str, list[int | None]]]:
    """Every way to type a declared header, so that finding a command is one look-up."""
    nodes = _DECLARED_NODE.findall(header)
    choices = [
        {form for word in words.split("|") for form in (word.upper(), short_form(word))}
        | ({""} if bracket else set())
        for bracket, words, _ in nodes
    ]
    numbered = [index for index, (_, _, suffix) in enumerate(nodes) if suffix]
    for chosen in product(*choices):
        places = [sum(map(bool, chosen[:index])) if chosen[index] else None for index in numbered]
        yield ":".join(filter(None, chosen)) + "?" * header.endswith("?"), places
