"""A solved calibration, and its use on raw measurements."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from calibration._error_model import DIRECTIONS, PathTerms, TwelveTerms, correct_forward
from measure.arrays import Array, ComplexArray, RealArray, frozen
from measure.errors import InputError, warn
from measure.flags import Flags
from measure.grid import describe_band, describe_points, regrid, same_grid
from measure.network import Network
from measure.two_port import TwoPort

if TYPE_CHECKING:
    from calibration.recipe import Recipe

__all__ = ["FOUR_WAVES", "SIMULATED", "TURNED_ROUND", "Calibration", "ErrorModel", "Origin"]

ErrorModel: TypeAlias = Literal["response", "one-port", "one-path", "two-port"]

SIMULATED = "Simulated data, not a measurement."
"""The comment that every network from a simulated bench carries."""

FOUR_WAVES = "Computed from all four waves, and so free of switch terms."
"""The comment on a raw two-port that needs no switch terms."""

TURNED_ROUND = "S12 and S22 were measured with the device turned round."
"""The comment on a raw two-port that holds both connections of a one-path measurement."""


@dataclass(frozen=True)
class Origin:
    """Where and when a calibration was measured, as far as that is known."""

    instruments: str = ""
    time: str = ""
    simulated: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """Error terms, with the evidence for them.

    Attributes:
        recipe: The raw standards and their definitions, from which it can be solved again.
        z0: The reference impedance of corrected results.
        terms: By names such as `forward_directivity`; forward means that port 1 drives.
        conditioning: How much an error in a standard is magnified in the result.
        residuals: By standard, the misfit that is left where there are more data than unknowns.
        warnings, flags: Doubts about the calibration, which every corrected result inherits.
    """

    recipe: "Recipe"
    model: ErrorModel
    f: RealArray
    z0: float
    terms: Mapping[str, ComplexArray]
    conditioning: RealArray
    residuals: Mapping[str, RealArray]
    warnings: tuple[str, ...]
    flags: Flags
    origin: Origin = field(default_factory=Origin)

    def __post_init__(self) -> None:
        vars(self).update(
            terms=MappingProxyType({key: frozen(x) for key, x in self.terms.items()}),
            residuals=MappingProxyType({key: frozen(x) for key, x in self.residuals.items()}),
            conditioning=frozen(self.conditioning),
        )

    def __reduce__(self) -> tuple[object, ...]:
        values = (getattr(self, entry.name) for entry in fields(self))
        return type(self), tuple(dict(x) if isinstance(x, MappingProxyType) else x for x in values)

    @property
    def method(self) -> str:
        """The name of the method, as in a recipe."""
        return self.recipe.method

    @property
    def reflection_ports(self) -> tuple[int, ...]:
        """The ports at which a one-port device can be corrected."""
        return tuple(
            p for p, way in DIRECTIONS.items() if f"{way}_reflection_tracking" in self.terms
        )

    def correct(
        self, raw: Network, flipped: Network | None = None, *, port: int | None = None
    ) -> Network:
        """Remove the test set's errors from a raw one-port or two-port.

        Args:
            flipped: For a one-path calibration, the same device turned round.
            port: Correct only the reflection measured at this port.
        """
        self._refuse_unfit(raw, flipped, port)
        doubts = self._doubts_about(raw)
        terms, flags = self._on_grid(raw.f, doubts)
        unmeasured: list[str] = []
        with np.errstate(divide="ignore", invalid="ignore"):
            if port or raw.ports == 1 or self.model == "one-port":
                s = self._reflection(raw, port, terms, doubts)
            else:
                s, unmeasured = self._two_port(raw, flipped, terms, doubts)
        if self.model == "response":
            doubts.append("a response calibration leaves the errors of mismatch in the result")
        sources = [raw] if flipped is None else [raw, flipped]
        for source in sources:
            flags = flags | source.flags if source.flags else flags
        comments = [f"Corrected with a {self.method} calibration."]
        if self.origin.simulated or SIMULATED in raw.comments:
            comments.insert(0, SIMULATED)
        result = Network(
            raw.f,
            s,
            self.z0,
            name=raw.name,
            correction="partial" if unmeasured or self.model == "response" else "corrected",
            comments=comments,
            warnings=[*self.warnings, *(w for source in sources for w in source.warnings), *doubts],
            flags=flags,
            unmeasured=unmeasured,
        )
        warn(*result.warnings)
        return result

    def _refuse_unfit(self, raw: Network, flipped: Network | None, port: int | None) -> None:
        if raw.ports > 2 or raw.mixed_mode_order:
            raise InputError(f"a calibration corrects one or two plain ports, not {raw.ports}")
        if flipped is None:
            return
        if self.model != "one-path" or port:
            raise InputError("a flipped measurement belongs to a one-path two-port correction")
        if raw.ports != 2 or flipped.ports != 2:
            raise InputError("the forward and the flipped measurement must both be two-ports")
        if not same_grid(raw.f, flipped.f):
            raise InputError("the forward and the flipped measurement have different frequencies")

    def _doubts_about(self, raw: Network) -> list[str]:
        doubts = []
        if raw.correction in ("corrected", "partial"):
            if self.recipe.standards[0].measured.correction != raw.correction:
                doubts.append("this data was already corrected, and is now corrected twice")
        elif raw.common_z0 not in (self.z0, self.recipe.standards[0].measured.common_z0):
            doubts.append(
                "the raw data is labelled with another reference impedance than the standards; "
                "if it was renormalised, the result is wrong"
            )
        if raw.noise is not None:
            doubts.append("the raw noise parameters cannot be corrected, and are left out")
        return doubts

    def _on_grid(self, f: RealArray, doubts: list[str]) -> tuple[Mapping[str, Array], Flags]:
        if same_grid(self.f, f):
            return self.terms, self.flags
        move = regrid(self.f, f, "the calibration")
        stacked = np.stack(list(self.terms.values()), axis=-1)
        if move.between.any():
            error = move.error(stacked / self._term_scales())
            doubts.append(
                f"the calibration is interpolated at {describe_points(f, move.between)}; the error "
                f"is about {error:.1g} if no echo in the test set takes longer than "
                f"{move.longest_delay * 1e9:.3g} ns, and unknown otherwise"
            )
        flags = {reason: move.mask(mask) for reason, mask in self.flags.items()}
        return dict(zip(self.terms, move.values(stacked).T, strict=True)), Flags(flags, f.size)

    def _term_scales(self) -> Array:
        """What each term's error is relative to, on its way into the result."""
        scales = []
        for name in self.terms:
            direction, term = name.split("_", 1)
            kind = "transmission" if term.startswith(("trans", "isol")) else "reflection"
            tracking = self.terms[f"{direction}_{kind}_tracking"]
            scales.append(1.0 if term.endswith("match") else np.median(np.abs(tracking)))
        return np.array(scales)

    def _reflection(
        self, raw: Network, port: int | None, terms: Mapping[str, Array], doubts: list[str]
    ) -> Array:
        ports = self.reflection_ports
        if not ports or (port and port not in ports):
            raise InputError(f"this calibration does not cover reflection at port {port or 1}")
        if port is None and len(ports) > 1:
            doubts.append("no port was given, so the reflection is taken to be at port 1")
        if port is None and raw.ports == 2 and np.abs(raw.s[:, 1, 0]).max() > 0.01:
            doubts.append("a one-port calibration corrects one reflection; the rest is left out")
        port = port or ports[0]
        index = min(port, raw.ports) - 1
        self._refuse_blank(raw.s[:, index, index], f"S{index + 1}{index + 1}", port)
        return np.asarray(PathTerms.of(terms, port).port.correct(raw.s[:, index, index]))

    def _is_blank(self, reflection: Array, port: int) -> bool:
        """Analysers fill what they did not measure with 0 or -200 dB; no real port reads that."""
        if abs(reflection[-1]) > _BLANK or np.abs(reflection).max() > _BLANK:
            return False
        return bool(np.abs(self.terms.get(f"{DIRECTIONS[port]}_directivity", 0)).max() > _BLANK)

    def _refuse_blank(self, reflection: Array, name: str, port: int) -> None:
        if self._is_blank(reflection, port):
            raise InputError(f"the raw data holds no {name}")

    def _doubt_fillers(self, measured: TwoPort, doubts: list[str]) -> None:
        """Computed data may hold exact zeros and copies, but then its standards fit exactly too."""
        s11, s12, s21, s22 = measured
        if "thru" not in self.residuals or not self.residuals["thru"][-1] > _BLANK:
            return
        for name, trace in (("S21", s21), ("S12", s12)):
            if abs(trace[-1]) <= _BLANK and np.abs(trace).max() <= _BLANK:
                doubts.append(f"the raw {name} is zero throughout: was it measured?")
        if s11[-1] == s22[-1] and np.array_equal(s11, s22):
            doubts.append("the raw S22 is a copy of S11: was it measured?")

    def _two_port(
        self, raw: Network, flipped: Network | None, terms: Mapping[str, Array], doubts: list[str]
    ) -> tuple[Array, list[str]]:
        measured = TwoPort.of(raw.s)
        self._refuse_blank(raw.s[:, 0, 0], "S11", 1)
        if self.model == "one-path" and flipped is None and TURNED_ROUND not in raw.comments:
            forward = PathTerms.of(terms, 1)
            doubts.append(
                "without the device turned round, S12 and S22 are not measured, and S11 and S21 "
                f"keep the error of a load match of up to {np.abs(forward.load_match).max():.2f}"
            )
            return correct_forward(measured, forward).matrix(), ["S12", "S22"]
        if flipped is not None:
            if np.array_equal(raw.s, flipped.s):
                doubts.append("the flipped measurement is the forward one to the last digit")
            turned = TwoPort.of(flipped.s)
            measured = measured._replace(s12=turned.s21, s22=turned.s11)
        unmeasured = self._unmeasured(raw) if flipped is None else []
        if unmeasured and self.model != "response":
            raise InputError(
                f"the raw data holds no {' or '.join(unmeasured)}, which {self.method} needs; "
                "use the one-path method for an analyser that measures one way"
            )
        if unmeasured:
            doubts.append(
                f"not covered by this calibration, and given as zero: {', '.join(unmeasured)}"
            )
        self._doubt_fillers(measured, doubts)
        kernel = self._own_kernel if terms is self.terms else self._kernel(terms)
        corrected = kernel.correct(measured)
        for name in unmeasured:
            corrected = corrected._replace(**{name.lower(): 0})
        return corrected.matrix(), unmeasured

    def _kernel(self, terms: Mapping[str, Array]) -> TwelveTerms:
        """Turning the device round makes the forward path serve as the reverse one."""
        reverse_port = 1 if self.model == "one-path" else 2
        return TwelveTerms(PathTerms.of(terms, 1), PathTerms.of(terms, reverse_port))

    @cached_property
    def _own_kernel(self) -> TwelveTerms:
        return self._kernel(self.terms)

    def _unmeasured(self, raw: Network) -> list[str]:
        missing = set(raw.unmeasured)
        if self._is_blank(raw.s[:, 1, 1], 2):
            missing |= {"S12", "S22"}
        if self.model == "response":
            missing |= {name for name, term in _TRACKING if term not in self.terms}
        return sorted(missing)

    def __repr__(self) -> str:
        return f"<Calibration: {self.method}, {self.f.size} points, {describe_band(self.f)}>"


_BLANK = 1e-9
_TRACKING = (
    ("S11", "forward_reflection_tracking"),
    ("S21", "forward_transmission_tracking"),
    ("S12", "reverse_transmission_tracking"),
    ("S22", "reverse_reflection_tracking"),
)
