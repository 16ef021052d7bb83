"""Spectrum analysers as noise receivers: the interface, and one module per dialect."""

from drivers.receiver.interface import NoiseReceiver

__all__ = ["NoiseReceiver"]
