"""Vector voltmeters, power meters and receivers: the interfaces, and one module per dialect."""

from drivers.detector.interface import PowerDetector, RatioDetector

__all__ = ["PowerDetector", "RatioDetector"]
