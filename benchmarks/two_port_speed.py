"""Conversion, cascading and renormalising of two-ports, beside scikit-rf."""

import numpy as np
import skrf
from _timing import Table, best_times

import zweitor

POINTS = 10_001


def random_network(seed):
    s = np.random.default_rng(seed).normal(size=(POINTS, 2, 2, 2)).view(complex)[..., 0]
    return zweitor.Network(np.linspace(1e9, 20e9, POINTS), 0.2 * s, 50.0)


if __name__ == "__main__":
    one, other = random_network(1), random_network(2)
    peer, other_peer = zweitor.to_skrf(one), zweitor.to_skrf(other)
    cases = {
        "S to Z": (lambda: one.parameters("Z"), lambda: skrf.network.s2z(peer.s, peer.z0), 50),
        "cascade": (lambda: zweitor.cascade(one, other).s, lambda: (peer**other_peer).s, 1.5),
        "renormalising": (
            lambda: one.renormalised(75.0).s,
            lambda: skrf.network.renormalize_s(peer.s, peer.z0, 75),
            20,
        ),
    }
    results = Table()
    for name, (ours, theirs, bound) in cases.items():
        np.testing.assert_allclose(ours(), theirs(), rtol=1e-7)
        times = best_times(10, (ours, 30), (theirs, 3))
        results.ratio(f"{name}, {POINTS:,} points", times[0], "scikit-rf", times[1], bound)
    results.finish()
