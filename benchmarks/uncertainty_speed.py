"""SOL and SOLT with full covariance beside GTC: agreement, speed, growth and memory.

GTC works on one frequency at a time. By default it is timed on 200 points and scaled to the sweep;
with --whole it does them all.
"""

import subprocess
import sys
import time

import _gtc_model
import numpy as np
from _timing import Table, best_time
from calibration_speed import REFLECTIONS, bench

import zweitor

NOISE, STANDARDS = 1e-4, 2e-3
ROLES = [*REFLECTIONS, "thru"]


def ours(points, method="solt"):
    """A function that calibrates and corrects; and the true and raw arrays."""
    true, raw = (
        {x: zweitor.from_skrf(network) for x, network in each.items()} for each in bench(points)
    )
    standards = [
        zweitor.Standard(x, raw[x], definition=true[x].subnetwork(1) if x != "thru" else true[x])
        for x in (ROLES if method == "solt" else REFLECTIONS)
    ]
    stated = zweitor.InputUncertainty(noise=NOISE, standards=STANDARDS, repeatability=0, drift=0)

    def correct():
        calibration = zweitor.Recipe(method, standards, uncertainty=stated).solve()
        return calibration.correct(raw["device"], port=None if method == "solt" else 1)

    return correct, true, raw


def with_gtc(method, true, raw, points):
    cut = (0, 0) if method == "sol" else ()
    roles = REFLECTIONS if method == "sol" else ROLES
    return np.array(
        [
            _gtc_model.covariance(
                getattr(_gtc_model, method)(
                    [raw[x].s[i, *cut] for x in roles],
                    [true[x].s[i, *cut] for x in roles],
                    raw["device"].s[i, *cut],
                    NOISE,
                    STANDARDS,
                )
            )
            for i in points
        ]
    )


def compare(table, method, size):
    correct, true, raw = ours(size, method)
    points = np.arange(size) if "--whole" in sys.argv else np.linspace(0, size - 1, 200).astype(int)
    start = time.perf_counter()
    theirs = with_gtc(method, true, raw, points)
    by_gtc = (time.perf_counter() - start) * size / points.size
    miss = np.abs(correct().uncertainty.covariance[points] - theirs).max() / theirs.max()
    table.limit(f"{method} covariance less GTC's, relative", miss, "", 1e-9)
    if method == "solt":
        table.ratio(
            f"SOLT with covariance, {size:,} points", best_time(correct, 10), "GTC", by_gtc, 500
        )


def peak_megabytes():
    import resource

    ours(100_001)[0]()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    if "--memory" in sys.argv:
        sys.exit(print(peak_megabytes()))
    results = Table()
    compare(results, "sol", 1601)
    for sweep in (1601, 10_001):
        compare(results, "solt", sweep)
    short, long = (best_time(ours(sweep)[0], 3) / sweep for sweep in (10_001, 100_001))
    results.limit("time a point at 100,001 over that at 10,001", long / short, "", 1.5)
    if sys.platform == "linux":
        peak = subprocess.run(
            [sys.executable, __file__, "--memory"], capture_output=True, check=True
        )
        results.limit("peak memory at 100,001 points", float(peak.stdout), "MB", 1000)
    results.finish()
