"""Waiting for parts that move, where the instrument cannot tell when they have arrived."""

import time
from typing import Annotated

from pydantic import Field

from drivers.instrument import InstrumentEntry
from measure.documents import Seconds

__all__ = ["SettleTime", "SettlingEntry"]

SettleTime = Annotated[Seconds, Field(ge=0, le=3600)]


class SettlingEntry(InstrumentEntry):
    """`settle` is the time from a command until the signal is steady. The default suits relays."""

    settle: SettleTime = 0.03

    def let_settle(self) -> None:
        """Wait for that time."""
        if self.settle:
            time.sleep(self.settle)
