"""Attenuators and phase shifters: the interface, and one module per way of setting them."""

from drivers.dial.interface import Dial

__all__ = ["Dial"]
