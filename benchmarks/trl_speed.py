"""TRL and multiline TRL, solved with all diagnostics, beside scikit-rf and libvna.

All get the same raw arrays, switch terms and estimates.
"""

import warnings
from functools import partial

import libvna.cal
import numpy as np
import skrf
from _timing import Table, best_times
from calibration_speed import bench, two_port

import zweitor
from calibration.stated import Lines
from measure.units import SPEED_OF_LIGHT

PERMITTIVITY, ESTIMATE = 4.0, 4.2
LENGTHS = (6e-3, 14e-3, 33e-3, 75e-3)


class Kit:
    """A flush thru, a short and lines, read through the error boxes of the SOLT benchmark."""

    def __init__(self, points):
        true, raw = bench(points)
        self.f = f = true["thru"].f
        self.device = true["device"]
        roles = ("short", "open", "load", "thru")
        test_set = solved(skrf.calibration.SOLT, [raw[x] for x in roles], [true[x] for x in roles])
        gamma = np.sqrt(f / 1e9) + 2j * np.pi * f * PERMITTIVITY**0.5 / SPEED_OF_LIGHT
        passed = [np.exp(-gamma * length) for length in (0, *LENGTHS)]
        thru, *lines = (test_set.embed(two_port(f, 0, t, t, 0)) for t in passed)
        self.idle = 0.1 * self.rough(0.05), 0.07j * self.rough(0.08)
        self.switch_terms = [skrf.Network(f=f, s=x, f_unit="Hz", z0=50) for x in self.idle]
        self.thru, self.short, self.raw_device, *self.lines = (
            skrf.calibration.terminate(x, *self.switch_terms)
            for x in (thru, raw["short"], raw["device"], *lines)
        )

    def solver(self, method, count):
        lines = zip(self.lines[:count], LENGTHS, strict=False)
        standards = [
            zweitor.Standard("thru", zweitor.from_skrf(self.thru)),
            zweitor.Standard("reflect", zweitor.from_skrf(self.short), estimate=-1, offset=4.5e-3),
            *(zweitor.Standard("line", zweitor.from_skrf(x), length=size) for x, size in lines),
        ]
        switch = zweitor.from_skrf(two_port(self.f, 0, self.idle[1], self.idle[0], 0))
        stated = Lines(effective_permittivity=ESTIMATE)
        return lambda: zweitor.Recipe(method, standards, switch_terms=switch, lines=stated).solve()

    def rough(self, length):
        return np.exp(-2j * np.pi * self.f * ESTIMATE**0.5 / SPEED_OF_LIGHT * length)

    def waves(self, raw):
        """As libvna takes switch terms: the incident waves beside the ratios."""
        back = raw.s[:, 0, 1] * self.idle[1], raw.s[:, 1, 0] * self.idle[0]
        return {"b": raw.s, "a": two_port(self.f, 1, *back, 1).s}

    def check(self, s):
        np.testing.assert_allclose(s, self.device.s, atol=1e-4)


def solved(method, *arguments, **options):
    peer = method(*arguments, **options)
    peer.run()
    return peer


def solve_with_libvna(kit, waves, short, line):
    calset = libvna.cal.Calset()
    solver = libvna.cal.Solver(calset, libvna.cal.CalType.T8, 2, 2, kit.f)
    reflect, passed = (libvna.cal.UnknownParameter(calset, (kit.f, x)) for x in (short, line))
    solver.add_through(**waves[0])
    solver.add_double_reflect(**waves[1], s11=reflect, s22=reflect)
    solver.add_line(**waves[2], s=[[0, passed], [passed, 0]])
    solver.solve()
    solver.add_to_calset("trl")
    return calset


def compare_trl(table, kit):
    short, line = -kit.rough(9e-3), kit.rough(LENGTHS[0])
    ideals = [None, two_port(kit.f, short, 0, 0, short), two_port(kit.f, 0, line, line, 0)]
    measured = [kit.thru, kit.short, kit.lines[0]]
    ours = kit.solver("trl", 1)
    by_libvna = partial(solve_with_libvna, kit, [kit.waves(x) for x in measured], short, line)

    def by_skrf():
        return solved(skrf.calibration.TRL, measured, list(ideals), switch_terms=kit.switch_terms)

    kit.check(ours().correct(zweitor.from_skrf(kit.raw_device)).s)
    kit.check(by_skrf().apply_cal(kit.raw_device).s)
    corrected = by_libvna().calibrations[0].apply(None, **kit.waves(kit.raw_device))
    kit.check(np.asarray(corrected.data_array))
    times = best_times(8, (ours, 50), (by_skrf, 1), (by_libvna, 5))
    label = f"TRL solve, {kit.f.size:,} points"
    table.ratio(label, times[0], "scikit-rf", times[1], 100)
    table.ratio(label, times[0], "libvna", times[2], 8)


def compare_multiline(table, kit):
    ours, lengths = kit.solver("multiline-trl", len(LENGTHS)), [0, *LENGTHS]
    shared = partial(solved, er_est=ESTIMATE + 0j, switch_terms=kit.switch_terms)
    measured, lines = [kit.thru, kit.short, *kit.lines], [kit.thru, *kit.lines]
    nist = partial(
        shared, skrf.calibration.NISTMultilineTRL, measured, [-1], lengths, refl_offset=[4.5e-3]
    )
    reflect = {"reflect_meas": [kit.short], "reflect_est": [-1], "reflect_offset": [4.5e-3]}
    tug = partial(shared, skrf.calibration.TUGMultilineTRL, lines, lengths, **reflect)
    kit.check(ours().correct(zweitor.from_skrf(kit.raw_device)).s)
    for peer in (nist, tug):
        kit.check(peer().apply_cal(kit.raw_device).s)
    solving, *by_skrf = best_times(2, (ours, 30), (nist, 1), (tug, 1))
    label = f"multiline TRL solve, {kit.f.size:,} points"
    table.ratio(label, solving, "scikit-rf", min(by_skrf), 100)


def check_growth(table, small, large):
    """Twice the time per point allows for arrays that no longer fit the processor's cache."""
    for method, count in (("trl", 1), ("multiline-trl", len(LENGTHS))):
        times = best_times(5, (small.solver(method, count), 10), (large.solver(method, count), 2))
        growth = (times[1] / large.f.size) / (times[0] / small.f.size)
        table.limit(f"{method}, time per point at {large.f.size:,}", growth, "x", 2)


if __name__ == "__main__":
    # The sweep starts below the lines' band, which is rightly warned of.
    warnings.filterwarnings("ignore", "line phase within|ill-conditioned")
    results = Table()
    for size in (1601, 10_001):
        standards = Kit(size)
        compare_trl(results, standards)
        compare_multiline(results, standards)
    check_growth(results, standards, Kit(100_001))
    results.finish()
