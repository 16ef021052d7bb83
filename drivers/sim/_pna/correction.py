"""The error correction that an analyser applies to its own traces."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from drivers.sim._scpi.status import Code, ScpiError
from measure.arrays import ComplexArray, RealArray

__all__ = ["ErrorTerms"]

_PERFECT = {"ED": 0, "ES": 0, "ER": 1, "EL": 0, "ET": 1, "EX": 0}
_ONE_PORT = ("ED", "ES", "ER")


@dataclass
class ErrorTerms:
    """Terms on the grid `f`, by their textbook name and the port that drives."""

    f: RealArray
    values: dict[tuple[str, int], ComplexArray] = field(default_factory=dict)

    @classmethod
    def perfect(cls, f: RealArray, ports: list[int]) -> "ErrorTerms":
        """The terms of a test set without errors."""
        names = _PERFECT if len(ports) > 1 else _ONE_PORT
        return cls(f, {(n, p): np.full(f.size, _PERFECT[n], complex) for n in names for p in ports})

    @property
    def ports(self) -> list[int]:
        """The ports whose reflection can be corrected."""
        return [port for port in (1, 2) if all((name, port) in self.values for name in _ONE_PORT)]

    @property
    def is_two_port(self) -> bool:
        """Whether all terms are there. Isolation may be left out."""
        paths = [(name, port) in self.values for name in ("EL", "ET") for port in (1, 2)]
        return len(self.ports) == 2 and all(paths)

    def write(self, name: str, port: int, numbers: RealArray) -> None:
        """Store a term that comes as real and imaginary parts in turn."""
        if numbers.size != 2 * self.f.size:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "a term needs two numbers for each point")
        self.values[name, port] = numbers[::2] + 1j * numbers[1::2]

    def remove(self, raw: Callable[[int, int], ComplexArray], out: int, into: int) -> ComplexArray:
        """One S-parameter from the uncorrected `raw(out, into)`, as far as the terms allow."""

        def scaled(receiving: int, driven: int) -> ComplexArray:
            offset, gain = ("ED", "ER") if receiving == driven else ("EX", "ET")
            difference = raw(receiving, driven) - self.values.get((offset, driven), 0)
            return difference / self.values[gain, driven]

        if not self.is_two_port:
            if out != into or into not in self.ports:
                return raw(out, into)
            return scaled(into, into) / (1 + self.values["ES", into] * scaled(into, into))
        far = 3 - into
        source, far_source = self.values["ES", into], self.values["ES", far]
        load, far_load = self.values["EL", into], self.values["EL", far]
        here, there = scaled(into, into), scaled(far, far)
        round_trip = scaled(far, into) * scaled(into, far)
        loops = (1 + here * source) * (1 + there * far_source) - round_trip * load * far_load
        if out == into:
            return (here * (1 + there * far_source) - load * round_trip) / loops
        return scaled(far, into) * (1 + there * (far_source - load)) / loops
