"""Recipes as YAML files."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from calibration._entry import Entry
from calibration._solvers import METHODS
from calibration.kit import load_kit
from calibration.recipe import Recipe, method_name
from calibration.standard import REFLECTION_ROLES, Standard
from calibration.stated import InputUncertainty, Lines
from calibration.switch_terms import switch_terms_from
from measure.documents import AnyCase, Document, Ohms, Section, TextOr
from measure.errors import InputError
from measure.formats import read
from measure.grid import same_grid
from measure.network import Network
from measure.two_port import TwoPort
from measure.uncertainty.repeats import average

__all__ = ["load_recipe"]


class _Entry(Entry):
    measured: TextOr[Annotated[tuple[str, ...], Field(min_length=1)]]
    pair: tuple[str, ...] = ()


class _SwitchFiles(Section):
    forward: str | None = None
    reverse: str | None = None
    reciprocal: tuple[str, ...] = ()


class _RecipeFile(Lines):
    method: Annotated[str, AnyCase]
    standards: Annotated[list[_Entry], Field(min_length=1)]
    kit: str | None = None
    z0: Annotated[Ohms, Field(gt=0)] | None = None
    switch_terms: TextOr[_SwitchFiles] | None = None
    uncertainty: InputUncertainty | None = None


def load_recipe(path: str | Path) -> Recipe:
    """Read a recipe and the files that it names, which are relative to it."""
    document = Document.read(path)
    written = document.validate(_RecipeFile)
    with document.blame("method"):
        method = method_name(written.method)
    with document.blame("kit"):
        kit = load_kit(written.kit, document) if written.kit else None
    both_ports = len(METHODS[method].ports) > 1
    standards = [_standard(x, document, i, both_ports) for i, x in enumerate(written.standards)]
    given = {key: getattr(written, key) for key in written.model_fields_set & {*Lines.model_fields}}
    lines = Lines(**dict(kit.lines if kit and kit.lines else ()) | given) if given else None
    with document.blame("switch_terms"):
        switch = _switch_terms(written.switch_terms, document) if written.switch_terms else None
        return Recipe(method, standards, kit, written.z0, switch, written.uncertainty, lines)


def _switch_terms(written: str | _SwitchFiles, document: Document) -> Network:
    if isinstance(written, str):
        return read(document.locate(written))
    if written.model_fields_set == {"reciprocal"}:
        return switch_terms_from([read(document.locate(file)) for file in written.reciprocal])
    if written.reciprocal or written.forward is None or written.reverse is None:
        raise InputError("give either 'forward' and 'reverse', or 'reciprocal'")
    forward, reverse = (read(document.locate(file)) for file in (written.forward, written.reverse))
    if (forward.ports, reverse.ports) != (1, 1) or not same_grid(forward.f, reverse.f):
        raise InputError("forward and reverse must be one-ports at the same frequencies")
    both = TwoPort(0, reverse.s[:, 0, 0], forward.s[:, 0, 0], 0)
    return Network(forward.f, both.matrix(), forward.z0)


def _standard(entry: _Entry, document: Document, index: int, both_ports: bool) -> Standard:
    definition = entry.resolve(document, "standards", index)
    with document.blame("standards", index):
        traits = entry.traits()
    files = [entry.measured] if isinstance(entry.measured, str) else entry.measured
    with document.blame("standards", index, "measured"):
        sweeps = [read(document.locate(file)) for file in files]
        if len({sweep.s.tobytes() for sweep in sweeps}) < len(sweeps):
            raise InputError("two of these files are the same sweep, which would hide the noise")
        measured = average(sweeps)
        standard = Standard(
            entry.role, measured, entry.port, definition, entry.name, entry.pair, **traits
        )
    if both_ports and entry.role in REFLECTION_ROLES and measured.ports == 1 and not entry.port:
        raise document.error("a one-port file needs 'port' in this method", "standards", index)
    return standard
