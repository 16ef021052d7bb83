"""TRL: multiline TRL with one line, where there is nothing to weigh."""

from calibration._observations import Observations
from calibration._solvers import multiline_trl
from measure.errors import InputError


def _require(observations: Observations) -> None:
    multiline_trl.METHOD.require(observations)
    if len(observations.with_role("line")) > 1:
        raise InputError("takes only one line; multiline-trl takes more")


METHOD = multiline_trl.METHOD._replace(require=_require)
