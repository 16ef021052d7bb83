"""The commands that find and remove fixtures, and assemble multiports."""

import re
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

import zweitor
from measure.errors import InputError
from measure.units import parse_quantity
from zweitor._cli.app import Device, app, list_files, out_option, protect, require_hdf5_name

_Fixture = Annotated[
    Path | None, typer.Option(help="A two-port, with its port 1 towards the instrument.")
]
_Delay = Annotated[str, typer.Option(help="Of a line to remove, one way, such as 35ps.")]
_Loss = Annotated[str, typer.Option(help="Of that line, one way at 1 GHz, such as 0.1dB.")]
_DelayEstimate = Annotated[
    str | None, typer.Option(help="Roughly, one way, such as 80ps; it tells the sign of S21.")
]


@app.command()
def deembed(
    file: Path,
    out: Annotated[Path, out_option("The device alone.")],
    port1: _Fixture = None,
    port2: _Fixture = None,
    delay1: _Delay = "0",
    delay2: _Delay = "0",
    loss1: _Loss = "0",
    loss2: _Loss = "0",
    cutoff: Annotated[str, typer.Option(help="If the lines are waveguides.")] = "0",
    device: Device = None,
) -> None:
    """Remove known fixtures, then matched lines, from a corrected network."""
    protect([x for x in (file, port1, port2) if x], [out])
    delays = [parse_quantity(x, "s") for x in (delay1, delay2)]
    losses = [parse_quantity(x, "dB") for x in (loss1, loss2)]
    if not (port1 or port2 or any(delays + losses)):
        raise InputError("nothing to remove: give --port1, --port2, a delay or a loss")
    network = zweitor.read(file, device)
    if port1 or port2:
        read = cache(zweitor.read)
        network = zweitor.deembed(network, *(read(x) if x else None for x in (port1, port2)))
    if any(delays + losses):
        ports = network.ports
        if ports == 1 and (delays[1] or losses[1]):
            raise InputError.at(file, None, "is a one-port, and has no port 2 to extend")
        delays, losses = ((x + [0] * ports)[:ports] for x in (delays, losses))
        network = zweitor.extend_ports(network, delays, losses, parse_quantity(cutoff, "Hz"))
    zweitor.write(network, out)
    list_files([out])


@app.command()
def assemble(
    pairs: Annotated[
        list[str],
        typer.Argument(help="Such as 1,3=FILE: the device's ports at the file's ports 1 and 2."),
    ],
    out: Annotated[Path, out_option("The whole device.")],
    termination: Annotated[
        list[str] | None, typer.Option(help="Such as 3=FILE: what ended port 3 while it was idle.")
    ] = None,
) -> None:
    """Make a 3-port or larger from corrected measurements of its pairs."""
    measured = _files_by_ports(pairs, "1,2=FILE")
    loads = _files_by_ports(termination or [], "3=FILE")
    protect([*measured.values(), *loads.values()], [out])
    read = cache(zweitor.read)
    whole = zweitor.assemble(
        {(one, other): read(path) for (one, other), path in measured.items()},
        {port: read(path) for (port,), path in loads.items()},
    )
    zweitor.write(whole, out)
    list_files([out])


def _files_by_ports(arguments: list[str], form: str) -> dict[tuple[int, ...], Path]:
    files = {}
    for argument in arguments:
        match = re.fullmatch(r"(\d{1,9}(?:,\d{1,9})?)=(.+)", argument)
        if match is None or match[1].count(",") != form.count(","):
            raise InputError(f"{argument!r} should look like {form}")
        ports = tuple(map(int, match[1].split(",")))
        if ports in files:
            raise InputError(f"{match[1]} is given twice")
        files[ports] = Path(match[2])
    return files


@app.command()
def fixture(
    first: Annotated[Path, typer.Argument(help="The calibration in front of the fixture.")],
    second: Annotated[Path, typer.Argument(help="The calibration behind it.")],
    out: Annotated[Path, out_option("The fixture's two-port.")],
    port: Annotated[int | None, typer.Option(min=1, max=2, help="Where the fixture was.")] = None,
    delay_estimate: _DelayEstimate = None,
) -> None:
    """Find the two-port between the planes of two calibrations."""
    protect([first, second], [out])
    tiers = zweitor.load_calibration(first), zweitor.load_calibration(second)
    zweitor.write(zweitor.fixture_between(*tiers, port, _seconds(delay_estimate)), out)
    list_files([out])


@app.command()
def remove_adapter(
    at_1: Annotated[Path, typer.Argument(help="The calibration with the adapter on port 1.")],
    at_2: Annotated[Path, typer.Argument(help="The calibration with the adapter on port 2.")],
    out: Annotated[Path, out_option("The HDF5 file of the calibration without it.")],
    adapter: Annotated[Path | None, typer.Option(help="Also write the adapter here.")] = None,
    delay_estimate: _DelayEstimate = None,
) -> None:
    """Calibrate two ports that do not mate, from two calibrations with an adapter."""
    require_hdf5_name(out)
    targets = [out, adapter] if adapter else [out]
    protect([at_1, at_2], targets)
    if adapter and adapter.resolve() == out.resolve():
        raise InputError("the adapter and the calibration need different files")
    given = zweitor.load_calibration(at_1), zweitor.load_calibration(at_2), _seconds(delay_estimate)
    calibration = zweitor.remove_adapter(*given)
    if adapter:
        zweitor.write(zweitor.find_adapter(*given), adapter)
    zweitor.save_calibration(calibration, out)
    list_files(targets)


def _seconds(text: str | None) -> float | None:
    return None if text is None else parse_quantity(text, "s")
