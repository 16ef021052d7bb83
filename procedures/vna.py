"""S-parameters on a vector network analyser."""

from collections.abc import Mapping
from typing import ClassVar

from calibration.recipe import needs_switch_terms
from drivers.instrument import Instrument
from drivers.vna import Capabilities, Vna
from drivers.vna.splitting import SplitSweep, check_split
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
        who = f"the {entry.model or self._name}"
        with plan.document.blame("sweep"):
            check_split(plan.written.sweep, driver, driver.limits_of(entry), who)
        super().__init__(plan)
        self._refuse_beyond(driver.can, who)

    def prepare(self, instruments: Mapping[str, Instrument], operator: Operator) -> list[str]:
        vna, sweep = instruments[self._name], self.plan.written.sweep
        assert isinstance(vna, Vna)
        # With `driver: vna`, it is only now known what the analyser can do.
        self._refuse_beyond(vna.can, f"the {vna.model}")
        with self.plan.document.blame("sweep"):
            self._can, self._sweeper = vna.can, SplitSweep(vna, sweep)
        warnings = (
            self.check_level(vna)
            if vna.can.set_power
            else [f"{self._name} cannot set its power: the level is its own, not the plan's"]
        )
        if not vna.can.rf_off:
            warnings.append(f"{self._name} cannot turn its RF off, which may be on between sweeps")
        bandwidth = float(vna.settings["if_bandwidth_hz"])
        if abs(bandwidth / sweep.if_bandwidth - 1) > 1e-6:
            warnings.append(
                f"{self._name} set an IF bandwidth of {format_quantity(bandwidth, 'Hz')} "
                f"instead of {format_quantity(sweep.if_bandwidth, 'Hz')}"
            )
        return warnings

    def acquire(self, step: Step) -> Reading:
        # The switch terms cost no further sweep, and let the run be recomputed by any method.
        wanted = self._can.switch_terms and step.role == "thru" and len(step.parameters) == 4
        parameters = [*step.parameters, *(_SWITCH_TERMS if wanted else ())]
        return Reading(step.name, self._sweeper.f, self._sweeper.measure(parameters))

    def _refuse_beyond(self, can: Capabilities, who: str) -> None:
        plan = self.plan
        key = "calibration" if plan.calibration else "method"
        reverse = [x for x in self.planned if not {"S12", "S22"}.isdisjoint(x.parameters)]
        if reverse and not can.reverse_sweep:
            cause = f"{who} drives only port 1, but '{reverse[0].name}' needs port 2 driven"
            raise plan.document.error(f"{cause}; use one-path, or sol at port 1", key)
        if plan.calibration is None and needs_switch_terms(plan.method) and not can.switch_terms:
            cause = f"{plan.method} needs switch terms, which {who} cannot measure; use solt"
            raise plan.document.error(cause, key)
        if plan.written.max_power is not None and not (can.set_power and can.rf_off):
            lack = "turn its RF off" if can.set_power else "set its power"
            cause = f"cannot be kept, since {who} cannot {lack}; use an attenuator, and remove this"
            raise plan.document.error(cause, "max_power")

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
