"""SOLT, solved and applied, beside scikit-rf and libvna on the same simulated data.

All three get the same raw arrays and the same frequency-dependent definitions.
"""

import libvna.cal
import numpy as np
import skrf
from _timing import Table, best_times

import zweitor

REFLECTIONS = ("short", "open", "load")


def two_port(f, s11, s12, s21, s22):
    s = np.stack(np.broadcast_arrays(s11, s12, s21, s22, f)[:4], axis=-1).reshape(-1, 2, 2)
    return skrf.Network(f=f, s=s.astype(complex), f_unit="Hz", z0=50)


def bench(points):
    """True and raw networks of the standards and a device, behind two error boxes."""
    f = np.linspace(0.1e9, 10e9, points)

    def delay(nanoseconds):
        return np.exp(-2j * np.pi * f * nanoseconds * 1e-9)

    left = two_port(f, 0.05 * delay(0.3), 0.9 * delay(1), 0.8 * delay(1), 0.1 * delay(1.7))
    right = two_port(f, 0.12 * delay(1.1), 0.7 * delay(1.2), 0.9 * delay(1.2), 0.04 * delay(0.2))
    kit = {"short": -delay(0.064), "open": delay(0.062), "load": 0.01 * delay(0.1)}
    true = {role: two_port(f, r, 0, 0, r) for role, r in kit.items()}
    true["thru"] = two_port(f, 0.005, 0.99 * delay(0.077), 0.99 * delay(0.077), 0.005)
    true["device"] = two_port(f, 0.3 * delay(0.1), 0.1j, 0.7 * delay(0.4), -0.2)
    return true, {role: left**network**right for role, network in true.items()}


def solve_with_libvna(true, raw):
    f, calset = true["thru"].f, libvna.cal.Calset()
    solver = libvna.cal.Solver(calset, libvna.cal.CalType.E12, 2, 2, f)

    def defined(role, row=0, column=0):
        return libvna.cal.VectorParameter(calset, f, true[role].s[:, row, column])

    for role in REFLECTIONS:
        solver.add_double_reflect(raw[role].s, defined(role), defined(role, 1, 1))
    thru = [[defined("thru", row, column) for column in (0, 1)] for row in (0, 1)]
    solver.add_line(raw["thru"].s, thru)
    solver.solve()
    solver.add_to_calset("solt")
    return calset


def compare(table, points):
    true, raw = bench(points)
    roles = [*REFLECTIONS, "thru"]
    ours = {role: zweitor.from_skrf(network) for role, network in raw.items()}
    standards = [
        zweitor.Standard(role, ours[role], definition=zweitor.from_skrf(true[role]))
        for role in roles
    ]

    def solve():
        return zweitor.Recipe("solt", standards).solve()

    def solve_with_skrf():
        peer = skrf.calibration.SOLT([raw[x] for x in roles], [true[x] for x in roles])
        peer.run()
        return peer

    calibration, peer, calset = solve(), solve_with_skrf(), solve_with_libvna(true, raw)
    for result in (
        calibration.correct(ours["device"]).s,
        peer.apply_cal(raw["device"]).s,
        np.asarray(calset.calibrations[0].apply(None, raw["device"].s).data_array),
    ):
        np.testing.assert_allclose(result, true["device"].s, atol=1e-9)

    solving, by_skrf, by_libvna = best_times(
        5, (solve, 50), (solve_with_skrf, 1), (lambda: solve_with_libvna(true, raw), 2)
    )
    table.ratio(f"SOLT solve, {points:,} points", solving, "scikit-rf", by_skrf, 100)
    table.ratio(f"SOLT solve, {points:,} points", solving, "libvna", by_libvna, 20)
    applying, by_skrf = best_times(
        20,
        (lambda: calibration.correct(ours["device"]), 20),
        (lambda: peer.apply_cal(raw["device"]), 20),
    )
    table.ratio(f"SOLT apply, {points:,} points", applying, "scikit-rf", by_skrf, 2)


if __name__ == "__main__":
    results = Table()
    for size in (1601, 10_001):
        compare(results, size)
    results.finish()
