"""The questions of an exercise, and the symptoms by which its variants are told apart."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from measure.documents import AnyCase, Hertz, KeyedError, Section, quantity, suggest
from measure.errors import InputError
from measure.units import parse_quantity
from procedures.lab._forms import OF_WAVES, Form
from procedures.lab._quantities import FIXED_FORMS, OF_DEVICES, OF_TEST_SETS, Findings, value_of

VARIANT = "variant"
HEADER = ("exercise", "source", "student", "key", "seal")
"""The entries of an answers file that are not answers."""


class Observable(Section):
    """One number that a bench can show."""

    quantity: Annotated[str, AnyCase]
    form: Annotated[str, AnyCase] | None = None
    device: str = "dut"
    at: Annotated[Hertz, Field(gt=0)] = 1e9

    @model_validator(mode="after")
    def _is_known(self) -> Self:
        known = [*OF_DEVICES, *OF_TEST_SETS, *[VARIANT] * isinstance(self, Question)]
        if self.quantity not in known:
            raise KeyedError(f"unknown quantity; {suggest(self.quantity, known)}", "quantity")
        if self.quantity in (*FIXED_FORMS, VARIANT):
            if self.form:
                raise KeyedError(f"{self.quantity} has only one form", "form")
        elif self.form not in OF_WAVES:
            raise KeyedError(f"a form is needed; {suggest(self.form or '', OF_WAVES)}", "form")
        return self

    @property
    def unit(self) -> str:
        """`dB`, `deg`, `ohm`, or empty."""
        return "" if self.quantity == VARIANT else form_of(self).unit


def form_of(observable: Observable) -> Form:
    return FIXED_FORMS.get(observable.quantity) or OF_WAVES[observable.form or ""]


def observed(observable: Observable, findings: Findings, device: str | None = None) -> float:
    value = value_of(observable.quantity, device or observable.device, observable.at, findings)
    return form_of(observable).of(value)


class Question(Observable):
    """What a student is asked.

    Attributes:
        name: Its key in the answers file.
        ask: Its wording.
        tolerance: In its unit, to either side.
        basis: Whether the answer is the `truth`, or what a bench free of noise reads, `raw` or
            `corrected`.
    """

    name: Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$")]
    ask: str
    tolerance: Annotated[float, Field(ge=0)] = 0.0
    basis: Annotated[Literal["truth", "raw", "corrected"], AnyCase] = "truth"

    @model_validator(mode="before")
    @classmethod
    def _tolerance_in_its_unit(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not {"quantity", "tolerance"} <= given.keys():
            return given
        form = FIXED_FORMS.get(str(given["quantity"]).lower())
        form = form or OF_WAVES.get(str(given.get("form")).lower())
        try:
            return given | {
                "tolerance": parse_quantity(given["tolerance"], form.unit if form else "")
            }
        except InputError as error:
            if form is None:  # The unknown quantity or form is the fault to report.
                return given | {"tolerance": 1}
            raise KeyedError(str(error), "tolerance") from None

    @model_validator(mode="after")
    def _can_be_answered(self) -> Self:
        if self.name in HEADER:
            raise KeyedError("the answers file has its own use for this name", "name")
        if not self.tolerance and self.quantity != VARIANT:
            raise KeyedError("a tolerance above zero is needed", "tolerance")
        return self


_Bound = Annotated[float, quantity("dB or deg")]


class Symptom(Observable):
    """Shows if the number, `less` that of another device, lies `outside` two bounds."""

    less: str | None = None
    outside: tuple[_Bound, _Bound]

    def shows_in(self, findings: Findings) -> bool:
        other = observed(self, findings, self.less) if self.less else 0.0
        return not self.outside[0] <= observed(self, findings) - other <= self.outside[1]
