"""The noise bench: a noise source, a tuner with named states, and a receiver."""

from drivers.noise.bench import NoiseBench
from drivers.noise.enr import EnrTable
from drivers.noise.enr_files import read_enr
from drivers.noise.entry import NoiseEntry

__all__ = ["EnrTable", "NoiseBench", "NoiseEntry", "read_enr"]
