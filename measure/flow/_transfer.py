"""What every way of solving a graph ends in: one wave over another."""

from functools import cached_property

from measure.arrays import ComplexArray
from measure.errors import warn
from measure.flow._gains import Gain
from measure.flow._notation import Latex, Text
from measure.flow._values import Values


class Transfer:
    _advice = ""

    def __init__(self, source: str, sink: str, gain: Gain, values: Values) -> None:
        self._ratio = f"{sink} / {source}"
        self._gain, self._values = gain, values
        if not any(gain.symbols()):
            # A loop of plain numbers can be judged at once.
            values.of(gain, advice=self._advice)

    @cached_property
    def formula(self) -> str:
        """The transfer as plain text, in which factors stand side by side."""
        return Text(self._values.abbreviations).of(self._gain)

    @cached_property
    def latex(self) -> str:
        """The transfer for LaTeX's math mode."""
        return Latex(self._values.abbreviations).of(self._gain)

    @cached_property
    def value(self) -> ComplexArray:
        """The transfer at each point of the sweep; without a sweep, an array of no dimensions."""
        (result,) = self._values.of(self._gain, advice=self._advice)
        warn(*self._values.warnings)
        return result
