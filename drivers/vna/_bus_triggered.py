"""What the Keysight ENA and the Copper Mountain analysers, which follow its commands, share."""

from collections.abc import Sequence

from drivers.sweep import Sweep
from drivers.vna._scpi_vna import ScpiVna

__all__ = ["BusTriggeredVna"]


class BusTriggeredVna(ScpiVna):
    """Has numbered traces. One frequency is swept as two points, of which the first is kept."""

    max_segments = 201

    _fewest_points = 2
    _axis_query = "SENS1:FREQ:DATA?"

    def _hold(self) -> None:
        self.send("TRIG:SOUR BUS", "INIT1:CONT ON")

    def _is_held(self) -> bool:
        return self.ask("TRIG:SOUR?").upper() == "BUS"

    def _start_sweep(self) -> None:
        # A plain TRIG would let *OPC? answer at once, and the old trace be read.
        self._write("TRIG:SING")

    def _set_frequencies(self, sweep: Sweep) -> str:
        if len(sweep.spans) == 1:
            return self._set_span(sweep)
        table = ",".join(f"{s.start!r},{s.stop!r},{s.points}" for s in sweep.segments)
        # The zeros choose start and stop, and the channel's own bandwidth, power and timing.
        self.send(
            "FORM:DATA ASC",
            f"SENS1:SEGM:DATA 5,0,0,0,0,0,{len(sweep.segments)},{table}",
            "SENS1:SWE:TYPE SEGM",
        )
        return "SEGM"

    def _define_traces(self, parameters: Sequence[str]) -> None:
        self.send(
            f"CALC1:PAR:COUN {len(parameters)}",
            *(f"CALC1:PAR{n}:DEF {parameter}" for n, parameter in enumerate(parameters, start=1)),
        )
