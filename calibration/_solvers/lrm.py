"""Line, reflect, match: a known thru, a known load at each port, and one unknown reflect."""

from functools import cache

from calibration._observations import Observations
from calibration._solvers._reflects import (
    REFLECTS,
    Ratio,
    Reflect,
    diagnose_reflects,
    error_gain,
    require_reflects,
    terms_from,
)
from calibration._solvers.method import Diagnosis, Method, Solution, need_thru
from measure.errors import InputError
from measure.fitting import Value
from measure.roots import Root, choose_root, root_near


def _require(observations: Observations) -> None:
    require_reflects(observations, 1, "one reflect")
    if len({item.role for item in observations.with_role(*REFLECTS)} - {"reflect"}) > 1:
        raise InputError("needs the same reflect at both ports, not an open and a short")
    for port in (1, 2):
        if not observations.at(port):
            raise InputError(f"needs a load at port {port}")


def _solve(observations: Observations) -> Solution:
    places = [observations.with_role(*REFLECTS, port=port)[0] for port in (1, 2)]
    loads = observations.at(1) + observations.at(2)
    centre, square = _reflect_roots(observations, *(Ratio(x.measured) for x in places))

    @cache
    def chosen() -> Root:
        return choose_root(square, observations.f, places[0].estimate - centre)

    def diagnose() -> Diagnosis:
        conditioning = error_gain(need_thru(observations).actual, loads, [reflect.value])
        return diagnose_reflects(conditioning, {"reflect": reflect}, chosen().unsure)

    guide = observations.guide("reflect", lambda: chosen().value)
    reflect = Reflect(places, centre + root_near(square, guide))
    return Solution(terms_from(observations, loads, [reflect]), diagnose)


def _reflect_roots(observations: Observations, near: Ratio, far: Ratio) -> tuple[Value, Value]:
    """The reflect is the first of these, plus or minus the root of the second.

    Port 1 sees two loads and two reflects, and its errors leave their cross-ratio as it is.
    """
    thru, (load_1,), (load_2,) = need_thru(observations), observations.at(1), observations.at(2)
    s, read = thru.actual, observations.unswitched(thru)
    far, near_load, far_load = (
        far.through(read),
        Ratio(load_1.measured),
        Ratio(load_2.measured).through(read),
    )
    across = near.minus(far_load) * far.minus(near_load) * s.s12 * s.s21
    along = near.minus(near_load) * far.minus(far_load)
    # across (r - load 1) (r - load 2) = along (p1 r - q1) (p2 r - q2)
    (q1, p1), (q2, p2) = (
        Ratio(load_1.actual).through(s.seen_from(2)),
        Ratio(load_2.actual).through(s),
    )
    scale = 1 / (across - along * p1 * p2)
    centre = (across * (load_1.actual + load_2.actual) - along * (p1 * q2 + p2 * q1)) * scale / 2
    product = (across * load_1.actual * load_2.actual - along * q1 * q2) * scale
    return centre, centre * centre - product


METHOD = Method(_solve, _require, "two-port", unknown=REFLECTS, switch_terms=True)
