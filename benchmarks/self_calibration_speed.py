"""The unknown thru and the 16-term method, solved beside scikit-rf and libvna.

All three get the same raw arrays and the same frequency-dependent definitions.
"""

import libvna.cal
import numpy as np
import skrf
from _timing import Table, best_times
from calibration_speed import REFLECTIONS, bench, two_port

import zweitor

PAIRS = [("short", "short"), ("open", "open"), ("short", "load"), ("load", "short")]


class Case:
    """The standards of one method, for each contender. The thru comes last."""

    def __init__(self, method, points):
        self.method = method
        true, raw = bench(points)
        self.f, self.device = true["thru"].f, (true["device"], raw["device"])

        def pair(networks, one, other):
            return two_port(self.f, networks[one].s[:, 0, 0], 0, 0, networks[other].s[:, 1, 1])

        pairs = [(role, role) for role in REFLECTIONS] if method == "solr" else PAIRS
        self.true, self.raw = ([*(pair(x, *p) for p in pairs), x["thru"]] for x in (true, raw))
        roles = [*(REFLECTIONS if method == "solr" else ["known"] * len(PAIRS)), "thru"]
        self.standards = [
            zweitor.Standard(role, zweitor.from_skrf(read), definition=zweitor.from_skrf(defined))
            for role, read, defined in zip(roles, self.raw, self.true, strict=True)
        ]
        self.switch = two_port(self.f, 0, 0, 0, 0)
        self.our_switch = zweitor.from_skrf(self.switch)

    def solve(self):
        return zweitor.Recipe(self.method, self.standards, switch_terms=self.our_switch).solve()

    def solve_with_skrf(self):
        kind = (
            skrf.calibration.UnknownThru if self.method == "solr" else skrf.calibration.SixteenTerm
        )
        peer = kind(self.raw, self.true, switch_terms=(self.switch.s21, self.switch.s12))
        peer.run()
        return peer

    def solve_with_libvna(self):
        calset = libvna.cal.Calset()
        kind = libvna.cal.CalType.T8 if self.method == "solr" else libvna.cal.CalType.T16
        solver = libvna.cal.Solver(calset, kind, 2, 2, self.f)

        def defined(network, row, column):
            return libvna.cal.VectorParameter(calset, self.f, network.s[:, row, column])

        for raw, true in zip(self.raw[:-1], self.true[:-1], strict=True):
            solver.add_double_reflect(raw.s, defined(true, 0, 0), defined(true, 1, 1))
        thru = [defined(self.true[-1], *place) for place in np.ndindex(2, 2)]
        if self.method == "solr":
            s11, s21, s22 = (libvna.cal.UnknownParameter(calset, thru[i]) for i in (0, 2, 3))
            thru = [s11, s21, s21, s22]
        solver.add_line(self.raw[-1].s, [thru[:2], thru[2:]])
        solver.solve()
        solver.add_to_calset(self.method)
        return calset

    def check(self):
        true, raw = self.device
        calset = self.solve_with_libvna()
        for result in (
            self.solve().correct(zweitor.from_skrf(raw)).s,
            self.solve_with_skrf().apply_cal(raw).s,
            np.asarray(calset.calibrations[0].apply(None, raw.s).data_array),
        ):
            np.testing.assert_allclose(result, true.s, atol=1e-8)


def compare(table, method, points, bound):
    case = Case(method, points)
    case.check()
    ours, by_skrf, by_libvna = best_times(
        5, (case.solve, 20), (case.solve_with_skrf, 1), (case.solve_with_libvna, 2)
    )
    table.ratio(f"{method} solve, {points:,} points", ours, "scikit-rf", by_skrf, bound)
    table.ratio(f"{method} solve, {points:,} points", ours, "libvna", by_libvna, bound)


def scale(table, method):
    """Linear time gives 1, and long arrays leave the processor's cache; quadratic would give 10."""
    short, long = best_times(3, (Case(method, 10_001).solve, 3), (Case(method, 100_001).solve, 1))
    table.limit(f"{method} per point, 100,001 to 10,001", long / short / 10, "x", 2)


if __name__ == "__main__":
    results = Table()
    for name, speed_up in (("solr", 25), ("sixteen-term", 1)):
        for size in (1601, 10_001):
            compare(results, name, size, speed_up)
        scale(results, name)
    results.finish()
