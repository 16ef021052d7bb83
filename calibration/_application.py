"""Which correction a raw measurement gets, and what is wrong or doubtful about it."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from calibration._error_model import DIRECTIONS, Kernel, PathTerms, correct_forward
from measure.arrays import Array
from measure.comments import TURNED_ROUND
from measure.errors import InputError
from measure.fitting import Value
from measure.grid import same_grid
from measure.network import Network
from measure.two_port import TwoPort

if TYPE_CHECKING:
    from calibration.correction import Calibration

_BLANK = 1e-9
_NAMES = ("S11", "S12", "S21", "S22")
_TRACKING = (
    ("S11", "forward_reflection_tracking"),
    ("S21", "forward_transmission_tracking"),
    ("S12", "reverse_transmission_tracking"),
    ("S22", "reverse_reflection_tracking"),
)


class Application(NamedTuple):
    """One reflection at `port`, or a two-port; `forward_only` is enhanced response."""

    raw: Network
    measured: Sequence[Value]
    port: int | None = None
    unmeasured: Sequence[str] = ()
    forward_only: bool = False

    def correct(
        self, measured: Sequence[Value], terms: Mapping[str, Value], kernel: Kernel | None
    ) -> Sequence[Value]:
        if self.port:
            return [PathTerms.of(terms, self.port).port.correct(measured[0])]
        if self.forward_only:
            return correct_forward(TwoPort(*measured), PathTerms.of(terms, 1))
        assert kernel is not None
        corrected = kernel.correct(TwoPort(*measured))
        if not self.unmeasured:
            return corrected
        return [
            0 if name in self.unmeasured else x for name, x in zip(_NAMES, corrected, strict=True)
        ]


def joined(forward: Network, flipped: Network) -> Network:
    """One raw two-port from the two connections of a one-path measurement."""
    if forward.ports != 2 or flipped.ports != 2:
        raise InputError("the forward and the flipped measurement must both be two-ports")
    if not same_grid(forward.f, flipped.f):
        raise InputError("the forward and the flipped measurement have different frequencies")
    warnings = [*forward.warnings, *flipped.warnings]
    if np.array_equal(forward.s, flipped.s):
        warnings.append("the flipped measurement is the forward one to the last digit")
    uncertainty = None
    if forward.uncertainty and flipped.uncertainty:
        uncertainty = forward.uncertainty.beside(flipped.uncertainty).of([0, 6, 2, 4])
    return forward.replace(
        s=np.stack([forward.s[:, :, 0], flipped.s[:, ::-1, 0]], axis=-1),
        unmeasured=(),
        comments=[*forward.comments, TURNED_ROUND],
        warnings=warnings,
        flags=forward.flags | flipped.flags,
        uncertainty=uncertainty,
    )


def apply_to(
    calibration: "Calibration", raw: Network, port: int | None, doubts: list[str]
) -> Application:
    if raw.ports > 2 or raw.mixed_mode_order:
        raise InputError(f"a calibration corrects one or two plain ports, not {raw.ports}")
    _doubt_history(calibration, raw, doubts)
    if calibration.model == "response":
        doubts.append("a response calibration leaves the errors of mismatch in the result")
    if port or raw.ports == 1 or calibration.model == "one-port":
        return _reflection(calibration, raw, port, doubts)
    return _two_port(calibration, raw, doubts)


def _doubt_history(calibration: "Calibration", raw: Network, doubts: list[str]) -> None:
    standard = calibration.recipe.standards[0].measured
    if raw.correction in ("corrected", "partial"):
        if standard.correction != raw.correction:
            doubts.append("this data was already corrected, and is now corrected twice")
    elif raw.common_z0 not in (calibration.z0, standard.common_z0):
        doubts.append(
            "the raw data is labelled with another reference impedance than the standards; "
            "if it was renormalised, the result is wrong"
        )
    if raw.noise is not None:
        doubts.append("the raw noise parameters cannot be corrected, and are left out")


def _reflection(
    calibration: "Calibration", raw: Network, port: int | None, doubts: list[str]
) -> Application:
    ports = calibration.reflection_ports
    if calibration.model == "sixteen-term":
        raise InputError("a 16-term calibration corrects whole two-ports only")
    if not ports or (port and port not in ports):
        raise InputError(f"this calibration does not cover reflection at port {port or 1}")
    if port is None and len(ports) > 1:
        doubts.append("no port was given, so the reflection is taken to be at port 1")
    if port is None and raw.ports == 2 and np.abs(raw.s[:, 1, 0]).max() > 0.01:
        doubts.append("a one-port calibration corrects one reflection; the rest is left out")
    port = port or ports[0]
    own = min(port, raw.ports)
    if _is_blank(calibration, raw.s[:, own - 1, own - 1], port):
        raise InputError(f"the raw data holds no S{own}{own}")
    raw = raw.subnetwork(own)
    return Application(raw, [raw.s[:, 0, 0]], port)


def _two_port(calibration: "Calibration", raw: Network, doubts: list[str]) -> Application:
    measured = TwoPort.of(raw.s)
    if _is_blank(calibration, measured.s11, 1):
        raise InputError("the raw data holds no S11")
    if calibration.model == "one-path" and TURNED_ROUND not in raw.comments:
        worst = np.abs(calibration.terms["forward_load_match"]).max()
        doubts.append(
            "without the device turned round, S12 and S22 are not measured, and S11 and S21 "
            f"keep the error of a load match of up to {worst:.2f}"
        )
        return Application(raw, measured, unmeasured=("S12", "S22"), forward_only=True)
    missing = set(raw.unmeasured)
    if _is_blank(calibration, measured.s22, 2):
        missing |= {"S12", "S22"}
    if calibration.model == "response":
        missing |= {name for name, term in _TRACKING if term not in calibration.terms}
    unmeasured = sorted(missing)
    if unmeasured and calibration.model != "response":
        raise InputError(
            f"the raw data holds no {' or '.join(unmeasured)}, which {calibration.method} needs; "
            "use the one-path method for an analyser that measures one way"
        )
    if unmeasured:
        doubts.append(
            f"not covered by this calibration, and given as zero: {', '.join(unmeasured)}"
        )
    _doubt_fillers(calibration, measured, doubts)
    return Application(raw, measured, unmeasured=unmeasured)


def _is_blank(calibration: "Calibration", reflection: Array, port: int) -> bool:
    """Analysers fill what they did not measure with 0 or -200 dB; no real port reads that."""
    if abs(reflection[-1]) > _BLANK or np.abs(reflection).max() > _BLANK:
        return False
    names = (f"{DIRECTIONS[port]}_directivity", f"directivity_{port}{port}")
    return any(np.abs(calibration.terms.get(name, 0)).max() > _BLANK for name in names)


def _doubt_fillers(calibration: "Calibration", measured: TwoPort, doubts: list[str]) -> None:
    """Computed data may hold exact zeros and copies, but then its standards fit exactly too."""
    s11, s12, s21, s22 = measured
    for residual in calibration.residuals.values():
        if residual[-1] > _BLANK:
            break
    else:
        return
    for name, trace in (("S21", s21), ("S12", s12)):
        if abs(trace[-1]) <= _BLANK and np.abs(trace).max() <= _BLANK:
            doubts.append(f"the raw {name} is zero throughout: was it measured?")
    if s11[-1] == s22[-1] and np.array_equal(s11, s22):
        doubts.append("the raw S22 is a copy of S11: was it measured?")
