"""The graphs of a network analyser's error models, with the device in them.

The receivers have the waves a0, b0 at port 1 and a3, b3 at port 2; the device has a1, b1, a2, b2.
"""

from collections.abc import Mapping
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from measure.arrays import Array, RealArray
from measure.errors import InputError
from measure.flow._draft import Draft
from measure.flow._graph import FlowGraph
from measure.flow._values import Given, Values
from measure.network import Network


class HasTerms(Protocol):
    @property
    def terms(self) -> Mapping[str, ArrayLike]: ...

    @property
    def f(self) -> RealArray: ...


Terms: TypeAlias = HasTerms | Mapping[str, ArrayLike]


class _Side(NamedTuple):
    """The numbers of the waves when one port drives."""

    direction: str
    receiver: int
    near: int
    far: int
    far_receiver: int


_SIDES = {1: _Side("forward", 0, 1, 2, 3), 2: _Side("reverse", 3, 2, 1, 0)}
_REFLECTION = ("directivity", "source_match", "reflection_tracking")
_TRANSMISSION = ("load_match", "transmission_tracking")
_GREATEST_MISFIT = 0.01


def one_port_model(
    terms: Terms | None = None, device: str | Given = "r", *, port: int = 1
) -> FlowGraph:
    """A reflectometer with a reflection `r` at it. It reads b0 / a0, or at port 2, b3 / a3.

    Args:
        terms: A calibration or its `terms`. Without them the errors are symbols only.
        device: The true reflection, or only a name for it.
    """
    draft, side = Draft(), _side(port)
    known = _read(draft, terms, [f"{side.direction}_{name}" for name in _REFLECTION])
    draft.plane(0, f"a{side.receiver}", f"b{side.receiver}")
    draft.plane(1.5, f"a{port}", f"b{port}")
    _add_reflectometer(draft, side, known, "")
    draft.reflection(f"a{port}", f"b{port}", "r", device, f"port {port}")
    return draft.graph()


def twelve_term_model(
    terms: Terms | None = None, device: Network | str = "S", *, port: int = 1
) -> FlowGraph:
    """The six errors with one port driving, around a two-port.

    With port 1 driving the readings are b0 / a0 and b3 / a0; with port 2, b3 / a3 and b0 / a3.

    Args:
        terms: A calibration or its `terms`. Without them the errors are symbols only.
        device: The true two-port, or only the letter for its symbols.
    """
    draft, side = Draft(), _side(port)
    way, receiver, near, far, other = side
    known = _read(draft, terms, [f"{way}_{name}" for name in (*_REFLECTION, *_TRANSMISSION)])
    prime = "'" * (port == 2)
    _place_planes(draft)
    del draft.positions[f"a{other}"]
    _add_reflectometer(draft, side, known, prime)
    _add_device(draft, device)
    tracking = f"e{near}{receiver}e{other}{far}{prime}"
    draft.branch(f"b{far}", f"a{far}", f"e{far}{far}{prime}", known.get(f"{way}_load_match"))
    draft.branch(f"b{far}", f"b{other}", tracking, known.get(f"{way}_transmission_tracking"))
    leak = known.get(f"{way}_isolation", 0) if known else None
    draft.branch(f"a{receiver}", f"b{other}", f"e{other}{receiver}{prime}", leak)
    return draft.graph()


def eight_term_model(
    terms: Terms | None = None, device: Network | str = "S", *, port: int | None = None
) -> FlowGraph:
    """A two-port between two error boxes. Only products of their gains are known, so e10 is 1.

    Args:
        terms: A calibration or its `terms`. Without them the errors are symbols only.
        device: The true two-port, or only the letter for its symbols.
        port: The port that drives; the other is then ended in its switch term, `rf` or `rr`,
            and the graph gives the raw readings. By default a0 and a3 are both inputs, and it
            gives the readings free of switch terms.
    """
    draft, driving = Draft(), None if port is None else _side(port)
    names = [f"{x.direction}_{y}" for x in _SIDES.values() for y in (*_REFLECTION, *_TRANSMISSION)]
    known = _read(draft, terms, names)
    boxes = _boxes(draft, known, port) if known else {}
    _place_planes(draft)
    for _, outer, inner, _, _ in _SIDES.values():
        inputs = {outer: f"a{outer}", inner: f"b{inner}"}
        outputs = {outer: f"b{outer}", inner: f"a{inner}"}
        for column, start in inputs.items():
            for row, end in outputs.items():
                draft.branch(start, end, f"e{row}{column}", boxes.get(f"e{row}{column}"))
        if inner == 1:
            _add_device(draft, device)
    if driving:
        idle, name = driving.far_receiver, f"r{driving.direction[0]}"
        draft.branch(f"b{idle}", f"a{idle}", name, boxes.get(name))
    return draft.graph()


