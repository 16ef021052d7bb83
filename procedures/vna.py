"""S-parameters on a vector network analyser."""

from collections.abc import Mapping

from drivers.instrument import Instrument
from drivers.vna import Vna
from measure.units import format_quantity
from procedures.calibrated import CalibratedProcedure, Ratios
from procedures.operators import Operator
from procedures.plan import Plan
from procedures.steps import Reading, Step

__all__ = ["VnaProcedure"]


class VnaProcedure(CalibratedProcedure):
    """The analyser's own ratios are the raw S-parameters."""

    methods = ("solt", "one-path", "sol", "response")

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
        return Reading(step.name, self._f, self._vna.measure(step.parameters))

    def ratios(self, step: Step, reading: Reading) -> Ratios:
        return Ratios(reading.values)
