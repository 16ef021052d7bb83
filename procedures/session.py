"""A procedure's instruments, kept ready through faults."""

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from typing import Any, Self, TypeVar

from drivers.instrument import Instrument, Settings
from drivers.link import HazardError
from drivers.scpi import ScpiInstrument
from drivers.vna import Vna
from measure.errors import InstrumentError, warn
from measure.provenance import now
from procedures.operators import Operator
from procedures.procedure import Procedure
from procedures.steps import Reading, Step

__all__ = ["Session", "changed_settings"]

_Result = TypeVar("_Result")


class Session:
    """Entering opens and prepares the instruments; leaving makes them safe and closes them.

    After a fault nothing is assumed of any instrument: all are made safe, opened, identified and
    prepared again, and the step is taken from its start. So no driver needs a recovery of its own.

    Args:
        manager: The pyvisa resource manager.
        patient: Whether to pause between attempts, which only real instruments need.

    Attributes:
        warnings: Those of preparing, and the faults met on the way.
        on_recovery: Called with the record of each later fault that was overcome.
    """

    def __init__(
        self, procedure: Procedure, manager: Any, operator: Operator, *, patient: bool = True
    ) -> None:
        self._procedure, self._manager, self._operator = procedure, manager, operator
        self._bench, self._patient = procedure.plan.bench, patient
        self._stack = ExitStack()
        self._first: dict[str, tuple[str, Settings]] = {}
        self.instruments: Mapping[str, Instrument] = {}
        self.warnings: list[str] = []
        self.on_recovery: Callable[[str], None] = warn

    def __enter__(self) -> Self:
        try:
            # Whoever starts a run is waiting for it, so a wrong address is reported at once.
            _, records = self._persist("setting up", lambda: None, pause=0)
        except BaseException:
            self._close()
            raise
        self.warnings += records
        return self

    def __exit__(self, *_: object) -> None:
        self._close()

    def acquire(self, step: Step) -> Reading:
        """All sweeps of a step, none of them from an attempt that met a fault."""
        pause = self._bench.recovery.pause if self._patient else 0
        reading, records = self._persist(f"'{step.name}'", lambda: self._sweep(step), pause)
        for record in records:
            self.on_recovery(record)
        return reading

    def _sweep(self, step: Step) -> Reading:
        repeats = range(self._procedure.plan.written.repeats)
        reading = Reading.of_repeats([self._procedure.acquire(step) for _ in repeats])
        # A switch or a dial that lost its power in mid-sweep would only show in the next step.
        for it in self.instruments.values():
            idle = isinstance(it, ScpiInstrument) and not isinstance(it, Vna)
            if idle and (reply := it.link.query("*IDN?")) != it.identity:
                raise it.link.unexpected("*IDN?", reply, "its identity")
        return reading

    def _persist(
        self, what: str, action: Callable[[], _Result], pause: float
    ) -> tuple[_Result, list[str]]:
        faults: list[str] = []
        records: list[str] = []
        while True:
            try:
                if not self.instruments:
                    self._open()
                return action(), records
            except InstrumentError as error:
                faults.append(str(error))
                if isinstance(error, HazardError) or len(faults) > self._bench.recovery.attempts:
                    self._give_up(error, what, faults)
                    raise
                records.append(f"{what} was repeated after a fault at {now()}: {error}")
            self._close()
            time.sleep(pause * (len(faults) - 1))

    def _give_up(self, error: InstrumentError, what: str, faults: list[str]) -> None:
        if len(faults) > 1:
            first = f"; at first, {faults[0]}" * (faults[0] != faults[-1])
            error.add_note(f"{what.capitalize()} was tried {len(faults)} times{first}.")
        if not self.instruments:
            # One that was just switched on, with RF, has not been reached to turn that off.
            with suppress(InstrumentError), self._bench.connect_through(self._manager):
                pass

    def _open(self) -> None:
        self.instruments = self._stack.enter_context(self._bench.connect_through(self._manager))
        for name, (identity, _) in self._first.items():
            if (it := self.instruments[name]).identity != identity:
                raise it.link.fault(f"is now {it.identity!r}, where it was {identity!r}")
        warnings = self._procedure.prepare(self.instruments, self._operator)
        for name, (_, settings) in self._first.items():
            if changed := changed_settings(settings, self.instruments[name].settings):
                raise self.instruments[name].link.fault(f"now has {changed}")
        if not self._first:
            self.warnings = warnings
            self._first = {
                x: (it.identity, dict(it.settings)) for x, it in self.instruments.items()
            }

    def _close(self) -> None:
        self.instruments = {}
        self._stack.close()


def changed_settings(before: Settings, after: Settings) -> str:
    """The differences in words; empty if there are none."""
    return ", ".join(
        f"{name} {after.get(name)} instead of {value}"
        for name, value in before.items()
        if after.get(name) != value
    )
