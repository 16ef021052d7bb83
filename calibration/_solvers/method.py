"""What a calibration method needs, and what its solver returns."""

from collections import Counter
from collections.abc import Callable
from typing import Literal, NamedTuple

from calibration._observations import Observations
from calibration.correction import ErrorModel
from measure.arrays import Array
from measure.errors import InputError
from measure.fitting import Value


class Solution(NamedTuple):
    terms: dict[str, Value]
    conditioning: Array
    residuals: dict[str, Array]


class Method(NamedTuple):
    solve: Callable[[Observations], Solution]
    model: ErrorModel
    ports: tuple[int, ...]
    """Where one-port standards are, unless they say otherwise. If empty, wherever there is data."""
    reflections: int
    """How many one-port standards each calibrated port needs."""
    thru: Literal["needed", "optional", "unused"]
    switch_terms: bool = False
    """Whether the data must be free of the switch's mismatch, or come with switch terms."""

    def require(self, name: str, observations: Observations) -> None:
        """Refuse a set of standards that the solver cannot use, or would use only in part."""
        roles = Counter(item.role for item in observations.items)
        used = [port for port in (1, 2) if observations.at(port)]
        for port in (1, 2):
            if 0 < len(observations.slides(port)) < 3:
                raise InputError(f"the sliding load needs three or more positions at port {port}")
        if self.model == "one-path" and 2 in used:
            raise InputError(f"{name} drives port 1 only, but there are standards at port 2")
        for port in used if self.model == "one-port" and used else self.ports:
            if (count := len(observations.at(port))) < self.reflections:
                raise InputError(
                    f"{name} needs {self.reflections} or more known reflections at port {port}, "
                    f"such as short, open and load, but has {count}"
                )
        if self.switch_terms and len(observations.at(1) + observations.at(2)) < 3:
            raise InputError(f"{name} needs three or more known reflections, at any ports")
        if self.thru == "needed" and not roles["thru"]:
            raise InputError(f"{name} needs a thru")
        for role in ("thru", "isolation"):
            if roles[role] > (allowed := self.thru != "unused"):
                raise InputError(f"{name} takes {'only one' if allowed else 'no'} {role}")
        if roles["isolation"] and not roles["thru"]:
            raise InputError("an isolation measurement is of use only with a thru")
