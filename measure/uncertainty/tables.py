"""S-parameters with their covariance as CSV, in the layout that METAS VNA Tools uses."""

import re
from pathlib import Path

import numpy as np

from measure.arrays import Array
from measure.errors import InputError
from measure.grid import describe_band, regrid
from measure.network import Network
from measure.tables import Table, read_table, write_table
from measure.text import read_text
from measure.uncertainty.budget import INCOMPLETE, Uncertainty

__all__ = ["read_covariance_csv", "with_covariance", "write_covariance_csv"]

_SAME_VALUES = 1e-3


def _order(ports: int) -> list[tuple[int, int]]:
    """The file goes column by column: S11, S21, S12, S22."""
    return [(row, column) for column in range(ports) for row in range(ports)]


def write_covariance_csv(network: Network, path: Path) -> None:
    """The values and the covariance of all sources together."""
    assert network.uncertainty is not None
    order = _order(network.ports)
    covariance = network.uncertainty.of(
        row * network.ports + column for row, column in order
    ).covariance
    columns = {"Freq": network.f}
    for row, column in order:
        name, values = f"S[{row + 1},{column + 1}]", network.s[:, row, column]
        columns |= {f"{name}re": values.real, f"{name}im": values.imag}
    for row, column in _order(2 * len(order)):
        columns[f"CV[{row + 1},{column + 1}]"] = covariance[:, row, column]
    write_table(path, columns)


def read_covariance_csv(path: Path, z0: float) -> Network:
    """A network with its covariance. The file does not say its reference impedance."""
    # The names hold commas but are not quoted, so they become S[1_1]re and so on.
    table = read_table(path, re.sub(r"\[(\d+), ?(\d+)\]", r"[\1_\2]", read_text(path)))
    ports = round(np.sqrt(sum(bool(re.fullmatch(r"s\[.*re", x, re.I)) for x in table.names)))
    if not ports:
        raise InputError.at(
            path, None, "needs columns such as Freq, S[1,1]re, S[1,1]im and CV[1,1]"
        )
    order, size = _order(ports), 2 * ports**2
    s = np.zeros((len(table), ports, ports), complex)
    for row, column in order:
        name = f"S[{row + 1}_{column + 1}]"
        s[:, row, column] = table.numbers(f"{name}re") + 1j * table.numbers(f"{name}im")
    covariance = np.array(
        [[table.numbers(f"CV[{i + 1}_{k + 1}]") for k in range(size)] for i in range(size)]
    )
    covariance = np.moveaxis(covariance, -1, 0)
    _refuse_impossible(table, covariance)
    uncertainty = Uncertainty({"stated covariance": covariance}).of(
        order.index(divmod(i, ports)) for i in range(ports**2)
    )
    try:
        return Network(table.numbers("Freq"), s, z0, name=path.stem, uncertainty=uncertainty)
    except InputError as error:
        raise InputError.at(path, None, str(error)) from None


def _refuse_impossible(table: Table, covariance: Array) -> None:
    variances = np.linalg.eigvalsh(covariance)
    asymmetry = np.abs(covariance - covariance.mT).max(axis=(1, 2))
    bad = np.maximum(-variances[:, 0], asymmetry) > 1e-4 * np.abs(variances[:, -1])
    if bad.any():
        raise table.error(
            int(bad.argmax()), "CV[1_1]", "this row is no covariance: not symmetric, or negative"
        )


def with_covariance(network: Network, path: str | Path) -> Network:
    """The network with the covariance of a CSV file, cut to the band of that file."""
    path = Path(path)
    stated = read_covariance_csv(path, 1.0)
    if stated.ports != network.ports:
        raise InputError.at(path, None, f"is for a {stated.ports}-port, not a {network.ports}-port")
    inside = (network.f >= stated.f[0]) & (network.f <= stated.f[-1])
    if not inside.any():
        raise InputError.at(path, None, f"covers only {describe_band(stated.f)}")
    network = network.interpolated(network.f[inside])
    exact = ~regrid(stated.f, network.f, "the covariance").between
    stated = stated.interpolated(network.f)
    if (miss := np.abs(stated.s - network.s)[exact].max(initial=0)) > _SAME_VALUES:
        raise InputError.at(path, None, f"is of other data: its values differ by up to {miss:.2g}")
    assert stated.uncertainty is not None
    # The layout has no place for what a budget lacks, but the network's own file says it.
    missing = [x.rstrip(".").partition(INCOMPLETE)[2] for x in network.comments if INCOMPLETE in x]
    missing += stated.uncertainty.missing
    return network.replace(uncertainty=Uncertainty(stated.uncertainty.budget, missing))
