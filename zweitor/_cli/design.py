"""The command that designs an amplifier."""

import json
from pathlib import Path
from typing import Annotated, Any, cast

import typer

import zweitor
from measure.errors import InputError
from measure.units import parse_quantity
from zweitor._cli.app import AsJson, Device, app, list_files, out_option, print_table, protect
from zweitor._console import plain
from zweitor._design import (
    component_table,
    design_facts,
    design_files,
    response_table,
    stability_in_words,
)


@app.command()
def design(
    file: Annotated[Path, typer.Argument(help="The transistor: a Touchstone file or a run.")],
    out: Annotated[Path | None, out_option("The folder for response, report and circuit.")] = None,
    at: Annotated[str | None, typer.Option(help="One frequency, such as 1GHz.")] = None,
    band: Annotated[str | None, typer.Option(help="For flat gain, such as 0.8GHz:1.2GHz.")] = None,
    goal: Annotated[
        str | None,
        typer.Option(help="gain or noise. By default noise, given --gain and noise data."),
    ] = None,
    gain: Annotated[
        str | None, typer.Option(help="The least allowed, or a band's level, such as 15dB.")
    ] = None,
    nf: Annotated[str | None, typer.Option(help="The largest noise figure allowed.")] = None,
    ripple: Annotated[str, typer.Option(help="Over a band, from lowest to highest.")] = "0.5dB",
    matching: Annotated[str, typer.Option(help="l-section, stub or quarter-wave.")] = "l-section",
    stabilise: Annotated[bool, typer.Option(help="Add resistors where they are needed.")] = True,
    least_k: Annotated[float, typer.Option(help="The K that those resistors must give.")] = 1.05,
    noise: Annotated[
        Path | None, typer.Option(help="A file whose noise data to use, such as a data sheet's.")
    ] = None,
    z0: Annotated[
        str | None, typer.Option(help="Of source and load; by default the file's reference.")
    ] = None,
    device: Device = None,
    as_json: AsJson = False,
) -> None:
    """Stabilise and match a transistor, and predict the amplifier's response."""
    protect([x for x in (file, noise) if x], design_files(out) if out else [])
    network = zweitor.read(file, device)
    amplifier = zweitor.amplifiers.design(
        network if z0 is None else network.renormalised(parse_quantity(z0, "ohm")),
        at=_optional(at, "Hz"),
        band=None if band is None else _edges(band),
        goal=cast(Any, goal and goal.lower()),
        gain_db=_optional(gain, "dB"),
        nf_db=_optional(nf, "dB"),
        ripple_db=parse_quantity(ripple, "dB"),
        matching=cast(Any, matching.lower()),
        stabilise=stabilise,
        least_k=least_k,
        noise=zweitor.read(noise) if noise else None,
    )
    files, facts = zweitor.save_design(amplifier, out) if out else [], design_facts(amplifier)
    if as_json:
        print(json.dumps(facts | {"files": list(map(str, files))}, indent=2))
        return
    origin = ", from simulated data" * facts["simulated"]
    print(f"Designed for {amplifier.goal}, at {amplifier.response.common_z0:g} ohm{origin}:\n")
    for number, role, part in component_table(amplifier)[1:]:
        print(plain(f"{number:>2}  {role:<17}  {part}"))
    print()
    print_table(response_table(amplifier))
    print(f"\n{stability_in_words(amplifier)}")
    list_files(files)


def _optional(text: str | None, unit: str) -> float | None:
    return None if text is None else parse_quantity(text, unit)


def _edges(band: str) -> tuple[float, float]:
    if band.count(":") != 1:
        raise InputError(f"the band {band!r} should look like 0.8GHz:1.2GHz")
    low, high = band.split(":")
    return parse_quantity(low, "Hz"), parse_quantity(high, "Hz")
