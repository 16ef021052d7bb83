"""A fit of noise parameters in files: CSV, HDF5 and Touchstone."""

from pathlib import Path

import numpy as np

from measure import hdf5, theory
from measure.arrays import BoolArray, RealArray
from measure.comments import SIMULATED
from measure.errors import InputError, warn
from measure.formats import is_hdf5_name, write
from measure.grid import describe_band, describe_points
from measure.network import Network
from measure.noise_algebra import T0
from measure.noise_fit import NoiseFit, read_noise_fit, write_noise_fit
from measure.tables import write_table

_DEVICE = "device"


def save_noise_fit(fit: NoiseFit, path: str | Path, network: Network | None = None) -> None:
    """Write `.csv` or `.h5`; or, given the device's S-parameters as `network`, `.s2p` or `.ts`."""
    path = Path(path)
    device = network and _with_noise(network, fit)
    if is_hdf5_name(path):
        with hdf5.creating(path, "noise-fit") as file:
            write_noise_fit(file.create_group("noise_fit"), fit)
            if device:
                hdf5.write_network(hdf5.named_group(file.create_group("results"), _DEVICE), device)
    elif path.suffix.lower() == ".csv":
        _write_csv(fit, device, path)
    elif path.suffix.lower() not in (".s2p", ".ts"):
        raise InputError.at(path, None, "a fit's name must end in .csv, .h5, .s2p or .ts")
    elif device is None:
        cause = "Touchstone holds noise only beside S-parameters: give them with --s-parameters"
        raise InputError.at(path, None, cause)
    else:
        write(device, path)


def load_noise_fit(path: str | Path) -> NoiseFit:
    """The fit in an HDF5 file that `save_noise_fit` wrote."""
    with hdf5.opening(Path(path)) as file:
        if file.attrs["kind"] != "noise-fit":
            raise InputError(f"holds a {file.attrs['kind']}, not a fit of noise parameters")
        return read_noise_fit(file["noise_fit"])


def network_beside(path: Path) -> Network | None:
    """The S-parameters that were saved with a fit, if any were."""
    with hdf5.opening(path) as file:
        group = hdf5.named_groups(file.get("results", {})).get(_DEVICE)
        return None if group is None else hdf5.read_network(group)


def associated_gain_db(fit: NoiseFit, network: Network) -> RealArray:
    """The available gain with the optimum source; NaN outside the band of the S-parameters."""
    noise = fit.parameters
    gain = np.full(noise.f.size, np.nan)
    if (inside := _covered(network, noise.f)).any():
        device = network.replace(noise=None, uncertainty=None).interpolated(noise.f[inside])
        device, best = device.renormalised(fit.z0), noise.gamma_opt[inside]
        # A source with which the output reflects fully leaves no available gain.
        s11, s12, s21, s22 = device.s.reshape(-1, 4).T
        exists = np.abs(s22 * (1 - s11 * best) + s12 * s21 * best) < np.abs(1 - s11 * best)
        if (exists := exists & (s21 != 0)).any():
            stable = Network(device.f[exists], device.s[exists], fit.z0)
            ratio = theory.available_gain(stable, best[exists])
            gain[np.flatnonzero(inside)[exists]] = 10 * np.log10(ratio)
    return fit.over_f(gain)


def _covered(network: Network, f: RealArray) -> BoolArray:
    return np.asarray((f >= network.f[0] * (1 - 1e-12)) & (f <= network.f[-1] * (1 + 1e-12)))


def _with_noise(network: Network, fit: NoiseFit) -> Network:
    if network.ports != 2:
        raise InputError(f"noise parameters belong to a two-port, not to a {network.ports}-port")
    doubts, f = [], fit.parameters.f
    if (outside := ~_covered(network, f)).any():
        band = describe_band(network.f)
        doubts.append(f"the S-parameters cover {band}, not the fit's {describe_points(f, outside)}")
    warn(*doubts)
    comments = [*network.comments, *fit.comments]
    if network.noise:
        comments.append("The fitted noise parameters replace those that came with the network.")
    return network.replace(
        noise=fit.parameters,
        comments=dict.fromkeys(comments),
        warnings=[*network.warnings, *(f"noise: {text}" for text in fit.warnings), *doubts],
    )


def _write_csv(fit: NoiseFit, device: Network | None, path: Path) -> None:
    noise, points = fit.parameters, range(fit.f.size)
    best, nfmin_db = fit.over_f(noise.gamma_opt), fit.over_f(noise.nfmin_db)
    comments = [SIMULATED] * bool(device and SIMULATED in device.comments) + [*fit.comments]
    notes = " ".join([*dict.fromkeys(comments), *(f"Warning: {text}." for text in fit.warnings)])
    write_table(
        path,
        {
            "frequency_hz": fit.f,
            "nfmin_db": nfmin_db,
            "rn_ohm": fit.over_f(noise.rn_ohm),
            "gamma_opt_re": best.real,
            "gamma_opt_im": best.imag,
            "residual_k": fit.rms_residual_k,
            "flag": ["; ".join(x for x, mask in fit.flags.items() if mask[i]) for i in points],
            **{f"{name}_u95": width for name, width in fit.half_widths().items()},
            "tmin_k": T0 * (10 ** (nfmin_db / 10) - 1),
            **({"associated_gain_db": associated_gain_db(fit, device)} if device else {}),
            "states_used": fit.used.sum(axis=1),
            "conditioning": fit.conditioning,
            "z0_ohm": np.full(fit.f.size, fit.z0),
            "notes": [notes] + [""] * (fit.f.size - 1),
        },
    )
