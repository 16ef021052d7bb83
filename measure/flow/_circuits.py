"""The graphs of networks between sources and loads."""

from collections.abc import Mapping
from string import ascii_uppercase

from measure.errors import InputError
from measure.flow._draft import Draft
from measure.flow._graph import FlowGraph
from measure.flow._values import Given
from measure.limits import MAX_PORTS
from measure.network import Network


def cascade(
    *two_ports: Network | str, source: str | Given | None = None, load: str | Given | None = None
) -> FlowGraph:
    """Any number of two-ports in a row, with or without a source before and a load behind.

    The ports are numbered through: the first two-port has the waves a1, b1, a2, b2, the second
    a3, b3, a4, b4. The source sends `bs`. With no two-port, source and load meet at a1 and b1.

    Args:
        two_ports: A network, whose symbols are S11, ... or, among several, A11, B11, ...; or
            only the letter for its symbols.
        source, load: The reflection, named `rs` or `rl`; or only a name for it.
    """
    draft, last = Draft(), max(2 * len(two_ports), 1)
    letters = iter([x for x in ascii_uppercase if x not in two_ports])
    if source is not None or load is not None:
        draft.plane(0, "a1", "b1")
    if source is not None:
        draft.positions["bs"] = (-1, 1)
        draft.wire("bs", "a1")
        draft.reflection("b1", "a1", "rs", source, "port 1")
    for index, part in enumerate(two_ports):
        near, far = 2 * index + 1, 2 * index + 2
        draft.plane(2.4 * index, f"a{near}", f"b{near}")
        draft.plane(2.4 * index + 1.5, f"b{far}", f"a{far}")
        if index:
            draft.wire(f"b{near - 1}", f"a{near}")
            draft.wire(f"b{near}", f"a{near - 1}")
        if isinstance(part, str):
            draft.device(None, part, (near, far))
            continue
        if not isinstance(part, Network) or part.ports != 2:
            raise InputError(f"part {index + 1} of the cascade must be a two-port or a letter")
        letter = "S" if len(two_ports) == 1 else next(letters, f"N{index + 1}_")
        before = f"port {max(near - 1, 1)}" if index or source is not None else None
        behind = f"port {far}" if far < last or load is not None else None
        draft.join(part, letter, [before, behind])
        draft.device(part, letter, (near, far))
    if load is not None:
        arriving, returning = (f"b{last}", f"a{last}") if two_ports else ("a1", "b1")
        draft.reflection(arriving, returning, "rl", load, f"port {last}")
    return draft.graph()


def n_port(
    network: Network | int,
    *,
    source: str | Given | None = None,
    port: int = 1,
    loads: Mapping[int, str | Given] | None = None,
) -> FlowGraph:
    """A network of any size, with the waves a1, b1, a2, ... A port left free is matched.

    Args:
        network: Or only its number of ports.
        source: The reflection `rs` of a source that sends `bs` into `port`; or a name for it.
        loads: By port, the reflection `r2`, `r3`, ...; or a name for it.
    """
    device, count = (network, network.ports) if isinstance(network, Network) else (None, network)
    if not isinstance(count, int) or not 1 <= count <= MAX_PORTS:
        raise InputError(f"an N-port is a network, or a number of ports from 1 to {MAX_PORTS}")
    draft, ports, ended = Draft(), range(1, count + 1), dict(loads or {})
    for number in (port, *ended):
        if number not in ports:
            raise InputError(f"a {count}-port has no port {number!r}")
    if source is not None and port in ended:
        raise InputError(f"port {port} cannot have both the source and a load")
    for number in ports:
        waves = ("b2", "a2") if count == number == 2 else (f"a{number}", f"b{number}")
        draft.plane(1.5 * (number - 1), *waves)
    if count > 2:
        # All the branches cross between the rows, and need room for their labels.
        draft.positions = {node: (x, y * 0.7 * count) for node, (x, y) in draft.positions.items()}
    if source is not None:
        x, y = draft.positions[f"a{port}"]
        draft.positions["bs"] = (x - 1, y) if port == 1 else (x + 1, y + (count > 2) * 0.6)
        draft.wire("bs", f"a{port}")
        draft.reflection(f"b{port}", f"a{port}", "rs", source, f"port {port}")
    if device:
        used = {*ended, *[port] * (source is not None)}
        draft.join(device, "S", [f"port {x}" if x in used else None for x in ports])
    draft.device(device, "S", ports)
    for number, load in ended.items():
        draft.reflection(f"b{number}", f"a{number}", f"r{number}", load, f"port {number}")
    return draft.graph()
