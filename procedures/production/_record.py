"""A production's own record: what was begun, in which order. Each turn takes the next number."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from measure.errors import InputError
from measure.output import replacing

Turn: TypeAlias = list[str] | None
"""The serial numbers that went into the slots together; None for a verification."""

RECORD = "production.jsonl"


@dataclass
class Record:
    """A turn is written down before it is measured, so that a resumed run meets the same order."""

    path: Path
    fingerprint: str
    runs_each: int
    turns: list[Turn]

    @classmethod
    def read(cls, folder: Path) -> "Record | None":
        if not (path := folder / RECORD).exists():
            return None
        try:
            # A last line without its end was cut short by a crash, before its turn was begun.
            head, *turns = map(json.loads, path.read_bytes().split(b"\n")[:-1])
            return cls(path, head["fingerprint"], head["runs_each"], turns)
        except (ValueError, KeyError, TypeError):
            raise InputError.at(path, None, "is damaged") from None

    @classmethod
    def begun(cls, folder: Path, fingerprint: str, runs_each: int, resume: bool) -> "Record":
        earlier = cls.read(folder) if resume else None
        if earlier is None and folder.is_dir() and any(folder.glob("*.h5*")):
            hint = "but no production" if resume else "and --resume carries a production on"
            raise InputError.at(folder, None, f"holds runs, {hint}")
        if earlier and earlier.fingerprint != fingerprint:
            raise InputError.at(folder, None, "was begun with another plan")
        record = earlier or cls(folder / RECORD, fingerprint, runs_each, [])
        lines = [{"fingerprint": fingerprint, "runs_each": runs_each}, *record.turns]
        with replacing(record.path) as draft:
            draft.write_bytes("".join(json.dumps(line) + "\n" for line in lines).encode())
        return record

    @property
    def numbered(self) -> dict[int, str]:
        """The serial numbers by the number of their files."""
        entries = [serial for turn in self.turns for serial in turn or [""]]
        return {number: serial for number, serial in enumerate(entries, start=1) if serial}

    def add(self, turn: Turn) -> Turn:
        with self.path.open("ab") as file:
            file.write(json.dumps(turn).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
        self.turns.append(turn)
        return turn
