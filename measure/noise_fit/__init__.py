"""The four noise parameters, fitted to the noise that a device shows with several sources."""

from measure.noise_fit._fit import fit_noise
from measure.noise_fit._parameters import four_parameters
from measure.noise_fit._result import NoiseFit
from measure.noise_fit._storage import read_noise_fit, write_noise_fit
from measure.noise_fit._table import fit_noise_table

__all__ = [
    "NoiseFit",
    "fit_noise",
    "fit_noise_table",
    "four_parameters",
    "read_noise_fit",
    "write_noise_fit",
]
