"""The calibration methods, one solver to a module."""

from calibration._solvers import eight_term, one_path, response, sol, solt
from calibration._solvers.method import Method

METHODS: dict[str, Method] = {
    "response": Method(response.solve, "response", ports=(), reflections=0, thru="optional"),
    "sol": Method(sol.solve, "one-port", ports=(1,), reflections=3, thru="unused"),
    "one-path": Method(one_path.solve, "one-path", ports=(1,), reflections=3, thru="needed"),
    "solt": Method(solt.solve, "two-port", ports=(1, 2), reflections=3, thru="needed"),
    "eight-term": Method(
        eight_term.solve, "two-port", ports=(1, 2), reflections=0, thru="needed", switch_terms=True
    ),
}
