"""S-parameters on a vector network analyser."""

from collections.abc import Mapping
from typing import ClassVar

from drivers.instrument import Instrument
from drivers.vna import Vna
from measure.arrays import quotient
from measure.network import Network
from measure.two_port import TwoPort
from measure.uncertainty.repeats import average
from measure.units import format_quantity
from procedures.calibrated import CalibratedProcedure, Ratios
from procedures.operators import Operator
from procedures.plan import Plan
from procedures.steps import Reading, Step

__all__ = ["VnaProcedure"]

_SWITCH_TERMS = ("a2/b2,1", "a1/b1,2")


class VnaProcedure(CalibratedProcedure):
    """The analyser's own ratios are the raw S-parameters."""

    methods: ClassVar[tuple[str, ...]] = (
        "solt",
        "solr",
        "trl",
        "multiline-trl",
        "lrm",
        "lrrm",
        "eight-term",
        "sixteen-term",
        "one-path",
        "sol",
        "response",
    )

    def __init__(self, plan: Plan) -> None:
        self._name = plan.bench.only(Vna, "network analyser")
        driver, entry = plan.bench.driver(self._name), plan.bench.instruments[self._name]
        assert issubclass(driver, Vna)
        with plan.document.blame("sweep"):
            who = f"the {entry.model or self._name}"
            driver.check_sweep(plan.written.sweep, driver.limits_of(entry), who)
        super().__init__(plan)

    def prepare(self, instruments: Mapping[str, Instrument], operator: Operator) -> list[str]:
        vna, sweep = instruments[self._name], self.plan.written.sweep
        assert isinstance(vna, Vna)
        with self.plan.document.blame("sweep"):
            self._vna, self._f = vna, vna.configure(sweep)
        warnings, bandwidth = self.check_level(vna), float(vna.settings["if_bandwidth_hz"])
        if abs(bandwidth / sweep.if_bandwidth - 1) > 1e-6:
            warnings.append(
                f"{self._name} set an IF bandwidth of {format_quantity(bandwidth, 'Hz')} "
                f"instead of {format_quantity(sweep.if_bandwidth, 'Hz')}"
            )
        return warnings

    def acquire(self, step: Step) -> Reading:
        # The switch terms cost no further sweep, and let the run be recomputed by any method.
        extra = _SWITCH_TERMS if step.role == "thru" and len(step.parameters) == 4 else ()
        return Reading(step.name, self._f, self._vna.measure([*step.parameters, *extra]))

    def ratios(self, step: Step, reading: Reading) -> Ratios:
        return Ratios({name: reading.values[name] for name in step.parameters})

    def can_use(self, step: Step, taken: Mapping[str, Reading]) -> bool:
        return step.name in taken and {*step.parameters} <= taken[step.name].values.keys()

    def switch_terms(self, thru: Reading, isolation: Reading | None) -> Network | None:
        if _SWITCH_TERMS[0] not in thru.values:
            return None

        def network(sweep: Reading) -> Network:
            terms = [sweep.values[name] for name in _SWITCH_TERMS]
            if (
                isolation
            ):  # The test receivers, by which the terms are divided, hold the leakage too.
                passed = [(sweep.values[x], isolation.values[x]) for x in ("S21", "S12")]
                terms = [
                    term * quotient(m, m - leak)
                    for term, (m, leak) in zip(terms, passed, strict=True)
                ]
            return Network(sweep.f, TwoPort(0, terms[1], terms[0], 0).matrix(), self.plan.z0)

        return average([network(sweep) for sweep in thru.sweeps()])
