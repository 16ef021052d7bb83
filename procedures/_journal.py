"""The append-only journal that holds every finished step until the HDF5 file is in place.

After the signature come records: a length, a CRC-32, a line of JSON and the bytes of the arrays
that it lists. The first record is the setup, and each further one a reading or a warning.
"""

import json
import math
import os
import struct
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from measure.arrays import Array
from measure.errors import InputError
from measure.output import replacing
from procedures.record import InstrumentRecord, Run, Setup
from procedures.steps import Reading

_SIGNATURE = b"zweitor journal 1\n"
_FRAME = struct.Struct("<QI")


def journal_path(run_file: Path) -> Path:
    return Path(f"{run_file}.journal")


def start(path: Path, run: Run) -> None:
    """Begin a journal with what `run` holds so far."""
    with replacing(path) as draft, draft.open("wb") as file:
        file.write(_SIGNATURE + _record(asdict(run.setup), []))
        file.writelines(map(_reading_record, run.readings))


def append(path: Path, reading: Reading) -> None:
    """Add a reading, and return only when it is on the disk."""
    _append(path, _reading_record(reading))


def append_warning(path: Path, warning: str) -> None:
    """Add to the warnings of the setup."""
    _append(path, _record({"step": None, "warning": warning}, []))


def _append(path: Path, record: bytes) -> None:
    try:
        with path.open("r+b") as file:
            file.seek(0, os.SEEK_END)
            file.write(record)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError.at(path, None, f"cannot be written: {error.strerror}") from None


def read(path: Path) -> Run:
    """The run so far. A last record that a crash cut short is left out."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError.at(path, None, f"cannot be read: {error.strerror}") from None
    records = list(_records(data, path)) if data.startswith(_SIGNATURE) else []
    if not records:
        raise InputError.at(path, None, "is not a journal that this version of Zweitor can read")
    (head, _), *rest = records
    head["instruments"] = {name: InstrumentRecord(**x) for name, x in head["instruments"].items()}
    head["warnings"] = (*head["warnings"], *(x["warning"] for x, _ in rest if "warning" in x))
    rest = [record for record in rest if "warning" not in record[0]]
    readings = (
        Reading(
            step["step"],
            f,
            dict(zip(step["units"], values, strict=True)),
            step["units"],
            step["time"],
        )
        for step, (f, *values) in rest
    )
    return Run(Setup(**head), tuple(readings))


def _reading_record(reading: Reading) -> bytes:
    head = {"step": reading.step, "time": reading.time, "units": dict(reading.units)}
    return _record(head, [reading.f, *reading.values.values()])


def _record(head: Mapping[str, Any], arrays: list[Array]) -> bytes:
    listed = {**head, "arrays": [(array.dtype.str, array.shape) for array in arrays]}
    body = b"".join([json.dumps(listed).encode(), b"\n", *(array.tobytes() for array in arrays)])
    return _FRAME.pack(len(body), zlib.crc32(body)) + body


def _records(data: bytes, path: Path) -> Iterator[tuple[dict[str, Any], list[Array]]]:
    position = len(_SIGNATURE)
    while (body := _body_at(data, position)) is not None:
        yield _decode(body)
        position += _FRAME.size + len(body)
    # Only the last record can be torn. A sound one after the bad one means damage.
    while (position := data.find(b'{"step": ', position + _FRAME.size + 1) - _FRAME.size) >= 0:
        if _body_at(data, position) is not None:
            raise InputError.at(path, None, f"is damaged before byte {position}")


def _body_at(data: bytes, position: int) -> bytes | None:
    if position + _FRAME.size > len(data):
        return None
    length, checksum = _FRAME.unpack_from(data, position)
    body = data[position + _FRAME.size : position + _FRAME.size + length]
    return body if 0 < length == len(body) and zlib.crc32(body) == checksum else None


def _decode(body: bytes) -> tuple[dict[str, Any], list[Array]]:
    position = body.index(b"\n") + 1
    head = json.loads(body[:position])
    arrays = []
    for dtype, shape in head.pop("arrays"):
        arrays.append(np.frombuffer(body, dtype, math.prod(shape), position).reshape(shape))
        position += arrays[-1].nbytes
    return head, arrays
