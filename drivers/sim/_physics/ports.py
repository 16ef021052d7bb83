"""The bench's test ports and what is screwed onto them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from drivers.sim._physics.circuit import Link, solve
from drivers.sim._physics.parts import Contact, bare_connector, sampled
from drivers.sim._physics.standards import OffsetStandard
from measure.arrays import ComplexArray, RealArray
from measure.circuit import Circuit
from measure.errors import InputError
from measure.network import Network

__all__ = ["Attachment", "Part", "Ports"]

Part: TypeAlias = OffsetStandard | Network | Circuit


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
        s = part.scattering(f) if isinstance(part, OffsetStandard) else sampled(part, f)
        return s[:, used[:, None], used]


class Ports:
    """The test ports, numbered from 1. Without `random`, every connection is perfect.

    Attributes:
        changes: Counts the reconnections, so that an instrument knows when to solve anew.
    """

    def __init__(self, count: int, random: np.random.Generator | None) -> None:
        self.numbers = range(1, count + 1)
        self.changes = 0
        self._random = random
        self._attached: Sequence[Attachment] = ()
        self._contacts = dict.fromkeys(self.numbers, Contact())

    def attach(self, attachments: Sequence[Attachment]) -> None:
        """Leave these parts on the ports and no others. One that is in place is not touched."""
        self._check(attachments)
        in_place = {(old.name, old.ports) for old in self._attached}
        contacts = dict.fromkeys(self.numbers, Contact())
        for new in attachments:
            for port in new.taken:
                stays = (new.name, new.ports) in in_place
                contacts[port] = self._contacts[port] if stays else self._mate()
        self._attached, self._contacts = tuple(attachments), contacts
        self.changes += 1

    def scattering(self, f: RealArray) -> ComplexArray:
        """What an instrument sees when it looks out of all the ports."""
        blocks = {f"joint {port}": joint.scattering(f) for port, joint in self._contacts.items()}
        parts = {each.taken: each.scattering(f) for each in self._attached}
        bare = set(self.numbers).difference(*parts)
        parts |= {(port,): bare_connector(f) for port in bare}
        links: list[Link] = []
        for ports, s in parts.items():
            name = f"part on {ports}"
            blocks[name] = s
            links += [((f"joint {port}", 2), (name, own)) for own, port in enumerate(ports, 1)]
        return solve(blocks, links, [(f"joint {port}", 1) for port in self.numbers])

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
