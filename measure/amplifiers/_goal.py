"""What a design is to achieve, and the source that serves it best."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from measure.amplifiers._stage import Stage, loss
from measure.fitting import Value

_OTHER_FIGURE = 0.02
"""The weight of the figure that was not asked for, lest much of it be spent on nothing."""

_LOG_WEIGHTS, _HALVINGS = 32.0, 28


@dataclass(frozen=True)
class Goal:
    """The figure to make best, and the limits to keep meanwhile."""

    best: Literal["gain", "noise"]
    gain_db: float | None
    nf_db: float | None

    def cost(self, gain_db: Value, nf_db: Value) -> Value:
        """In dB of the figure to make best."""
        if self.best == "gain":
            return _OTHER_FIGURE * nf_db - gain_db
        return nf_db - _OTHER_FIGURE * gain_db

    def miss(self, gain_db: Value, nf_db: Value) -> Value:
        """By how many dB the limits are broken."""
        low = 0 if self.gain_db is None else np.maximum(self.gain_db - gain_db, 0)
        return low + (0 if self.nf_db is None else np.maximum(nf_db - self.nf_db, 0))

    def source(self, stage: Stage) -> Value:
        """The best normalised source impedance, or the one that comes nearest to the limit.

        Every best compromise is the least of some mixture of noise and loss, where a gain circle
        touches a noise circle. So only the mixture's weight has to be searched for.
        """
        noise, lost = stage.excess_noise, loss(stage.chain)
        limit = self.nf_db if self.best == "gain" else self.gain_db
        wanted, limited = (lost, noise) if self.best == "gain" else (noise, lost)
        if limit is None:
            return wanted.best_source()
        most = 10 ** (limit / 10) - 1 if self.best == "gain" else 10 ** (-limit / 10)
        enough: Value = _LOG_WEIGHTS
        for step in _LOG_WEIGHTS * 0.5 ** np.arange(_HALVINGS):
            tried = wanted.mixed(limited, np.exp(enough - step)).best_source()
            enough = np.where(limited.at(tried) <= most, enough - step, enough)
        return wanted.mixed(limited, np.exp(enough)).best_source()
