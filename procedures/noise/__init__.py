"""Noise parameters with a source tuner, and the noise figure alone."""

from procedures.noise._figure import NoiseFigure
from procedures.noise._parameters import NoiseParameterRun

__all__ = ["NoiseFigure", "NoiseParameterRun"]
