"""Two-port theory against circuit equations, its own definitions, public data and a peer."""

import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st

import zweitor
from zweitor import InputError, Network, Uncertainty, ZweitorWarning, cascade, elements, theory

F = np.linspace(1e9, 3e9, 5)
SEEDS = st.integers(0, 10**6)
quick = settings(max_examples=25, deadline=None)


def polar(size, degrees):
    return size * np.exp(1j * np.radians(degrees))


TEXTBOOK = Network(
    [1e9], [[[polar(0.72, -116), polar(0.03, 57)], [polar(2.6, 76), polar(0.73, -54)]]], 50
)
SHAKY = Network([1e9], [[[polar(0.9, -60), polar(0.1, 60)], [polar(5, 120), polar(0.6, -30)]]], 50)
HIGH_PASS = elements.tee([3e5], 50, -5e5j, 2e-3j, -5e5j)
THRU = elements.attenuator(F, 50, 0)


def drawn(random, *shape):
    return random.uniform(0.05, 0.9, shape) * np.exp(2j * np.pi * random.random(shape))


def transistor(seed, z0=(50, 20), feedback=0.2):
    s = drawn(np.random.default_rng(seed), F.size, 2, 2) * [[1, feedback], [6, 1]]
    return Network(F, s, z0)


def test_the_textbook_transistor():
    assert theory.rollett_k(TEXTBOOK) == pytest.approx(1.1948, abs=5e-5)
    assert theory.decibels(theory.max_gain(TEXTBOOK)) == pytest.approx(16.710, abs=5e-4)
    source, load = theory.conjugate_match(TEXTBOOK)
    assert theory.input_reflection(TEXTBOOK, load) == pytest.approx(source.conj())
    assert theory.output_reflection(TEXTBOOK, source) == pytest.approx(load.conj())
    gain = theory.transducer_gain(TEXTBOOK, source, load)
    assert gain == pytest.approx(theory.max_available_gain(TEXTBOOK))


@quick
@given(SEEDS)
def test_gains_follow_from_voltages_and_currents(seed):
    device, random = transistor(seed, feedback=0.002), np.random.default_rng(seed + 1)
    inner, outer = random.uniform(5, 90, 2) + 1j * random.uniform(-60, 60, 2)
    z, z0 = device.parameters("Z"), device.z0[0].real
    i1, i2 = np.linalg.solve(z + np.diag([inner, outer]), [1, 0]).T
    u1, u2 = 1 - inner * i1, -outer * i2
    taken, given_out = (u1 * i1.conj()).real / 2, abs(i2) ** 2 * outer.real / 2
    behind = z[:, 1, 1] - z[:, 0, 1] * z[:, 1, 0] / (z[:, 0, 0] + inner)
    open_voltage, available = z[:, 1, 0] / (z[:, 0, 0] + inner), 1 / (8 * inner.real)
    source = theory.Source.from_voltage(1, inner, z0[0])
    ends = source.reflection, theory.reflection_of(outer, z0[1])

    assert source.available_power == pytest.approx(available)
    assert source.delivered_power(theory.input_reflection(device, ends[1])) == pytest.approx(taken)
    assert theory.voltage_gain(device, ends[1]) == pytest.approx(u2 / u1)
    assert theory.current_gain(device, ends[1]) == pytest.approx(-i2 / i1)
    assert theory.operating_gain(device, ends[1]) == pytest.approx(given_out / taken)
    assert theory.transducer_gain(device, *ends) == pytest.approx(given_out / available)
    assert theory.available_gain(device, ends[0]) == pytest.approx(
        abs(open_voltage) ** 2 / (8 * behind.real) / available
    )


@pytest.mark.parametrize("waves", ["travelling", "power"])
def test_waves_and_back(waves):
    a, b = theory.waves_of(2 + 1j, 0.03j, 40 - 9j, waves)
    assert theory.voltage_and_current(a, b, 40 - 9j, waves) == pytest.approx((2 + 1j, 0.03j))
    assert theory.impedance_of(b / a, 40 - 9j, waves) == pytest.approx((2 + 1j) / 0.03j)
    matched = 40 + 9j if waves == "power" else 40 - 9j
    assert theory.reflection_of([matched, np.inf], 40 - 9j, waves) == pytest.approx([0, 1])


