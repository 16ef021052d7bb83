"""The command group, and what its commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import zweitor
from measure.errors import InputError
from measure.formats import is_hdf5_name
from zweitor._console import plain

_ORDER = [
    "demo",
    "check",
    "run",
    "produce",
    "sheet",
    "calibrate",
    "correct",
    "verify",
    "recompute",
    "reprocess",
    "summary",
    "upload",
    "deembed",
    "fixture",
    "remove-adapter",
    "assemble",
    "analyze",
    "design",
    "noise-fit",
    "info",
    "export",
    "convert",
    "report",
    "plot",
    "compare",
    "lab",
    "sim",
]


class _Commands(TyperGroup):
    """Listed in the order of the work."""

    def list_commands(self, ctx: Any) -> list[str]:
        return sorted(self.commands, key=_ORDER.index)


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "terminal_width": 100},
)

Force = Annotated[bool, typer.Option("--force", help="Overwrite an earlier run.")]
AsJson = Annotated[bool, typer.Option("--json", help="For scripts.")]
Device = Annotated[str | None, typer.Option(help="Which device, for a run with several.")]


def out_option(what: str) -> Any:
    return typer.Option("--out", "-o", help=what)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"zweitor {zweitor.__version__}")
        raise typer.Exit


@app.callback()
def _zweitor(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Calibrated microwave bench measurement. Try 'zweitor demo': it needs no hardware."""


def list_files(paths: Iterable[Path]) -> None:
    for path in paths:
        print(plain(str(path)))


def require_hdf5_name(path: Path) -> None:
    if not is_hdf5_name(path):
        raise InputError.at(path, None, "will be an HDF5 file, so its name must end in .h5")


def protect(sources: list[Path], targets: list[Path]) -> None:
    inputs = {source.resolve() for source in sources}
    for target in targets:
        if target.resolve() in inputs:
            raise InputError.at(target, None, "is an input, and would be lost; choose another name")


def print_table(rows: list[list[str]]) -> None:
    """The first column to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *cells in rows:
        print(plain("  ".join([first.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])))
