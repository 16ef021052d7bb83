"""Many devices, as a folder of runs that share their calibration."""

from procedures.production._line import produce
from procedures.production._reprocess import reprocess
from procedures.production._summary import Row, Spread, Summary, summarise

__all__ = ["Row", "Spread", "Summary", "produce", "reprocess", "summarise"]
