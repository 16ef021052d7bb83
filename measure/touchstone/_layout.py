"""Which port is where: the order of a matrix's entries, and the file's extension."""

import re
from pathlib import Path

import numpy as np

from measure.arrays import Array

__all__ = ["USUAL_ORDER", "entry_order", "ports_in_extension"]

USUAL_ORDER = "21_12"


def entry_order(
    ports: int, matrix_format: str = "full", two_port_order: str = USUAL_ORDER
) -> tuple[Array, Array]:
    """The row and the column of each pair of numbers that follows a frequency."""
    rows, columns = np.divmod(np.arange(ports * ports), ports)
    if matrix_format != "full":
        stored = rows >= columns if matrix_format == "lower" else rows <= columns
        return rows[stored], columns[stored]
    return (columns, rows) if ports == 2 and two_port_order == "21_12" else (rows, columns)


def ports_in_extension(path: Path) -> int | None:
    """The N of `.sNp`."""
    match = re.fullmatch(r"\.[szyhg]([0-9]+)p", path.suffix.strip().lower())
    return int(match[1]) if match else None