def test_figures_of_a_reflection():
    assert theory.impedance_of(1, 50) == np.inf
    assert theory.standing_wave_ratio([0, 1 / 3, -1]) == pytest.approx([1, 2, np.inf])
    assert theory.return_loss_db([0.1j, 0]) == pytest.approx([20, np.inf])


@quick
@given(SEEDS)
def test_the_unilateral_gain_errs_within_its_bounds(seed):
    device = transistor(seed, feedback=0.002)
    ends = device.s[:, 0, 0].conj(), device.s[:, 1, 1].conj()
    assert theory.unilateral_gain(device, *ends) == pytest.approx(
        theory.max_unilateral_gain(device)
    )
    error = theory.transducer_gain(device, *ends) / theory.max_unilateral_gain(device)
    low, high = theory.unilateral_error_bounds(device)
    assert np.all((low <= error) & (error <= high) & (high < 2))


@quick
@given(SEEDS)
def test_k_mu_and_a_search_agree_on_stability(seed):
    device = transistor(seed)
    stable = theory.is_unconditionally_stable(device)
    by_k = (theory.rollett_k(device) > 1) & (abs(theory.determinant(device)) < 1)
    assert np.array_equal(stable, by_k)
    for plane, seen in (("load", theory.input_reflection), ("source", theory.output_reflection)):
        mu = theory.mu(device, plane)
        assert np.array_equal(stable, mu > 1)
        assert mu == pytest.approx(
            abs(theory.stability_circle(device, plane).points(4000)).min(1), rel=0.02
        )
        for r in drawn(np.random.default_rng(seed), 10):
            good = theory.stability_circle(device, plane).is_good(r)
            assert np.array_equal(good, abs(seen(device, r)) < 1)


def on_circle(circle):
    """Passive points, each as a sweep."""
    points = circle.points(40).T
    return [x for x in points if (abs(x) < 0.999).all()]


@quick
@given(SEEDS)
def test_points_on_a_circle_have_its_value(seed):
    random = np.random.default_rng(seed)
    noise = zweitor.NoiseParameters([2e9], random.uniform(0.2, 1), drawn(random), 20, 75)
    device = transistor(seed).interpolated([2e9]).replace(noise=noise)
    s11, s21, s22 = device.s[0, 0, 0], device.s[0, 1, 0], device.s[0, 1, 1]
    gain_db = theory.decibels(abs(s21) ** 2) - 1
    cases = [
        (theory.operating_gain_circle(device, gain_db), theory.operating_gain, gain_db),
        (theory.available_gain_circle(device, gain_db), theory.available_gain, gain_db),
        (theory.noise_circle(device, 3), theory.noise_factor, 3),
        (theory.unilateral_gain_circle(device, -1, "source"), theory.unilateral_gain, gain_db),
        (
            theory.unilateral_gain_circle(device, -1, "load"),
            lambda x, r: theory.unilateral_gain(x, 0, r),
            gain_db,
        ),
    ]
    for circle, quantity, level in cases:
        assert circle.is_good(noise.renormalised(50).gamma_opt if level == 3 else 0)
        values = [theory.decibels(quantity(device, r))[0] for r in on_circle(circle)]
        assert values == pytest.approx([level] * len(values), abs=1e-7)
    assert on_circle(cases[2][0])

    rim, loop = np.exp(1j * np.arange(7)), device.s[0, 0, 1] * s21
    for near, far, planes in ((s11, s22, ("load", "input")), (s22, s11, ("source", "output"))):
        edge, image = (theory.stability_circle(device, plane) for plane in planes)
        ends = edge.points(9)[0]
        assert abs(near + loop * ends / (1 - far * ends)) == pytest.approx(np.ones(9))
        seen = near + loop * rim / (1 - far * rim)
        assert abs(seen - image.centre) == pytest.approx(image.radius[0] * np.ones(7))
        assert image.is_good(near)


def test_a_circle_that_is_a_line_has_points_but_no_centre():
    device = Network([1e9], [[[0, 0.25], [2, 0.5]]], 50)
    circle = theory.stability_circle(device, "load")
    assert circle.is_line.all()
    assert circle.points(5)[0].real == pytest.approx(np.ones(5))
    with pytest.raises(InputError, match="is a straight line"):
        _ = circle.centre


