"""What loading error terms into a SCPI analyser takes, whatever its commands."""

from collections.abc import Callable, Iterator

import numpy as np

from drivers.scpi import ScpiInstrument
from drivers.vna.interface import TERMS, Terms
from measure.arrays import ComplexArray, RealArray
from measure.errors import InputError

__all__ = ["ONE_PORT_TERMS", "check_terms", "s_parameters", "write_terms"]

ONE_PORT_TERMS = TERMS[:3]

_SLOWEST_POINTS_PER_SECOND = 1000


def check_terms(f: RealArray, terms: Terms, swept: RealArray) -> None:
    """Refuse terms that are not a whole calibration for the frequencies `swept`."""
    if np.shape(f) != swept.shape or not np.allclose(f, swept, rtol=1e-9, atol=1):
        raise InputError("configure a sweep of the calibration's frequencies before loading it")
    wanted = TERMS if len(terms) == 2 else ONE_PORT_TERMS
    if not terms or not {*terms} <= {1, 2} or any({*t} != {*wanted} for t in terms.values()):
        raise InputError("a calibration has six terms for each of ports 1 and 2, or three for one")
    for port, name, values in _each(terms):
        if np.shape(values) != swept.shape or not np.isfinite(values).all():
            raise InputError(f"the {name} of port {port} needs a finite value for each frequency")


def s_parameters(terms: Terms) -> list[str]:
    """The parameters that the terms correct."""
    return [f"S{out}{into}" for into in sorted(terms) for out in sorted(terms)]


def write_terms(
    vna: ScpiInstrument, terms: Terms, header: str, address: Callable[[str, int], str]
) -> None:
    """Write each term as text, to the `address` for its name and driving port, and read it back."""
    vna.send("FORM ASC,0")
    for port, name, values in _each(terms):
        numbers = np.ascontiguousarray(values, np.complex128).view(np.float64)
        where = address(name, port)
        timeout = vna.link.timeout + values.size // _SLOWEST_POINTS_PER_SECOND
        vna.link.write(f"{header} {where},{','.join(map(repr, numbers.tolist()))}")
        vna.wait(timeout)
        vna.check_errors(f"{header} {where}")
        if not _agrees(vna.ask(f"{header}? {where}", timeout), numbers):
            raise vna.link.fault(f"did not keep the {name} of port {port} as it was written")


def _each(terms: Terms) -> Iterator[tuple[int, str, ComplexArray]]:
    for port, of_port in terms.items():
        for name, values in of_port.items():
            yield port, name, np.asarray(values)


def _agrees(reply: str, numbers: RealArray) -> bool:
    """To the 32 bits in which an analyser may keep them."""
    try:
        kept = np.array(reply.split(","), np.float64)
    except ValueError:
        return False
    return kept.shape == numbers.shape and np.allclose(kept, numbers, rtol=1e-6, atol=1e-9)
