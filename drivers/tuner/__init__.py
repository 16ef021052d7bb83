"""Motorised tuners: the interface, and one module per dialect."""

from drivers.tuner.interface import Positions, Tuner

__all__ = ["Positions", "Tuner"]
