"""The command that loads a calibration into an analyser."""

from pathlib import Path
from typing import Annotated

import typer

import zweitor
from zweitor._cli.app import app
from zweitor._console import plain


@app.command()
def upload(
    calibration: Path,
    bench: Path,
    power: Annotated[str, typer.Option(help="That of the calibration.")] = "-10 dBm",
    if_bandwidth: Annotated[str, typer.Option(help="To set on the analyser.")] = "1 kHz",
    force: Annotated[
        bool, typer.Option("--force", help="Accept a calibration of unknown origin.")
    ] = False,
) -> None:
    """Load a calibration into the analyser that it was made on, replacing its set-up."""
    identity = zweitor.upload_calibration(
        calibration, bench, power=power, if_bandwidth=if_bandwidth, force=force
    )
    print(plain(f"Loaded into {identity}, at {power}. It is in hold, with RF off."))
