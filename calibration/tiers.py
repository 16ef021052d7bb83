"""What lies between the planes of two calibrations: a fixture, or an adapter to be removed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from calibration._disturbance import DRIFT, REPEATABILITY
from calibration._error_model import PathTerms
from calibration._solvers.method import KNOWN_REFLECTIONS
from calibration.correction import Calibration, Disturbance
from calibration.recipe import Recipe
from calibration.standard import Standard
from calibration.stated import InputUncertainty, over
from measure.arrays import Array
from measure.comments import SIMULATED
from measure.errors import InputError
from measure.fitting import Value
from measure.network import Network
from measure.operands import NoErrors, Operands, cautious_mean
from measure.roots import choose_root, root_near
from measure.two_port import TwoPort
from measure.uncertainty import Errors
from measure.uncertainty.functions import matrix_with_errors

__all__ = ["find_adapter", "fixture_between", "remove_adapter"]

_LARGEST_MISFIT = 0.05
_LARGEST_GAIN = 1.1
_LARGEST_LEAD = np.radians(5)
_LONGEST_DELAY = 1e-4


def fixture_between(
    first: Calibration,
    second: Calibration,
    port: int | None = None,
    delay_estimate: float | None = None,
) -> Network:
    """The reciprocal two-port from the plane of `first` to that of `second`, nearer the device.

    Args:
        second: Solved on raw data, or on data that `first` has corrected.
        port: Of the instrument; by default the lowest that both calibrations cover.
        delay_estimate: The fixture's rough delay one way, which tells the sign of its S21.
    """
    port = _common_port(first, second, port)
    operands = Operands(second.f)
    outer = operands.add(_error_box(first, port, reconnected=True), "the first calibration")
    inner = operands.add(_error_box(second, port), "the second calibration")
    stacked = _is_stacked(first, second, operands)

    def unsplit(errors: Errors) -> TwoPort:
        box = _drawn(inner, errors)
        return box if stacked else _undoing(_drawn(outer, errors)).then(box)

    with np.errstate(all="ignore"):
        plain = unsplit(NoErrors(slice(None)))
        guide = _transmission(operands, plain.s12 * plain.s21, delay_estimate)

    def calculation(errors: Errors) -> Sequence[Value]:
        s = unsplit(errors)
        passed = root_near(s.s12 * s.s21, guide[errors.points])
        return s.s11, passed, passed, s.s22

    return operands.result(
        calculation,
        inner.replace(name="fixture"),
        f"Found between two calibrations of port {port}, and taken to be reciprocal.",
        z0=np.array([first.z0, second.z0]),
    )


def find_adapter(
    with_adapter_at_1: Calibration,
    with_adapter_at_2: Calibration,
    delay_estimate: float | None = None,
) -> Network:
    """The adapter of `remove_adapter`, with its port 1 towards the instrument's port 1.

    It is seen once from each port. The result is the mean, flagged where the two disagree.
    """
    at_1, at_2 = with_adapter_at_1, with_adapter_at_2
    if at_1.model != "two-port" or at_2.model != "two-port":
        raise InputError("adapter removal needs two full two-port calibrations, such as solt")
    if all(np.array_equal(term, at_2.terms[name]) for name, term in at_1.terms.items()):
        raise InputError("the two calibrations are the same, so there is no adapter between them")
    operands, z0 = Operands(at_1.f), np.array(at_1.z0)
    views = [
        operands.add(fixture_between(at_2, at_1, 1, delay_estimate), "the adapter", z0),
        operands.add(
            fixture_between(at_1, at_2, 2, delay_estimate).subnetwork(2, 1), "the adapter", z0
        ),
    ]
    signs = np.where((views[0].s[:, 1, 0] * views[1].s[:, 1, 0].conj()).real < 0, -1, 1)

    def both(errors: Errors) -> Iterator[tuple[Value, Value]]:
        one, other = (_drawn(view, errors) for view in views)
        passed = other.s21 * signs[errors.points]
        return zip(one, other._replace(s12=passed, s21=passed), strict=True)

    def calculation(errors: Errors) -> Sequence[Value]:
        return list(map(cautious_mean, both(errors), both(NoErrors(errors.points))))

    misfit = np.max([np.abs(one - other) for one, other in both(NoErrors(slice(None)))], axis=0)
    operands.flag("the sign of the transmission is unclear", signs < 0)
    operands.flag(
        "the adapter differs between the calibrations",
        misfit > _LARGEST_MISFIT,
        "it must face the same way in both",
    )
    comment = f"Found from both ports, whose results differ by up to {misfit.max():.2g}."
    return operands.result(calculation, views[0].replace(name="adapter"), comment)


def remove_adapter(
    with_adapter_at_1: Calibration,
    with_adapter_at_2: Calibration,
    delay_estimate: float | None = None,
) -> Calibration:
    """A calibration of two ports that do not mate, from two made with an adapter on either.

    It is a `solt` of the reflection standards measured at the bare ports, with the adapter as
    its known thru.
    """
    at_1, at_2 = with_adapter_at_1, with_adapter_at_2
    adapter = find_adapter(at_1, at_2, delay_estimate)
    standards = [
        *_reflections(at_2, 1),
        *_reflections(at_1, 2),
        _thru_with(adapter, at_1),
        *(x for x in at_1.recipe.standards if x.role == "isolation"),
    ]
    recipe = Recipe("solt", standards, z0=at_1.z0, uncertainty=at_1.recipe.uncertainty)
    # Each standard has already been accepted, or overruled, in its own calibration.
    solved = recipe.solve(strict=False)
    return replace(solved, origin=replace(at_1.origin, simulated=solved.origin.simulated))


def _common_port(first: Calibration, second: Calibration, port: int | None) -> int:
    for calibration in (first, second):
        if calibration.model in ("response", "sixteen-term"):
            raise InputError(f"a {calibration.method} calibration has no error box of one port")
    common = [x for x in first.reflection_ports if x in second.reflection_ports]
    if not common or port not in (None, *common):
        raise InputError(f"the calibrations do not both cover port {port or '1 or port 2'}")
    return port or common[0]


def _is_stacked(first: Calibration, second: Calibration, operands: Operands) -> bool:
    """Whether `second` was solved on corrected data, so that its error box is the fixture."""
    states = [
        {x.measured.correction == "corrected" for x in c.recipe.standards} for c in (first, second)
    ]
    if states == [{False}, {True}]:
        if any(x.measured.common_z0 != first.z0 for x in second.recipe.standards):
            raise InputError("the second tier's data is not in the first calibration's reference")
        operands.missing.append("the correlation between the second tier's readings")
        return True
    if states == [{True}, {True}]:
        operands.doubt("both tiers rest on corrected data, which is taken to be corrected alike")
    elif states != [{False}, {False}]:
        raise InputError(
            "the standards are a mixture of raw and corrected data; only those of the second "
            "calibration may be corrected, and then all of them"
        )
    return False


def _error_box(calibration: Calibration, port: int, reconnected: bool = False) -> Network:
    """With all of the tracking in S12. If `reconnected`, up to a new joint made some time later."""
    stated = calibration.recipe.uncertainty or InputUncertainty()
    changes = {REPEATABILITY: stated.repeatability, DRIFT: stated.drift} if reconnected else {}

    def box(path: PathTerms) -> TwoPort:
        return TwoPort(path.directivity, path.reflection_tracking, 1, path.source_match)

    def calculation(bench: Disturbance, errors: Errors) -> Sequence[Value]:
        s = box(PathTerms.of(bench.terms, port))
        for source, table in changes.items():
            if np.any(size := over(table, calibration.f[errors.points])):
                echo, gain = errors.circular(source, size), errors.circular(source, size)
                s = s.then(TwoPort(echo, (1 + gain) ** 2, 1, echo))
        return s

    return Network(
        calibration.f,
        box(PathTerms.of(calibration.terms, port)).matrix(),
        calibration.z0,
        correction="corrected",
        comments=[SIMULATED] * calibration.origin.simulated,
        warnings=calibration.warnings,
        flags=calibration.flags,
        uncertainty=calibration.propagate(calculation, [calibration.recipe.standards[0].measured]),
    )


def _drawn(network: Network, errors: Errors) -> TwoPort:
    return TwoPort(*matrix_with_errors(network, errors).values())


def _undoing(box: TwoPort) -> TwoPort:
    """The two-port that makes a perfect thru with `box` behind it."""
    return box.inverse().seen_from(2)


def _transmission(operands: Operands, square: Array, delay: float | None) -> Array:
    """The root of S21 S12, with a doubt wherever no real fixture would have it."""
    if delay is not None and not abs(delay) <= _LONGEST_DELAY:
        raise InputError(f"a delay of {delay:g} s is no part on a bench: is its unit missing?")
    f, order = operands.f, "are the calibrations in the right order?"
    root = choose_root(square, f, None if delay is None else np.exp(-2j * np.pi * f * delay))
    advice = "give a delay estimate" if delay is None else "check the delay estimate"
    operands.flag("the sign of the transmission is unclear", root.unsure, advice)
    operands.flag("the fixture has gain", np.abs(root.value) > _LARGEST_GAIN, order)
    # A lag of over a quarter turn between points would pass for a lead.
    resolved = delay is None or delay * np.diff(f).max(initial=0) < 0.25
    turn = np.angle((square[1:] * square[:-1].conj()).sum()) / 2
    if resolved and turn * (f.size - 1) > _LARGEST_LEAD:
        operands.doubt(f"the fixture's delay is negative, or too long for this sweep; {order}")
    return root.value


def _reflections(calibration: Calibration, port: int) -> Iterator[Standard]:
    """With their definitions written out, since the two calibrations may have different kits."""
    recipe, observations = calibration.recipe, calibration.observations
    if len(observations.at(port)) < 3:
        raise InputError(
            f"adapter removal needs three known reflections at the bare port {port}, "
            f"which this {calibration.method} calibration does not have"
        )
    for item in observations.with_role(*KNOWN_REFLECTIONS, port=port):
        own = next(x for x in recipe.standards if x.measured is item.raw and x.role == item.role)
        (defined,) = item.defined
        definition = defined.definition or own.definition
        if (
            definition is None
            and recipe.kit
            and (entry := recipe.kit.find(own.role, port, own.name))
        ):
            definition = entry.definition
        yield replace(own, port=port, definition=definition, uncertainty=defined.tolerances)


def _thru_with(adapter: Network, at_1: Calibration) -> Standard:
    """The thru of the calibration with the adapter on port 1, as seen from the bare ports."""
    raw = next(x.measured for x in at_1.recipe.standards if x.role == "thru")
    operands = Operands(at_1.f)
    parts = operands.add(adapter, "the adapter"), operands.add(at_1.correct(raw), "the thru")
    definition = operands.result(
        lambda errors: _drawn(parts[0], errors).then(_drawn(parts[1], errors)), adapter
    )
    # On the reading, the doubts reach every result, also after a recomputation.
    comments = [*raw.comments, *definition.comments]
    measured = raw.replace(flags=definition.flags, warnings=definition.warnings, comments=comments)
    return Standard("thru", measured, definition=definition.replace(warnings=()), name="adapter")
