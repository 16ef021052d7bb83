"""The calibration methods, one solver to a module."""

from calibration._solvers import (
    eight_term,
    lrm,
    lrrm,
    multiline_trl,
    one_path,
    response,
    sixteen_term,
    sol,
    solr,
    solt,
    trl,
)
from calibration._solvers.method import Method

METHODS: dict[str, Method] = {
    "response": response.METHOD,
    "sol": sol.METHOD,
    "one-path": one_path.METHOD,
    "solt": solt.METHOD,
    "eight-term": eight_term.METHOD,
    "solr": solr.METHOD,
    "trl": trl.METHOD,
    "multiline-trl": multiline_trl.METHOD,
    "lrm": lrm.METHOD,
    "lrrm": lrrm.METHOD,
    "sixteen-term": sixteen_term.METHOD,
}
