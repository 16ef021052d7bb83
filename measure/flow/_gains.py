"""The gain of a branch as a formula: sums, products and quotients of symbols."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import prod
from typing import NamedTuple


class Term(NamedTuple):
    coefficient: complex
    factors: tuple["str | Gain", ...] = ()
    divisors: tuple["Gain", ...] = ()


@dataclass(frozen=True)
class Gain:
    """A sum of terms. Nothing is expanded or sorted, so a formula shows how it came about."""

    terms: tuple[Term, ...]

    def as_term(self) -> Term:
        if len(self.terms) > 1:
            return Term(1, (self,))
        return self.terms[0] if self.terms else Term(0)

    def symbols(self) -> Iterator[str]:
        for term in self.terms:
            for part in (*term.factors, *term.divisors):
                yield from [part] if isinstance(part, str) else part.symbols()


def symbol(name: str) -> Gain:
    return Gain((Term(1, (name,)),))


def number(value: complex) -> Gain:
    return Gain((Term(value),))


def total(gains: Iterable[Gain]) -> Gain:
    return Gain(tuple(term for gain in gains for term in gain.terms))


def product(gains: Iterable[Gain], sign: int = 1) -> Gain:
    kept = [gain for gain in gains if gain != number(1)]
    if len(kept) == 1 and sign == 1:
        return kept[0]
    terms = [gain.as_term() for gain in kept]
    factors = tuple(factor for term in terms for factor in term.factors)
    divisors = tuple(divisor for term in terms for divisor in term.divisors)
    return Gain((Term(sign * prod(term.coefficient for term in terms), factors, divisors),))


def divided(top: Gain, bottom: Gain) -> Gain:
    if bottom == number(1):
        return top
    term = top.as_term()
    return Gain((term._replace(divisors=(*term.divisors, bottom)),))


def one_minus(gain: Gain) -> Gain:
    return Gain((Term(1), *(term._replace(coefficient=-term.coefficient) for term in gain.terms)))
