"""The commands for the simulated bench."""

import json
import signal
import sys
import time
from contextlib import suppress
from typing import Annotated

import typer

import zweitor
from measure.errors import InputError
from zweitor._cli.app import AsJson, app
from zweitor._console import plain, say

_sim = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="The simulated bench.")
app.add_typer(_sim, name="sim")


@_sim.command()
def serve(
    source: Annotated[
        str, typer.Argument(metavar="NAME_OR_FILE", help="An example, a simulation or a bench.")
    ],
    as_json: AsJson = False,
) -> None:
    """Serve simulated instruments on free loopback ports, until Ctrl-C.

    A line on standard input changes what is connected: 'dut 2 1', 'open 1, load 2', 'thru',
    'nothing'; or it sets a control by hand: 'attenuator = 12.5'.
    """
    with suppress(KeyboardInterrupt), zweitor.serve_simulation(source) as served:
        rows = [plain(f"{name}  {address}") for name, address in served.addresses.items()]
        print(json.dumps(served.addresses) if as_json else "\n".join(rows), flush=True)
        say("Simulated. Type a connection, such as 'short 1' or 'thru'. Ctrl-C stops.")
        if sys.platform != "win32":
            # In the background, reading the terminal would otherwise suspend the server.
            signal.signal(signal.SIGTTIN, signal.SIG_IGN)
        with suppress(OSError, UnicodeError):
            for line in filter(str.strip, sys.stdin or ()):
                print(plain(_obey(served, line.strip())), flush=True)
        while True:
            time.sleep(0.2)


def _obey(served: zweitor.ServedBench, line: str) -> str:
    what, is_setting, value = line.partition("=")
    try:
        if is_setting:
            served.set_by_hand(what.strip(), value.strip())
        else:
            served.connect(line)
    except InputError as error:
        return f"refused: {' '.join(str(error).split())}"
    return f"done: {line}"
