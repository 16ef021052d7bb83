"""Any procedure, behind a switch matrix that is set before it begins."""

from collections.abc import Iterator, Mapping, Sequence

from drivers.instrument import Instrument
from drivers.switch import Switch
from measure.errors import InputError
from procedures.operators import Operator
from procedures.procedure import Procedure
from procedures.record import Run
from procedures.steps import Reading, Step


class Routed(Procedure):
    def __init__(self, inner: Procedure) -> None:
        self._inner, self._route = inner, inner.plan.written.route or {}
        self.plan, self.planned, self.comments = inner.plan, inner.planned, inner.comments
        bench = self.plan.bench
        for name, positions in self._route.items():
            with self.plan.document.blame("route", name):
                if name not in bench.instruments or not issubclass(
                    box := bench.driver(name), Switch
                ):
                    raise InputError("the bench has no switch of this name")
                for switch, position in positions.items():
                    box.check_position(switch, position)

    def prepare(self, instruments: Mapping[str, Instrument], operator: Operator) -> list[str]:
        for name, positions in self._route.items():
            box = instruments[name]
            assert isinstance(box, Switch)
            for switch, position in positions.items():
                box.select(switch, position)
        return self._inner.prepare(instruments, operator)

    def steps(self, readings: Sequence[Reading]) -> Iterator[Step]:
        return self._inner.steps(readings)

    def acquire(self, step: Step) -> Reading:
        return self._inner.acquire(step)

    def compute(self, run: Run) -> Run:
        return self._inner.compute(run)

    def can_use(self, step: Step, taken: Mapping[str, Reading]) -> bool:
        return self._inner.can_use(step, taken)
