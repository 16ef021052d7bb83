"""From the temperatures of the noise waves to the four noise parameters."""

import numpy as np

from measure.arrays import Array, sealed
from measure.fitting import Value
from measure.noise_algebra import T0


def four_parameters(txx: Value, txy: Value, tyy: Value, z0: float) -> tuple[Value, Value, Value]:
    """NFmin in dB, Rn in ohms and the optimum source, from the entries of `noise_algebra.referred`.

    It is element-wise arithmetic, so it also serves the traced values of `propagate`.
    """
    total, back = np.real(txx + tyy), np.real(tyy)
    square = total * total - 4 * np.real(txy * np.conj(txy))
    # Rounding can leave the square just below zero where the optimum source is lossless.
    scale = (total + np.sqrt((square + abs(square)) / 2)) / 2
    rn = (total - 2 * np.real(txy)) * (z0 / (4 * T0))
    return 10 * np.log10(1 + (scale - back) / T0), rn, -txy / scale


def parameter_covariance(waves: Array, factor: Array, z0: float) -> Array:
    """The covariance (frequency, 6, 6) of the parameters, if the waves' is `factor @ factor.T`.

    `waves` holds Txx, Re Txy, Im Txy and Tyy in its rows, and `factor` is (4, any, frequency).
    """
    (txx, re, im, tyy), (d_txx, d_re, d_im, d_tyy) = waves, factor
    total, d_total = txx + tyy, d_txx + d_tyy
    root = np.sqrt(total**2 - 4 * (re**2 + im**2))
    scale = (total + root) / 2
    d_scale = (scale / root) * d_total - (2 * re / root) * d_re - (2 * im / root) * d_im
    parts = {
        0: (d_scale - d_tyy) * (10 / np.log(10) / (T0 + scale - tyy)),
        2: (d_total - 2 * d_re) * (z0 / (4 * T0)),
        4: (re / scale * d_scale - d_re) / scale,
        5: (im / scale * d_scale - d_im) / scale,
    }
    covariance = np.zeros((6, 6, total.size))
    for row, one in parts.items():
        for column in (x for x in parts if x >= row):
            np.einsum("kf,kf->f", one, parts[column], out=covariance[row, column])
            covariance[column, row] = covariance[row, column]
    return sealed(covariance).transpose(2, 0, 1)
