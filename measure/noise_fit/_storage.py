"""A fit in an HDF5 group. docs/noise-fit.md describes the layout."""

import numpy as np

from measure import hdf5
from measure.flags import Flags
from measure.noise_fit._result import NoiseFit

_BY_STATE = {"gamma": "1", "temperature_k": "K", "residual_k": "K", "used": "1"}
_TEXTS = ("states", "warnings", "comments")


def write_noise_fit(group: hdf5.Group, fit: NoiseFit) -> None:
    """Fill an HDF5 group."""
    frequency = hdf5.write_frequency(group, fit.f)
    state = group.create_dataset("state", data=np.arange(1, len(fit.states) + 1))
    state.make_scale("state")
    for name, units in _BY_STATE.items():
        axis = hdf5.write_array(group, name, getattr(fit, name), units, frequency).dims[1]
        axis.attach_scale(state)
        axis.label = "state"
    hdf5.write_array(group, "conditioning", fit.conditioning, "1", frequency)
    hdf5.write_arrays(group, "flags", fit.flags, frequency)
    hdf5.write_noise(group.create_group("noise"), fit.parameters)
    hdf5.write_uncertainty(group.create_group("uncertainty"), fit.uncertainty, frequency)
    for name in _TEXTS:
        hdf5.write_texts(group, name, getattr(fit, name))


def read_noise_fit(group: hdf5.Group) -> NoiseFit:
    """What `write_noise_fit` wrote."""
    f = hdf5.read_array(group, "frequency")
    gamma, temperature_k, residual_k, used = (hdf5.read_array(group, name) for name in _BY_STATE)
    states, warnings, comments = (hdf5.read_texts(group, name) for name in _TEXTS)
    return NoiseFit(
        f=f,
        parameters=hdf5.read_noise(group["noise"]),
        states=states,
        gamma=gamma,
        temperature_k=temperature_k,
        residual_k=residual_k,
        used=used,
        conditioning=hdf5.read_array(group, "conditioning"),
        uncertainty=hdf5.read_uncertainty(group["uncertainty"]),
        flags=Flags(hdf5.read_arrays(group, "flags"), f.size),
        warnings=warnings,
        comments=comments,
    )
