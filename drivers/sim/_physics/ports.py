"""The bench's test ports and what is screwed onto them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np

from drivers.sim._physics.circuit import Link, Port, solve
from drivers.sim._physics.parts import Contact, bare_connector, sampled
from drivers.sim._physics.standards import OffsetStandard
from measure.arrays import ComplexArray, RealArray
from measure.circuit import Circuit
from measure.errors import InputError
from measure.network import Network

__all__ = ["Attachment", "LivePart", "Part", "Ports"]

_Block = TypeVar("_Block")


class LivePart(ABC):
    """A part of the bench itself, which may change while it is connected."""

    ports: int

    @abstractmethod
    def state(self) -> Hashable:
        """A value that changes whenever the part does."""

    @abstractmethod
    def scattering(self, f: RealArray) -> ComplexArray:
        """The part as it stands."""


Part: TypeAlias = OffsetStandard | Network | Circuit | LivePart


@dataclass(frozen=True, eq=False)
class Attachment:
    """A part whose first ports sit on the given bench ports; one on port 0 ends in a load."""

    name: str
    ports: tuple[int, ...]
    part: Part

    @property
    def taken(self) -> tuple[int, ...]:
        """The bench ports that it takes up."""
        return tuple(port for port in self.ports if port)

    def scattering(self, f: RealArray) -> ComplexArray:
        """The part as those ports see it, with its others ended in 50 ohm."""
        part, used = self.part, np.flatnonzero(self.ports)
        s = sampled(part, f) if isinstance(part, Network | Circuit) else part.scattering(f)
        return s[:, used[:, None], used]


class Ports:
    """The test ports, numbered from `first`. Without `random`, every connection is perfect.

    Attributes:
        attached: What is on them.
    """

    def __init__(self, count: int, random: np.random.Generator | None, first: int = 1) -> None:
        self.numbers = range(first, first + count)
        self._changes = 0
        self._states: list[Hashable] = []
        self._random = random
        self.attached: Sequence[Attachment] = ()
        self._contacts = dict.fromkeys(self.numbers, Contact())

    @property
    def changes(self) -> int:
        """Rises when a part is reconnected or changes, so that instruments know to solve anew."""
        states = [each.part.state() for each in self.attached if isinstance(each.part, LivePart)]
        self._changes += states != self._states
        self._states = states
        return self._changes

    def attach(self, attachments: Sequence[Attachment]) -> None:
        """Leave these parts on the ports and no others. One that is in place is not touched."""
        self._check(attachments)
        in_place = {(old.name, old.ports) for old in self.attached}
        contacts = dict.fromkeys(self.numbers, Contact())
        for new in attachments:
            for port in new.taken:
                stays = (new.name, new.ports) in in_place
                contacts[port] = self._contacts[port] if stays else self._mate()
        self.attached, self._contacts = tuple(attachments), contacts
        self._changes += 1

    def feed(self, level_dbm: RealArray) -> None:
        """Learn the source's level at each point of a sweep. Linear parts have no use for it."""

    def scattering(self, f: RealArray) -> ComplexArray:
        """What an instrument sees when it looks out of all the ports."""
        return solve(*self.circuit(f, lambda each: each.scattering(f), lambda s: s))

    def circuit(
        self,
        f: RealArray,
        of_part: Callable[[Attachment], _Block],
        of_passive: Callable[[ComplexArray], _Block],
    ) -> tuple[dict[str, _Block], list[Link], list[Port]]:
        """The blocks, links and outer ports of the joints and of what is behind them."""
        blocks = {f"joint {n}": of_passive(x.scattering(f)) for n, x in self._contacts.items()}
        parts = {each.taken: of_part(each) for each in self.attached}
        bare = set(self.numbers).difference(*parts)
        parts |= {(port,): of_passive(bare_connector(f)) for port in bare}
        links: list[Link] = []
        for ports, s in parts.items():
            name = f"part on {ports}"
            blocks[name] = s
            links += [((f"joint {port}", 2), (name, own)) for own, port in enumerate(ports, 1)]
        return blocks, links, [(f"joint {port}", 1) for port in self.numbers]

    def _mate(self) -> Contact:
        return Contact.drawn(self._random) if self._random else Contact()

    def _check(self, attachments: Sequence[Attachment]) -> None:
        taken = [port for each in attachments for port in each.taken]
        for port in taken:
            if port not in self.numbers:
                raise InputError(f"the simulated bench has no port {port}")
            if taken.count(port) > 1:
                raise InputError(f"port {port} cannot take two connectors at once")
        for each in attachments:
            if not each.taken or len(each.ports) > each.part.ports:
                kind = f"{each.part.ports}-port"
                raise InputError(f"{each.name!r} is a {kind} and cannot sit on ports {each.ports}")
