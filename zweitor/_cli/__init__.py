"""The `zweitor` command."""

import io
import signal
import sys

from measure.errors import InstrumentError, ZweitorError
from zweitor._cli import (  # noqa: F401
    analysis,
    calibrating,
    checking,
    design,
    files,
    fixtures,
    lab,
    measuring,
    noise,
    production,
    sim,
    uploading,
)
from zweitor._cli.app import app
from zweitor._console import say, warnings_as_lines


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn its outcome into the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Being told to terminate must leave the bench as safe as Ctrl-C does.
    earlier_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings_as_lines():
            app(arguments, prog_name="zweitor")
    except (ZweitorError, OSError) as error:
        say("\n".join([f"error: {error}", *getattr(error, "__notes__", [])]))
        sys.exit(3 if isinstance(error, InstrumentError) else 2)
    finally:
        signal.signal(signal.SIGTERM, earlier_handler)