@pytest.mark.parametrize(
    ("ask", "answer"),
    [
        (lambda: THRU.parameters("Z"), "no Z matrix"),
        (lambda: elements.shunt(F, 50, r=0).parameters("ABCD"), "no ABCD matrix"),
        (lambda: theory.conjugate_match(SHAKY), "no conjugate match: .*potentially unstable"),
        (lambda: theory.conjugate_match(elements.series(F, 50, r=10)), "no conjugate match"),
        (lambda: theory.rollett_k(HIGH_PASS), "lost in rounding"),
        (lambda: theory.mu(HIGH_PASS), "lost in rounding"),
        (lambda: theory.max_gain(HIGH_PASS), "no maximum gain"),
        (lambda: theory.mismatch_factor(0.5, 50), "reflection of a passive load"),
        (lambda: theory.max_available_gain(SHAKY), "potentially unstable"),
        (lambda: theory.max_stable_gain(transistor(1, feedback=0)), "S12 is zero"),
        (lambda: theory.operating_gain_circle(TEXTBOOK, 17).radius, "does not exist"),
        (lambda: theory.operating_gain_circle(TEXTBOOK, 30).points(), "does not exist"),
        (lambda: theory.operating_gain(SHAKY, 0.95j), "the input takes no power"),
        (lambda: theory.noise_factor(TEXTBOOK), "has gain, but no noise data"),
        (lambda: theory.transducer_gain(TEXTBOOK, 50), "given by its reflection"),
        (lambda: theory.transducer_gain(TEXTBOOK, [0, 0]), "one for each frequency"),
        (lambda: theory.mu(TEXTBOOK.renormalised(50 + 9j)), "real reference"),
        (lambda: theory.mu(TEXTBOOK.subnetwork(1)), "needs a two-port"),
        (lambda: theory.mu(TEXTBOOK.replace(unmeasured=["S12"])), "needs S12"),
        (lambda: theory.mu(TEXTBOOK.replace(correction="raw")), "correct it first"),
    ],
)
def test_what_does_not_exist_is_said(ask, answer):
    with pytest.raises(InputError, match=answer):
        ask()


def test_what_exists_in_part_is_nan_with_a_warning():
    mixed = Network([1e9, 2e9], [SHAKY.s[0], TEXTBOOK.s[0]], 50)
    with pytest.warns(ZweitorWarning, match=r"at 1 of 2 points \(1 GHz\), so NaN"):
        source, load = theory.conjugate_match(mixed)
    assert np.isnan([source, load]).tolist() == [[True, False]] * 2
    assert theory.max_gain(mixed) == pytest.approx([50, 10**1.671], rel=1e-4)
    with pytest.warns(ZweitorWarning, match="may oscillate"):
        theory.transducer_gain(SHAKY, 0.99, 0.95j)


def test_limiting_devices():
    one_way = transistor(1, feedback=0)
    assert np.all(theory.rollett_k(one_way) == np.inf)
    assert theory.max_gain(one_way) == pytest.approx(theory.max_unilateral_gain(one_way))
    lossless = elements.line(F, 50, 20, 0.13e-9)
    assert theory.is_unconditionally_stable(lossless).all()
    assert theory.max_gain(lossless) == pytest.approx(np.ones(5), abs=1e-6)
    gain = theory.transducer_gain(lossless, *theory.conjugate_match(lossless))
    assert gain == pytest.approx(np.ones(5), abs=1e-6)


@pytest.mark.parametrize(
    ("network", "holds"),
    [
        (elements.line(F, 50, 20, 0.13e-9), "reciprocal symmetric lossless passive"),
        (
            elements.line(F, 50, 20, 0.13e-9).renormalised([30 + 20j, 9]),
            "reciprocal symmetric lossless passive",
        ),
        (elements.tee(F, 50, 5, 30j, 9), "reciprocal passive"),
        (Network([1], [[[0, 0], [1, 0]]], 50), "passive unilateral"),
        (TEXTBOOK, ""),
    ],
)
def test_properties(network, holds):
    for name in ("reciprocal", "symmetric", "lossless", "passive", "unilateral"):
        assert set(getattr(theory, f"is_{name}")(network)) == {name in holds}


