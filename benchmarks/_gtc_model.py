"""SOL and SOLT in GTC's uncertain numbers, one frequency at a time, by the textbook's route."""

import GTC
import numpy as np
from GTC import linear_algebra as la


def _port(measured, actual):
    rows = la.uarray([[1, r * m, -r] for m, r in zip(measured, actual, strict=True)])
    directivity, match, determinant = la.solve(rows, la.uarray(measured))
    return directivity, match, directivity * match - determinant


def _reflection(m, directivity, match, tracking):
    return (m - directivity) / (tracking + match * (m - directivity))


def covariance(values):
    parts = [part for value in values for part in (value.real, value.imag)]
    found = np.zeros((len(parts), len(parts)))
    for i, k in zip(*np.triu_indices(len(parts)), strict=True):
        found[i, k] = found[k, i] = GTC.get_covariance(parts[i], parts[k])
    return found


def sol(measured, actual, device, noise, standards):
    """`measured` and `actual` are short, open and load."""
    terms = _port(
        [GTC.ucomplex(m, noise) for m in measured], [GTC.ucomplex(r, standards) for r in actual]
    )
    return [_reflection(GTC.ucomplex(device, noise), *terms)]


def solt(measured, actual, device, noise, standards):
    """Lists of 2 x 2 arrays for short, open, load and thru. Both ports use the same standards."""
    *reflections, thru = ([[GTC.ucomplex(x, noise) for x in row] for row in m] for m in measured)
    device = [[GTC.ucomplex(x, noise) for x in row] for row in device]
    kit = [GTC.ucomplex(s[0, 0], standards) for s in actual[:3]]
    t = [
        [
            GTC.ucomplex(actual[3][i, k], standards) if i == k else complex(actual[3][i, k])
            for k in (0, 1)
        ]
        for i in (0, 1)
    ]
    n, source, load = [[0, 0], [0, 0]], [0, 0], [0, 0]
    for near, far in ((0, 1), (1, 0)):
        directivity, source[near], tracking = _port([m[near][near] for m in reflections], kit)
        seen = _reflection(thru[near][near], directivity, source[near], tracking)
        determinant = t[0][0] * t[1][1] - t[0][1] * t[1][0]
        load[near] = (seen - t[near][near]) / (seen * t[far][far] - determinant)
        loops = (
            1
            - source[near] * t[near][near]
            - load[near] * t[far][far]
            + source[near] * load[near] * determinant
        )
        n[near][near] = (device[near][near] - directivity) / tracking
        n[far][near] = device[far][near] * t[far][near] / (thru[far][near] * loops)
    both = n[0][1] * n[1][0]
    d = (1 + n[0][0] * source[0]) * (1 + n[1][1] * source[1]) - both * load[0] * load[1]
    return [
        (n[0][0] * (1 + n[1][1] * source[1]) - load[0] * both) / d,
        n[0][1] * (1 + n[0][0] * (source[0] - load[1])) / d,
        n[1][0] * (1 + n[1][1] * (source[1] - load[0])) / d,
        (n[1][1] * (1 + n[0][0] * source[0]) - load[1] * both) / d,
    ]
