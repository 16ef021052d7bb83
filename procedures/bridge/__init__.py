"""The bridge methods: by deflection with a vector detector, and by null with a power meter."""

from procedures.bridge._deflection import DeflectionBridge
from procedures.bridge._null import NullBridge

__all__ = ["DeflectionBridge", "NullBridge"]