def test_the_bfu520_agrees_with_scikit_rf(data):
    path = data / "noise-touchstone/bfu520_5v_10ma.s2p"
    device, peer = zweitor.read(path), skrf.Network(path)
    assert theory.rollett_k(device) == pytest.approx(peer.stability, abs=1e-9)
    assert theory.max_gain(device) == pytest.approx(peer.max_gain, abs=1e-9)
    for z in (50, 20 + 30j):
        factor = theory.noise_factor(device, theory.reflection_of(z, 50))
        assert factor == pytest.approx(peer.nf(z), abs=1e-9)
    assert theory.correlation(device, "chain") * 4 * 1.380649e-23 * 290 == pytest.approx(
        peer.n, rel=1e-6, abs=0
    )


@pytest.mark.parametrize(
    "quantity",
    [
        theory.rollett_k,
        theory.mu,
        theory.max_gain,
        lambda s: theory.operating_gain(s, np.linspace(0, 0.2, 3000)),
    ],
)
def test_uncertainty_carries_into_the_figures(quantity):
    s = np.tile([TEXTBOOK.s[0], SHAKY.s[0]], (1500, 1, 1))
    stated = Uncertainty.circular("noise", np.full((3000, 4), 1e-4))
    device = Network(np.arange(3000), s, 50, uncertainty=stated)
    found = zweitor.estimate(device, quantity)
    steps = [1e-7 * x * np.eye(4)[i].reshape(2, 2) for i in range(4) for x in (1, 1j)]
    slopes = [(quantity(device.replace(s=s + x)) - found.value) / 1e-7 for x in steps]
    assert found.deviation == pytest.approx(1e-4 * np.linalg.norm(slopes, axis=0), rel=1e-3)


@quick
@given(SEEDS, st.sampled_from(["Z", "Y", "H", "G", "T", "ABCD"]))
def test_conversions_round_trip_and_agree_with_scikit_rf(seed, kind):
    device = transistor(seed, z0=(50 + 7j, 20 - 9j))
    back = Network.from_parameters(kind, F, device.parameters(kind), device.z0)
    assert back.s == pytest.approx(device.s)
    other = device.renormalised([75, 10 + 3j], "power")
    assert other.renormalised(device.z0, "travelling").s == pytest.approx(device.s)
    if kind != "T":
        assert other.parameters(kind) == pytest.approx(device.parameters(kind))
    plain = transistor(seed, z0=50)
    assert plain.parameters(kind) == pytest.approx(getattr(zweitor.to_skrf(plain), kind[0].lower()))


@quick
@given(SEEDS)
def test_a_cascade_multiplies_chain_matrices_whatever_the_references(seed):
    one, other = transistor(seed, (50, 20 + 5j)), transistor(seed + 1, (75, 9))
    other = other.renormalised([30 - 8j, 9 + 2j], "power")
    both = cascade(one, other)
    assert both.z0[0] == pytest.approx([50, 9 + 2j])
    assert both.parameters("ABCD") == pytest.approx(
        one.parameters("ABCD") @ other.parameters("ABCD")
    )
    assert both.uncertainty is None
    for pair in ((one, zweitor.inverse(one)), (zweitor.inverse(other), other)):
        assert cascade(*pair).parameters("ABCD") == pytest.approx(THRU.parameters("ABCD"), abs=1e-7)


def test_a_cascade_passes_on_doubts_and_uncertainty():
    stated = Uncertainty.circular("noise", np.full((5, 4), 0.01))
    doubted = THRU.replace(uncertainty=stated, flags={"overload": F > 2e9})
    both = cascade(doubted, elements.attenuator(F, 50, 20), elements.load(F, 50, 50))
    assert both.ports == 1
    assert both.uncertainty.block(0)[:, 0, 0] == pytest.approx(np.full(5, 1e-4))
    assert np.array_equal(both.flags["overload"], F > 2e9)
    with pytest.raises(InputError, match="nothing is extrapolated"):
        cascade(THRU, TEXTBOOK)
