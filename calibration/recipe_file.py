"""Recipes as YAML files."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from calibration._solvers import METHODS
from calibration.kit import load_kit
from calibration.recipe import Recipe
from calibration.standard import (
    REFLECTION_ROLES,
    Role,
    Standard,
    WrittenDefinition,
    resolve_definition,
)
from measure.documents import AnyCase, Document, Ohms, Section, TextOr, suggest
from measure.errors import InputError
from measure.formats import read
from measure.grid import same_grid
from measure.network import Network
from measure.two_port import TwoPort

__all__ = ["load_recipe"]


class _Entry(Section):
    role: Annotated[Role, AnyCase]
    measured: str
    port: Annotated[int, Field(ge=1, le=2)] | None = None
    definition: WrittenDefinition | None = None
    name: str = ""


class _SwitchFiles(Section):
    forward: str
    reverse: str


class _RecipeFile(Section):
    method: Annotated[str, AnyCase]
    standards: Annotated[list[_Entry], Field(min_length=1)]
    kit: str | None = None
    z0: Annotated[Ohms, Field(gt=0)] | None = None
    switch_terms: TextOr[_SwitchFiles] | None = None


def load_recipe(path: str | Path) -> Recipe:
    """Read a recipe and the files that it names, which are relative to it."""
    document = Document.read(path)
    written = document.validate(_RecipeFile)
    if written.method not in METHODS:
        cause = f"unknown method {written.method!r}; {suggest(written.method, METHODS)}"
        raise document.error(cause, "method")
    with document.blame("kit"):
        kit = load_kit(written.kit, document) if written.kit else None
    both_ports = len(METHODS[written.method].ports) > 1
    standards = [
        _standard(entry, document, index, both_ports)
        for index, entry in enumerate(written.standards)
    ]
    with document.blame("switch_terms"):
        switch_terms = written.switch_terms and _switch_terms(written.switch_terms, document)
        return Recipe(written.method, standards, kit, written.z0, switch_terms or None)


def _switch_terms(written: str | _SwitchFiles, document: Document) -> Network:
    if isinstance(written, str):
        return read(document.locate(written))
    forward, reverse = (read(document.locate(file)) for file in (written.forward, written.reverse))
    if (forward.ports, reverse.ports) != (1, 1) or not same_grid(forward.f, reverse.f):
        raise InputError("forward and reverse must be one-ports at the same frequencies")
    return Network(
        forward.f, TwoPort(0, reverse.s[:, 0, 0], forward.s[:, 0, 0], 0).matrix(), forward.z0
    )


def _standard(entry: _Entry, document: Document, index: int, both_ports: bool) -> Standard:
    definition = None
    if entry.definition is not None:
        with document.blame("standards", index, "definition"):
            definition = resolve_definition(entry.definition, entry.role, document)
    with document.blame("standards", index, "measured"):
        measured = read(document.locate(entry.measured))
        standard = Standard(entry.role, measured, entry.port, definition, entry.name)
    if both_ports and entry.role in REFLECTION_ROLES and measured.ports == 1 and not entry.port:
        raise document.error("a one-port file needs 'port' in this method", "standards", index)
    return standard