def _side(port: int) -> _Side:
    if port not in _SIDES:
        raise InputError(f"the port must be 1 or 2, not {port!r}")
    return _SIDES[port]


def _read(draft: Draft, terms: Terms | None, needed: list[str]) -> Mapping[str, Array]:
    if terms is None:
        return {}
    given = terms if isinstance(terms, Mapping) else getattr(terms, "terms", None)
    if not isinstance(given, Mapping):
        raise InputError("the error terms must be a calibration, or a mapping such as its `terms`")
    if lacking := [name for name in needed if name not in given]:
        raise InputError(f"this model needs error terms that are not given: {', '.join(lacking)}")
    draft.sweep(getattr(terms, "f", None), "the calibration", getattr(terms, "warnings", ()))
    if (z0 := getattr(terms, "z0", None)) is not None:
        for port in _SIDES:
            draft.refer(f"port {port}", z0, "the calibration")
    return Values().updated(given).numbers


def _place_planes(draft: Draft) -> None:
    for index, waves in enumerate([("a0", "b0"), ("a1", "b1"), ("b2", "a2"), ("b3", "a3")]):
        draft.plane(1.5 * index, *waves)


def _add_reflectometer(draft: Draft, side: _Side, known: Mapping[str, Array], prime: str) -> None:
    outer, inner = side.receiver, side.near
    directivity, match, tracking = (known.get(f"{side.direction}_{x}") for x in _REFLECTION)
    draft.branch(f"a{outer}", f"b{outer}", f"e{outer}{outer}{prime}", directivity)
    draft.wire(f"a{outer}", f"a{inner}")
    draft.branch(f"b{inner}", f"a{inner}", f"e{inner}{inner}{prime}", match)
    draft.branch(f"b{inner}", f"b{outer}", f"e{inner}{outer}e{outer}{inner}{prime}", tracking)


def _add_device(draft: Draft, device: Network | str) -> None:
    if isinstance(device, str):
        draft.device(None, device, (1, 2))
        return
    if not isinstance(device, Network) or device.ports != 2:
        raise InputError("the device in this model must be a two-port or a letter")
    draft.join(device, "the device", ["port 1", "port 2"])
    draft.device(device, "S", (1, 2))


def _boxes(draft: Draft, known: Mapping[str, Array], port: int | None) -> dict[str, Array]:
    """Two error boxes and the switch terms, from the twelve terms that they were folded into."""
    e00, e11, e01 = (known[f"forward_{name}"] for name in _REFLECTION)
    e33, e22, e23e32 = (known[f"reverse_{name}"] for name in _REFLECTION)
    step_2, step_1 = known["forward_load_match"] - e22, known["reverse_load_match"] - e11
    with np.errstate(all="ignore"):
        rf, rr = step_2 / (e23e32 + e33 * step_2), step_1 / (e01 + e00 * step_1)
        # Twelve terms hold the ratio of the boxes' gains twice, once for each direction.
        forward = known["forward_transmission_tracking"] * (1 - e33 * rf)
        reverse = e23e32 * e01 / (known["reverse_transmission_tracking"] * (1 - e00 * rr))
        e32 = reverse if port == 2 else forward
        e23, misfit = e23e32 / e32, np.abs(reverse / forward - 1).max()
    if not np.isfinite(misfit):
        raise InputError("these error terms are not those of two error boxes: a tracking is zero")
    doubts = []
    if port is None and misfit > _GREATEST_MISFIT:
        doubts.append(f"two error boxes miss the reverse transmission tracking by {misfit:.1%}")
    if any(np.any(known.get(f"{side.direction}_isolation", 0)) for side in _SIDES.values()):
        doubts.append("the 8-term model leaves out the isolation terms")
    draft.sweep(None, "the calibration", doubts)
    port_1 = {"e00": e00, "e10": np.ones(()), "e01": e01, "e11": e11, "rr": rr}
    return port_1 | {"e22": e22, "e32": e32, "e23": e23, "e33": e33, "rf": rf}
