"""What Touchstone has no place for, in comment lines such as `! zweitor correction: "raw"`."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np

from measure.arrays import BoolArray
from measure.network import Correction, Network
from measure.touchstone._solver import PORT_IMPEDANCE
from measure.touchstone._source import Source

__all__ = ["Notes", "note_lines", "read_notes"]

_NOTE = re.compile(r"zweitor\s+(comment|warning|unmeasured|correction|flag):\s*(.*)", re.IGNORECASE)
_FLAGGED = re.compile(r"\s+at\s+points((?:\s+\d{1,9}(?:-\d{1,9})?)+)\s+of\s+(\d{1,9})", re.I)
# The markers that solvers and scikit-rf write and look for.
_NOT_RENORMALISED = re.compile(r"data is not renormali[sz]ed", re.IGNORECASE)
_DEFINITION = re.compile(r"S-parameter uses the (power|pseudo|traveling) definition", re.IGNORECASE)
_SOLVER_LIKE = re.compile(r"gamma|port[\s;,]*impedance", re.IGNORECASE)
_PORT_NAME = re.compile(r"Port\[(\d{1,9})\]")


@dataclass
class Notes:
    """What a file's header comments say."""

    comments: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unmeasured: list[str] = field(default_factory=list)
    flags: dict[str, BoolArray] = field(default_factory=dict)
    correction: Any = "unknown"
    definition: str = "traveling"
    not_renormalised: bool = False


def note_lines(network: Network, impedances_in_comments: bool) -> Iterator[str]:
    """The comment lines at the top of a network's file."""
    for text in network.comments:
        yield f"! {text}" if _is_plain(text, network.ports) else _note("comment", text)
    if network.correction != "unknown":
        yield _note("correction", network.correction)
    yield from (_note("unmeasured", name) for name in network.unmeasured)
    yield from (_note("warning", text) for text in network.warnings)
    for reason, mask in network.flags.items():
        yield from (f"{_note('flag', reason)} at points {runs}" for runs in _runs(mask))
    if impedances_in_comments:
        yield "! Data is not renormalized"
    if network.waves == "power":
        yield "! S-parameter uses the power definition"
    elif impedances_in_comments:
        yield "! S-parameter uses the traveling definition"


def _is_plain(text: str, ports: int) -> bool:
    """Whether `text` comes back unchanged from a bare comment, and misleads no reader."""
    if (port_name := _PORT_NAME.match(text)) and not 1 <= int(port_name[1]) <= ports:
        return False
    markers = (_NOTE.match, _SOLVER_LIKE.match, _NOT_RENORMALISED.match, _DEFINITION.search)
    printable = text.replace("\t", " ").isprintable()
    return printable and "" != text == text.strip() and not any(find(text) for find in markers)


def _note(kind: str, text: str) -> str:
    quoted = json.dumps(text, ensure_ascii=not text.isprintable())
    # scikit-rf looks for the sentence anywhere in a comment, so it must not appear as it is.
    return f"! zweitor {kind}: " + _DEFINITION.sub(lambda m: m[0].replace("-", r"\u002d"), quoted)


def _runs(mask: BoolArray) -> Iterator[str]:
    """Such as `3-5 9 of 201`, counted from 1, in pieces that each suit a line."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    runs = [f"{start + 1}-{stop}" if stop > start + 1 else f"{stop}" for start, stop in edges]
    for first in range(0, len(runs), 12):
        yield f"{' '.join(runs[first : first + 12])} of {mask.size}"


def read_notes(source: Source, comments: list[tuple[int, str]], points: int) -> Notes:
    """Sort header comments into the user's own text and statements about the data."""
    notes = Notes()
    for line, text in comments:
        if note := _NOTE.match(text):
            try:
                _take_note(source, line, notes, note[1].lower(), note[2], points)
            except ValueError:
                source.doubt(line, f"this {note[1]} note is damaged, and is kept as a comment")
                notes.comments.append(text)
        elif definition := _DEFINITION.match(text):
            notes.definition = definition[1].lower()
        elif _NOT_RENORMALISED.match(text):
            notes.not_renormalised = True
        else:
            if (match := PORT_IMPEDANCE.match(text)) and len(text[match.end() :].split()) > 1:
                source.doubt(line, "a 'Port Impedance' comment above the data is ignored")
            notes.comments.append(text)
    return notes


def _take_note(source: Source, line: int, notes: Notes, kind: str, rest: str, points: int) -> None:
    if not rest.startswith('"'):
        raise ValueError(rest)
    text, end = json.JSONDecoder(strict=False).raw_decode(rest)
    if kind == "flag" and (flagged := _FLAGGED.match(rest, end)):
        mask = notes.flags.setdefault(text, np.zeros(points, bool))
        if int(flagged[2]) != points and not mask.all():
            source.doubt(line, f"points were added or removed, so all are flagged as {text!r}")
            mask[:] = True
        for run in flagged[1].split():
            first, _, last = run.partition("-")
            mask[int(first) - 1 : int(last or first)] = True
    elif kind == "correction" and text.lower() in get_args(Correction):
        notes.correction = text.lower()
    elif kind == "unmeasured":
        notes.unmeasured.append(text)
    elif kind in ("comment", "warning"):
        (notes.comments if kind == "comment" else notes.warnings).append(text)
    else:
        raise ValueError(rest)
