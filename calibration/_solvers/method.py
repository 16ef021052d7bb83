"""What a calibration method needs, and what its solver returns.

A solver's way to its terms must use only element-wise arithmetic, `conjugate`, `real`, `imag`,
`abs`, `np.where` and numpy's elementary functions, because it is also run on traced values and on
batches of draws. Whatever needs more (a choice of root, a weight, anything along the sweep) goes
through `Observations.guide`, and whatever only describes the solution into `diagnose`.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from calibration._error_model import ErrorModel
from calibration._observations import Observation, Observations
from calibration.standard import Role
from measure.arrays import Array, BoolArray
from measure.errors import InputError
from measure.fitting import Value


class Diagnosis(NamedTuple):
    """How far a solution can be trusted, and what else it found.

    Attributes:
        conditioning: How much an error is magnified; points above 30 are flagged.
        residuals: By standard; points above 0.1 are flagged.
        flags: Further reasons to doubt points.
        comments: What every result should say of itself, such as its reference plane.
        solved: Quantities found on the way, such as `propagation_constant`.
    """

    conditioning: Array
    residuals: Mapping[str, Array]
    flags: Mapping[str, BoolArray] = {}
    warnings: tuple[str, ...] = ()
    comments: tuple[str, ...] = ()
    solved: Mapping[str, Array] = {}


class Solution(NamedTuple):
    terms: dict[str, Value]
    diagnose: Callable[[], Diagnosis]


class Method(NamedTuple):
    """A solver with its needs.

    Attributes:
        require: Raises what the standards lack, worded to follow the method's name.
        ports: Where one-port standards are, unless they say; if empty, wherever there is data.
        unknown: The roles whose definition serves only as an estimate.
        switch_terms: Whether the data must be free of switch terms, or come with them.
    """

    solve: Callable[[Observations], Solution]
    require: Callable[[Observations], None]
    model: ErrorModel
    ports: tuple[int, ...] = (1, 2)
    unknown: tuple[Role, ...] = ()
    switch_terms: bool = False


KNOWN_REFLECTIONS: tuple[Role, ...] = ("short", "open", "load", "known", "sliding-load")


def allow_only(observations: Observations, *roles: Role) -> None:
    """Refuse a standard that the solver would leave unused, and a second thru or isolation."""
    for item in observations.items:
        if item.role not in roles:
            raise InputError(f"takes no {item.role}")
    for role in ("thru", "isolation"):
        if len(observations.with_role(role)) > 1:
            raise InputError(f"takes only one {role}")
    if observations.find("isolation") and not observations.find("thru"):
        raise InputError("can use an isolation measurement only with a thru")
    for port in (1, 2):
        if 0 < len(observations.slides(port)) < 3:
            raise InputError(f"needs three or more positions of the sliding load at port {port}")


def need_thru(observations: Observations) -> Observation:
    thru = observations.find("thru")
    if thru is None:
        raise InputError("needs a thru")
    return thru


def need_reflections(observations: Observations, *ports: int) -> None:
    for port in ports:
        if (count := len(observations.at(port))) < 3:
            raise InputError(
                f"needs 3 or more known reflections at port {port}, "
                f"such as short, open and load, but has {count}"
            )
