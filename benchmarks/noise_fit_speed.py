"""The whole fit of noise parameters, against a loop over numpy's lstsq.

The loop gives only the four parameters. `fit_noise` also checks its input and gives residuals,
conditioning, covariance and the tests for outliers and for unphysical results.
"""

import numpy as np
from _timing import Table, best_times

from measure.noise_algebra import T0
from measure.noise_fit import fit_noise

POINTS, STATES, Z0 = 10_001, 12, 50.0


def readings() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A 1 dB amplifier behind a tuner whose states turn with frequency, with 0.5 K of scatter."""
    f = np.linspace(0.5e9, 6e9, POINTS)
    pattern = np.resize([0.1, 0.45, 0.75], STATES) * np.exp(2j * np.pi * np.arange(STATES) / STATES)
    gamma = pattern * np.exp(-2j * np.pi * f * 1e-9)[:, None]
    best = 0.4 * np.exp(1j * f / 3e9)[:, None]
    absorbed = 1 - np.abs(gamma) ** 2
    kelvin = 75 + 4 * T0 * 0.2 * np.abs(gamma - best) ** 2 / (absorbed * np.abs(1 + best) ** 2)
    return f, gamma, kelvin + np.random.default_rng(1).normal(0, 0.5, gamma.shape) / absorbed


def loop(gamma: np.ndarray, kelvin: np.ndarray) -> np.ndarray:
    """Lane's linear form, with the same weights. Rows of NFmin, Rn and the optimum source."""
    rows = []
    for r, temperature in zip(gamma, kelvin, strict=True):
        y, weight = (1 - r) / (1 + r), 1 - np.abs(r) ** 2
        g, b = y.real, y.imag
        matrix = np.column_stack([np.ones(STATES), g + b * b / g, 1 / g, b / g]) * weight[:, None]
        offset, rn, c, d = np.linalg.lstsq(matrix, (1 + temperature / T0) * weight)[0]
        root = np.sqrt(4 * rn * c - d * d)
        best = (root - 1j * d) / (2 * rn)
        rows.append((10 * np.log10(offset + root), rn * Z0, (1 - best) / (1 + best)))
    return np.array(rows)


def main() -> None:
    f, gamma, kelvin = readings()
    found = fit_noise(f, gamma, kelvin, Z0).parameters
    ours = np.column_stack([found.nfmin_db, found.rn_ohm, found.gamma_opt])
    table = Table()
    table.limit(
        "largest difference from the loop", np.abs(ours - loop(gamma, kelvin)).max(), "", 1e-9
    )
    ours_s, loop_s = best_times(
        5, (lambda: fit_noise(f, gamma, kelvin, Z0), 10), (lambda: loop(gamma, kelvin), 1)
    )
    table.ratio(f"{STATES} states at {POINTS:,} points", ours_s, "lstsq", loop_s, 20)
    table.finish()


if __name__ == "__main__":
    main()
