"""The command that tries a bench's instruments."""

import json
from dataclasses import asdict
from pathlib import Path

import typer

import zweitor
from zweitor._cli.app import AsJson, app
from zweitor._cli.measuring import Log, Replay
from zweitor._console import plain


@app.command()
def check(bench: Path, as_json: AsJson = False, log: Log = None, replay: Replay = None) -> None:
    """Identify and try each instrument of a bench file, and say what to mend."""
    checks = zweitor.check_bench(bench, log=log, replay=replay)
    ok = all(x.ok for x in checks)
    if as_json:
        found = [asdict(x) | {"ok": x.ok} for x in checks]
        print(json.dumps({"ok": ok, "instruments": found}, indent=2))
    else:
        for x in checks:
            print(plain(f"{x.name}: {'ok' if x.ok else 'FAULT'}"))
            for line in filter(
                None, [x.identity, *x.done, x.fault, x.advice and f"Mend: {x.advice}."]
            ):
                print(plain(f"  {line}"))
    if not ok:
        raise typer.Exit(3)
