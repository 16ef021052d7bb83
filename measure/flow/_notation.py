"""Gains written out, as plain text or LaTeX."""

import re
from collections.abc import Iterable

from measure.errors import InputError
from measure.flow._gains import Gain, Term

_LONGEST = 1_000_000
_LATEX_ESCAPES = {c: f"\\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
}


class Text:
    """Factors stand side by side, as in `S21 / (1 - S22 rl)`. Abbreviations are written out."""

    brackets = "({})"
    times = " "

    def __init__(self, abbreviations: Iterable[tuple[str, Gain]] = ()) -> None:
        self._expanded: dict[str, str] = {}
        self._whole: dict[str, str] = {}
        for name, gain in abbreviations:
            self._whole[name] = text = self.of(gain)
            if len(text) > _LONGEST:
                raise InputError("the formula is too long to write out; the steps give it in parts")
            is_product = len(gain.terms) == 1 and not gain.terms[0].divisors and text[0] != "-"
            self._expanded[name] = text if is_product else self.brackets.format(text)

    def of(self, gain: Gain) -> str:
        match gain.terms:
            case [Term(1, [str(name)], [])] if name in self._whole:
                return self._whole[name]
        text = ""
        for term in gain.terms:
            negative = term.coefficient.imag == 0 and term.coefficient.real < 0
            text += (" - " if negative else " + ") if text else "-" * negative
            text += self._term(term, -term.coefficient if negative else term.coefficient)
        return text or "0"

    def _term(self, term: Term, coefficient: complex) -> str:
        factors = [self._factor(factor) for factor in term.factors]
        if coefficient != 1 or not factors:
            factors.insert(0, self._number(coefficient))
        top = self.times.join(factors)
        return self._quotient(top, term) if term.divisors else top

    def _factor(self, factor: str | Gain) -> str:
        if isinstance(factor, Gain):
            return self.brackets.format(self.of(factor))
        return self._expanded.get(factor) or self._symbol(factor)

    def _quotient(self, top: str, term: Term) -> str:
        bottom = self.times.join(map(self._factor, term.divisors))
        return f"{top} / {bottom}" if len(term.divisors) == 1 else f"{top} / ({bottom})"

    def _number(self, value: complex) -> str:
        return f"({value:.12g})" if value.imag else f"{value.real:.12g}"

    def _symbol(self, name: str) -> str:
        # A name such as `a + b` is one symbol, and must not read as a sum.
        return name if re.fullmatch(r"[^\W\d]\w*'*", name) else f"[{name}]"


class Latex(Text):
    """For math mode, without the dollar signs."""

    brackets = r"\left({}\right)"
    times = r"\,"

    def _quotient(self, top: str, term: Term) -> str:
        match term:
            case Term(1, [Gain() as whole], _):
                top = self.of(whole)
        write = self.of if len(term.divisors) == 1 else self._factor
        return rf"\frac{{{top}}}{{{self.times.join(map(write, term.divisors))}}}"

    def _number(self, value: complex) -> str:
        return re.sub(r"e\+?(-?)0*(\d+)", r" \\cdot 10^{\1\2}", super()._number(value))

    def _symbol(self, name: str) -> str:
        if found := re.fullmatch(r"((?:[A-Za-z]\d+)+|[A-Za-z][a-z]?)('*)", name):
            body = re.sub(r"([A-Za-z])(\d+|[a-z])", r"\1_{\2}", found[1])
            return f"({body}){found[2]}" if found[2] and body.count("_") > 1 else body + found[2]
        return r"\text{" + "".join(_LATEX_ESCAPES.get(c, c) for c in super()._symbol(name)) + "}"


def written(gain: Gain) -> str:
    return Text().of(gain)
