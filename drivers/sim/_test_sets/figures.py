"""What `physics.test_set` may say. A match or directivity is a limit that the part meets."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from measure.documents import AnyCase, Decibels, KeyedError, Number, Seconds, Section

__all__ = ["BridgeFigures", "CouplerFigures", "Figures", "Scale"]

_Loss = Annotated[Decibels, Field(ge=0)]
_Down = Annotated[Decibels, Field(ge=6)]

_KEYS_OF_ALL = {"layout", "phases", "generator", "cable", "detector_match"}
_DIALS = {"attenuator", "phase_shifter"}
_KEYS_BY_LAYOUT = {
    "bridge": {"bridge"},
    "null-bridge": {"bridge", "coupler", "selector_isolation", "isolator_isolation", *_DIALS},
    "coupler": {"coupler", "arrangement", "detector", "selector_isolation"},
    "dual-reflectometer": {"coupler", "feed", "idle_match", "selector_isolation", *_DIALS},
    "direct": set(),
}


class BridgeFigures(Section):
    """A data sheet, or a Touchstone file with the ports source, test and detector."""

    file: str | None = None
    directivity: _Down = 25.0
    match: Annotated[Decibels, Field(ge=10)] = 25.0

    @model_validator(mode="after")
    def _file_or_figures(self) -> "BridgeFigures":
        if self.file is not None and len(self.model_fields_set) > 1:
            raise KeyedError("give a file or figures, not both", "file")
        return self


class CouplerFigures(BridgeFigures):
    """A data sheet, or a Touchstone file with the ports source, test, forward and reverse."""

    coupling: Annotated[Decibels, Field(ge=3)] = 16.0
    loss: _Loss = 0.7


class Scale(Section):
    """The scale of a dial, in dB or degrees. It starts at 0."""

    maximum: Annotated[Number, Field(gt=0)]
    step: Annotated[Number, Field(gt=0)]


class _Generator(Section):
    match: _Down = 12.0
    level_error: _Loss = 0.5


class _Cable(Section):
    delay: Annotated[Seconds, Field(ge=0)] = 0.6e-9
    loss: _Loss = 0.15


class Figures(Section):
    """A layout and the figures of its parts."""

    layout: Annotated[
        Literal["bridge", "null-bridge", "coupler", "dual-reflectometer", "direct"], AnyCase
    ]
    arrangement: Annotated[Literal["dual", "pair", "single"], AnyCase] = "dual"
    detector: Annotated[Literal["ratio", "power"], AnyCase] = "ratio"
    feed: Annotated[Literal["switched", "both"], AnyCase] = "switched"
    phases: Annotated[int, Field(ge=0)] = 0
    generator: _Generator = Field(default_factory=_Generator)
    cable: _Cable = Field(default_factory=_Cable)
    bridge: BridgeFigures = Field(default_factory=BridgeFigures)
    coupler: CouplerFigures = Field(default_factory=CouplerFigures)
    detector_match: _Down = 22.0
    idle_match: _Down = 15.0
    selector_isolation: _Down | None = None
    isolator_isolation: _Down | None = None
    attenuator: Scale = Field(default_factory=lambda: Scale(maximum=80, step=0.02))
    phase_shifter: Scale = Field(default_factory=lambda: Scale(maximum=360, step=0.2))

    @model_validator(mode="after")
    def _only_parts_of_the_layout(self) -> "Figures":
        if foreign := self.model_fields_set - _KEYS_OF_ALL - _KEYS_BY_LAYOUT[self.layout]:
            raise KeyedError(f"the layout {self.layout!r} has no use for this key", min(foreign))
        if {"bridge", "coupler"} <= self.model_fields_set:
            raise KeyedError("give a bridge or a coupler, not both", "coupler")
        return self
