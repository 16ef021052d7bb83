"""A standard as kit files and recipes write it."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from calibration.offset_model import Impedance, OffsetModel
from calibration.standard import Definition, Role
from calibration.stated import Tolerances
from measure.documents import AnyCase, Document, KeyedError, Metres, Seconds, Section, TextOr
from measure.errors import InputError
from measure.formats import read
from measure.uncertainty.tables import with_covariance

_ROLES_OF = {
    "estimate": ("reflect", "short", "open"),
    "offset": ("reflect", "short", "open"),
    "delay_estimate": ("thru",),
    "length": ("line",),
}


def _of_reflection(given: Any) -> Any:
    return {"reflection": given} if isinstance(given, str) else given


class Entry(Section):
    role: Annotated[Role, AnyCase]
    name: str = ""
    port: Annotated[int, Field(ge=1, le=2)] | None = None
    definition: TextOr[OffsetModel] | None = None
    estimate: Impedance | None = None
    offset: Annotated[Metres, Field(ge=-1, le=1)] | None = None
    delay_estimate: Annotated[Seconds, Field(ge=0, le=1e-3)] | None = None
    length: Annotated[Metres, Field(ge=-10, le=10)] | None = None
    uncertainty: Annotated[Tolerances, BeforeValidator(_of_reflection)] | None = None
    covariance: str | None = None

    def traits(self) -> dict[str, Any]:
        for key, roles in _ROLES_OF.items():
            if getattr(self, key) is not None and self.role not in roles:
                raise KeyedError(f"has no meaning for a {self.role}", key)
        if self.estimate == 0:
            raise KeyedError("a reflect must reflect", "estimate")
        return {key: getattr(self, key) for key in (*_ROLES_OF, "uncertainty")}

    def resolve(self, document: Document, *keys: str | int) -> Definition | None:
        """The definition, from its file if it names one."""
        with document.blame(*keys, "definition"):
            definition = self._definition(document)
        if self.covariance is None:
            return definition
        with document.blame(*keys, "covariance"):
            if definition is None or isinstance(definition, OffsetModel):
                raise InputError("belongs to a definition by data file; give 'uncertainty' instead")
            return with_covariance(definition, document.locate(self.covariance))

    def _definition(self, document: Document) -> Definition | None:
        if self.definition is not None and self.role in ("isolation", "pair"):
            raise InputError(f"the {self.role} has no definition of its own")
        if isinstance(self.definition, str):
            return read(document.locate(self.definition))
        if self.definition is not None:
            self.definition.completed(self.role, z0=1.0)  # To raise its errors at their line.
        return self.definition
