"""The name by which pyvisa finds the simulator: `ResourceManager("simulation.yaml@zweitor")`."""

from drivers.sim.backend import SimulatedVisaLibrary

__all__ = ["WRAPPER_CLASS"]

WRAPPER_CLASS = SimulatedVisaLibrary
