"""Two reflectometers, with the source switched from one port to the other."""

import numpy as np

from measure.arrays import quotient
from measure.comments import FOUR_WAVES
from measure.two_port import TwoPort
from procedures.calibrated import Ratios
from procedures.channels import Channel, flags_of
from procedures.steps import Reading, Step
from procedures.vector import VectorProcedure, is_absorbing

_SOURCE = {1: "forward", 2: "reverse"}


class SwitchedSource(VectorProcedure):
    """With all four waves known in both states, S = B A^-1 whatever the idle port reflects."""

    kinds = ("dual-reflectometer",)
    methods = (
        "eight-term",
        "trl",
        "multiline-trl",
        "solr",
        "lrm",
        "lrrm",
        "sixteen-term",
        "solt",
        "sol",
    )

    def channels(self, step: Step) -> list[Channel]:
        ports = sorted({int(parameter[2]) for parameter in step.parameters})
        return [
            Channel(
                f"{wave}{port} {_SOURCE[driven]}",
                (_SOURCE[driven], f"{wave}{port}"),
                may_be_weak=_may_be_weak(step, wave, port == driven),
            )
            for driven in ports
            for port in ports
            for wave in "ab"
        ]

    def ratios(self, step: Step, reading: Reading) -> Ratios:
        waves, flags = self.waves(step, reading), flags_of(reading, self.channels(step))
        if len(step.parameters) == 1:
            incident, reflected = waves.values()
            return Ratios({step.parameters[0]: quotient(reflected, incident)}, flags)
        a, b = (
            TwoPort(*(waves[f"{wave}{port} {way}"] for port in (1, 2) for way in _SOURCE.values()))
            for wave in "ab"
        )
        with np.errstate(all="ignore"):
            s = np.nan_to_num(TwoPort.from_waves(a, b), posinf=0, neginf=0)
        alike = ~(np.abs(a.s12 * a.s21) < 0.9 * np.abs(a.s11 * a.s22))
        flags = {**flags, "the source was not switched": alike}
        return Ratios(dict(zip(("S11", "S12", "S21", "S22"), s, strict=True)), flags, (FOUR_WAVES,))


def _may_be_weak(step: Step, wave: str, driven: bool) -> bool:
    if wave == "a":
        return not driven
    return is_absorbing(step) or (step.role in ("thru", "line") and driven) or step.role == "pair"
