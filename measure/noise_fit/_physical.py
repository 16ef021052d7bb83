"""The nearest noise that a two-port can have.

Fmin >= 1, |r_opt| <= 1 and 4 Rn G_opt >= Fmin - 1 together say that the correlation matrix of the
waves has no negative eigenvalue. Those matrices form a convex cone, so the nearest is unique.
"""

import numpy as np

from measure.arrays import Array, BoolArray

# waves @ _DETERMINANT @ waves is Txx Tyy - |Txy|^2.
_DETERMINANT = np.array([[0, 0, 0, 0.5], [0, -1, 0, 0], [0, 0, -1, 0], [0.5, 0, 0, 0]])
_ROUNDING = 1e-7
_INSIDE = 1e-14
_LOG_REACH = 60.0
_HALVINGS = 58


def made_physical(waves: Array, factor: Array) -> tuple[Array, BoolArray]:
    """The best physical waves in the fit's own weights, and where more than rounding was wrong."""
    total, least = waves[0] + waves[3], _least_eigenvalue(waves)
    outside = least <= _INSIDE * (np.abs(total) + 1)
    if outside.any():
        nearest = _projected(waves[:, outside].T, factor[:, :, outside].transpose(2, 0, 1)).T
        # On the cone's very edge the parameters may have no derivatives, and at its tip no values.
        nearest[[0, 3]] += _INSIDE * (nearest[0] + nearest[3] + 1) - _least_eigenvalue(
            nearest
        ).clip(max=0)
        waves = waves.copy()
        waves[:, outside] = nearest
    return waves, least < -_ROUNDING * (np.abs(total) + 1)


def _least_eigenvalue(waves: Array) -> Array:
    txx, re, im, tyy = waves
    return np.asarray((txx + tyy) / 2 - np.sqrt(((txx - tyy) / 2) ** 2 + re**2 + im**2))


def _projected(waves: Array, factor: Array) -> Array:
    """In axes where the misfit is a plain distance, the cone is height^2 >= sum(steep across^2)."""
    sizes, turn = np.linalg.eigh(factor.mT @ _DETERMINANT @ factor)
    axes = factor @ turn
    axes[:, :, 3] *= np.sign(axes[:, 0, 3] + axes[:, 3, 3])[:, None]
    place = np.linalg.solve(axes, waves[:, :, None])[:, :, 0].T
    across, height, steep = place[:3], place[3], np.abs(sizes[:, :3] / sizes[:, 3:]).T
    # The nearest point has across / (1 + t steep) and height / (1 - t), for one t above zero.
    log_t, step = np.zeros(height.size), _LOG_REACH
    for _ in range(_HALVINGS):
        t = np.exp(log_t)
        moved = across / (1 + t * steep)
        edge = np.sqrt((steep * moved**2).sum(axis=0))
        step /= 2
        log_t += np.where((1 - t) * edge > height, step, -step)
    return np.asarray(np.einsum("fik,kf->if", axes, np.vstack([moved, edge])).T)
