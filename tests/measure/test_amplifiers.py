from functools import reduce

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

import zweitor
from measure import elements, theory
from measure.amplifiers import design, hybrid_pi, match
from measure.circuit import Circuit, Component
from measure.comments import SIMULATED
from measure.errors import InputError, ZweitorWarning
from measure.network import Network

KINDS = ("l-section", "stub", "quarter-wave")
F = np.linspace(0.2e9, 3e9, 29)
BAND = (0.8e9, 1.2e9)
CHARGE, BOLTZMANN = 1.602176634e-19, 1.380649e-23
BIAS = {"collector_current": 5e-3, "transit_frequency": 8e9, "beta": 100}
STRAYS = {
    "base_resistance": 10,
    "feedback_capacitance": 0.3e-12,
    "early_voltage": 30,
    "emitter_resistance": 0.8,
    "emitter_inductance": 0.3e-9,
}
GM = CHARGE * 5e-3 / (BOLTZMANN * 290)
TRANSISTOR = hybrid_pi(F, 50, **BIAS, **STRAYS)
TEXTBOOK = Network(
    [1e9],
    [np.array([[0.72, 0.03], [2.6, 0.73]]) * np.exp(1j * np.radians([[-116, 57], [76, -54]]))],
    50,
)


@pytest.fixture(scope="module")
def bfu520(data):
    return zweitor.read(data / "noise-touchstone" / "bfu520_5v_10ma.s2p")


def in_skrf(part, f):
    """Built from scikit-rf's own elements."""
    if isinstance(part, Network):
        return zweitor.to_skrf(part.replace(noise=None))
    grid = skrf.Frequency.from_f(f, unit="Hz")
    medium = skrf.media.DefinedGammaZ0(
        grid, z0_port=50, z0=part.impedance or 50, gamma=2j * np.pi * f
    )
    if part.element == "line":
        return medium.line(part.delay, "m")
    if part.element == "stub":
        return getattr(medium, f"shunt_delay_{part.end}")(part.delay, "m")
    name = "shunt_" * (part.element == "shunt") + ("inductor" if part.l else "capacitor")
    return getattr(medium, name)(part.l or part.c)


def stabilised(amplifier):
    parts = [*amplifier.input_stabiliser, amplifier.device, *amplifier.output_stabiliser]
    return Circuit(parts).network(amplifier.device.f, 50)


def test_the_bare_model_meets_the_textbook_limits():
    bare = hybrid_pi([1e3, 8e9], 50, **BIAS)
    y = bare.parameters("Y")
    assert y[:, 1, 0] == pytest.approx([GM, GM])
    assert abs(y[:, 1, 0] / y[:, 0, 0]) == pytest.approx([100, 1], rel=1e-4)
    # Fukui's minimum at low frequencies, without and with a base resistance.
    assert 10 ** (bare.noise.nfmin_db[0] / 10) == pytest.approx(1 + 1 / 100 + np.sqrt(101) / 100)
    assert bare.noise.rn_ohm == pytest.approx(1 / (2 * GM))
    noise = hybrid_pi([1e3], 50, **BIAS | {"beta": 1e5}, base_resistance=20).noise
    assert noise.rn_ohm == pytest.approx(20 + 1 / (2 * GM), rel=1e-3)
    excess = 10 ** (noise.nfmin_db / 10) - 1
    assert excess == pytest.approx(np.sqrt((1 + 2 * GM * 20) / 1e5), rel=0.02)


@pytest.mark.parametrize(("source", "kelvin"), [(50, 290), (20 + 35j, 350)])
def test_the_model_agrees_with_a_nodal_analysis(source, kelvin):
    model = hybrid_pi(F, 50, **BIAS, **STRAYS, temperature=kelvin)
    gm, (b, inner, e, c, ground) = GM * 290 / kelvin, np.eye(5)[:, :4]
    reflection = theory.reflection_of(source, 50)
    for point, jw in enumerate(2j * np.pi * F):
        emitter, thermal = 1 / (0.8 + jw * 0.3e-9), 4 * BOLTZMANN * kelvin
        branches = [  # Nodes, admittance, and noise in A^2/Hz.
            (b - ground, 1 / source, 4 * BOLTZMANN * 290 * (1 / source).real),
            (b - inner, 1 / 10, thermal / 10),
            (inner - e, gm / 100 + jw * (gm / (2 * np.pi * 8e9) - 0.3e-12), 2 * CHARGE * 5e-5),
            (inner - c, jw * 0.3e-12, 0),
            (c - e, 5e-3 / 30, 2 * CHARGE * 5e-3),
            (e - ground, emitter, thermal * emitter.real),
            (c - ground, 1 / 50, 0),
        ]
        y = sum(np.outer(n, n) * x for n, x, _ in branches) + gm * np.outer(c - e, inner - e)
        to_output = c @ np.linalg.inv(y)
        noise = [abs(to_output @ n) ** 2 * density for n, _, density in branches]
        gain = 4 * abs(to_output @ b) ** 2 * (1 / source).real / 50
        assert theory.noise_factor(model, reflection)[point] == pytest.approx(sum(noise) / noise[0])
        assert theory.transducer_gain(model, reflection)[point] == pytest.approx(gain)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"beta": 0}, "beta must be"),
        ({"base_resistance": -1}, "negative"),
        ({"feedback_capacitance": 9e-12}, "limits fT to 3.54 GHz"),
    ],
)
def test_an_impossible_transistor_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        hybrid_pi(F, 50, **BIAS | change)


IMPEDANCES = st.sampled_from([50, 25, 200, 50 + 30j, 25 + 25j, 25 - 25j]) | st.builds(
    complex, st.floats(2, 1000), st.floats(-300, 300)
)


@pytest.mark.parametrize("kind", KINDS)
@given(source=IMPEDANCES, load=IMPEDANCES)
def test_every_solution_matches(kind, source, load):
    solutions = match(source, load, 2e9, kind, z0=50)
    assert solutions
    for row in solutions:
        network = Circuit(row).network([2e9], 50) if row else elements.attenuator([2e9], 50, 0)
        ends = theory.reflection_of([source, load], 50)
        assert theory.transducer_gain(network, *ends) == pytest.approx(1, abs=1e-6)


def test_all_solutions_are_found_and_none_twice():
    def count(load, kind):
        return len(match(50, load, 1e9, kind, z0=50))

    assert [count(x, "l-section") for x in (200 - 100j, 20 + 40j, 50 + 30j)] == [2, 4, 2]
    assert [count(60 - 80j, kind) for kind in KINDS[1:]] == [4, 2]
    assert match(50, 200, 1e9, "quarter-wave", z0=50) == [
        (Component(element="line", impedance=100, delay=250e-12),)
    ]
    (only,) = match(50, 50 - 50j, 1e9, z0=50)[0]
    assert only.l == pytest.approx(50 / (2 * np.pi * 1e9))
    assert [match(30 + 5j, 30 - 5j, 1e9, kind, z0=50) for kind in KINDS] == [[()]] * 3


@pytest.mark.parametrize("load", [30j, -5, np.inf, np.nan])
def test_what_takes_no_power_cannot_be_matched(load):
    with pytest.raises(InputError, match="cannot be matched"):
        match(50, load, 1e9, z0=50)


@pytest.mark.parametrize("kind", KINDS)
def test_the_match_reaches_the_maximum_gain(kind):
    amplifier = design(TEXTBOOK, at=1e9, matching=kind)
    assert amplifier.gain_db == pytest.approx([16.710], abs=5e-4)
    assert amplifier.least_k == pytest.approx(1.1948, abs=5e-5)
    assert amplifier.input_stabiliser + amplifier.output_stabiliser == ()
    assert amplifier.nf_db is None
    theirs = reduce(skrf.network.cascade, (in_skrf(x, TEXTBOOK.f) for x in amplifier.circuit.parts))
    assert theirs.s == pytest.approx(amplifier.response.s, abs=1e-6)
    assert abs(theirs.s[0].diagonal()).max() < 1e-5


def test_least_noise_costs_next_to_nothing_for_stability(bfu520):
    amplifier = design(bfu520, at=1e9, goal="noise")
    assert amplifier.input_stabiliser == ()
    assert 0 < amplifier.nf_db[0] - bfu520.noise.nfmin_db[bfu520.noise.f == 1e9][0] < 0.03
    assert theory.mu(bfu520).min() < 0.6
    assert theory.mu(amplifier.response).min() > 1
    assert theory.rollett_k(amplifier.response).min() == pytest.approx(1.05, abs=1e-5)
    assert amplifier.in_band.s_db[0, 1, 1] < -80


def test_a_selective_stabiliser_beats_every_plain_resistor(bfu520):
    best = 0
    for r in np.geomspace(1, 1000, 60):
        for resistor in (Component(element=x, r=r) for x in ("series", "shunt")):
            for row in ([resistor, bfu520], [bfu520, resistor]):
                quiet = [x.replace(noise=None) if x is bfu520 else x for x in row]
                tried = Circuit(quiet).network(bfu520.f, 50)
                if theory.rollett_k(tried).min() >= 1.05:
                    best = max(best, theory.max_gain(tried)[-1])
    assert 0 < 10 * np.log10(best) < design(bfu520, at=2e9).gain_db[0] - 0.5


def test_no_source_gives_a_better_compromise():
    quiet = design(TRANSISTOR, at=1e9, nf_db=2)
    strong = design(TRANSISTOR, at=1e9, gain_db=16)
    sources = np.outer(np.linspace(0, 0.95, 200), np.exp(2j * np.pi * np.arange(360) / 360)).ravel()

    def searched(amplifier):
        core = stabilised(amplifier).interpolated(np.full(sources.size, 1e9))
        gain = theory.decibels(theory.available_gain(core, sources))
        return gain, theory.noise_figure_db(core, sources)

    gain, nf = searched(quiet)
    assert quiet.nf_db == pytest.approx([2], abs=1e-4)
    assert 0 < quiet.gain_db[0] - gain[nf <= 2].max() < 0.02
    gain, nf = searched(strong)
    assert strong.gain_db == pytest.approx([16], abs=1e-4)
    assert 0 < nf[gain >= 16].min() - strong.nf_db[0] < 0.02


def test_one_bad_point_of_a_long_sweep_is_stabilised():
    s = np.repeat(TEXTBOOK.s, 1001, axis=0)
    s[503, 0, 1] *= 4
    amplifier = design(Network(np.linspace(1e9, 2e9, 1001), s, 50), at=1e9)
    assert theory.is_unconditionally_stable(amplifier.response).all()
    assert amplifier.least_k == pytest.approx(1.05, abs=1e-5)


@pytest.mark.parametrize(
    "s", [[[1.2, 0], [3, 0.5]], [[1.1j, 0.05], [3, -1.2]], [[0.9, 0.3], [8j, 0.9]]]
)
def test_negative_resistances_and_strong_feedback_are_tamed(s):
    amplifier = design(Network([1e9], [s], 50), at=1e9)
    assert theory.mu(amplifier.response) > 1
    assert abs(amplifier.response.s[0].diagonal()).max() < 1e-4


def test_a_device_that_is_matched_already_gets_no_parts():
    block = Network([1e9], [[[0, 0], [10, 0]]], 75)
    amplifier = design(block, at=1e9)
    assert amplifier.circuit.parts == (block,)
    assert amplifier.gain_db == pytest.approx([20])


@pytest.mark.parametrize("kind", KINDS)
def test_the_gain_is_flat_between_the_points_too(kind):
    amplifier = design(TRANSISTOR, band=BAND, gain_db=13, nf_db=2, ripple_db=0.3, matching=kind)
    dense = np.linspace(*BAND, 101)
    truth = hybrid_pi(dense, 50, **BIAS, **STRAYS)
    parts = [truth if isinstance(x, Network) else x for x in amplifier.circuit.parts]
    built = Circuit(parts).network(dense, 50)
    assert np.ptp(truth.s_db[:, 1, 0]) > 2.5
    assert abs(built.s_db[:, 1, 0] - 13).max() < 0.15
    assert theory.noise_figure_db(built).max() < 2
    assert theory.mu(stabilised(amplifier)).min() > 1


def test_the_highest_flat_gain_is_near_its_bound_and_repeatable(bfu520):
    amplifier, again = (design(bfu520, band=BAND) for _ in range(2))
    bound = theory.decibels(theory.max_gain(stabilised(amplifier).interpolated([BAND[1]])))[0]
    assert bound - 0.3 < amplifier.gain_db.min() <= bound
    assert np.ptp(amplifier.gain_db) <= 0.5
    assert (again.response.s == amplifier.response.s).all()


def test_a_band_that_misses_its_goal_says_so():
    with pytest.warns(ZweitorWarning, match="goal is missed"):
        amplifier = design(TRANSISTOR, band=BAND, gain_db=25, nf_db=0.5, matching="quarter-wave")
    assert all(any(x in text for text in amplifier.warnings) for x in ("not 25 dB", "not 0.5"))


def test_instability_outside_the_band_stays_with_the_result(bfu520):
    with pytest.warns(ZweitorWarning, match="potentially unstable at 31 of 37"):
        amplifier = design(bfu520, at=2e9, stabilise=False)
    assert not amplifier.stable
    assert "potentially unstable" in amplifier.response.warnings[0]


def test_what_the_device_says_of_itself_is_carried():
    covariance = np.eye(8)[None] * 0.02**2
    device = TEXTBOOK.replace(
        comments=[SIMULATED],
        warnings=["a loose cable"],
        flags={"overload": np.array([True])},
        uncertainty=zweitor.Uncertainty({"noise": covariance}),
    )
    with pytest.warns(ZweitorWarning):
        response = design(device, at=1e9).response
    assert SIMULATED in response.comments
    assert list(response.flags) == ["overload"]
    assert list(response.uncertainty.budget) == ["noise"]
    for words in ("a loose cable", "flagged points", "within the device's uncertainty"):
        assert any(words in text for text in response.warnings)


@pytest.mark.parametrize(
    ("device", "asked", "cause"),
    [
        (TRANSISTOR, {}, "either one frequency or a band"),
        (TRANSISTOR, {"at": 4e9}, "nothing is extrapolated"),
        (TEXTBOOK, {"band": BAND}, "nothing is extrapolated"),
        (TRANSISTOR, {"band": BAND[::-1]}, "lower one first"),
        (TRANSISTOR, {"at": np.nan}, "not a finite number"),
        (TRANSISTOR, {"at": 1e9, "gain_db": 30}, "cannot be met"),
        (TRANSISTOR, {"at": 1e9, "nf_db": 0.3}, "cannot be met"),
        (TEXTBOOK, {"at": 1e9, "gain_db": 17}, "nearest stable design has 16.71 dB of gain$"),
        (TRANSISTOR, {"at": 1e9, "stabilise": False}, "potentially unstable at 1 GHz"),
        (TRANSISTOR, {"at": 1e9, "matching": "pi"}, "one of l-section"),
        (TEXTBOOK, {"at": 1e9, "goal": "noise"}, "needs noise data"),
        (TRANSISTOR, {"at": 1e9, "noise": TEXTBOOK}, "has no noise data"),
        (TEXTBOOK, {"at": 1e9, "nf_db": 2, "noise": hybrid_pi([2e9], 50, **BIAS)}, "only 2 GHz"),
        (TEXTBOOK.subnetwork(1), {"at": 1e9}, "needs a two-port"),
        (TEXTBOOK.replace(correction="raw"), {"at": 1e9}, "raw data"),
        (TEXTBOOK.renormalised([50, 75]), {"at": 1e9}, "one real reference"),
    ],
)
def test_what_cannot_be_designed_is_refused(device, asked, cause):
    with pytest.raises(InputError, match=cause):
        design(device, **asked)


def test_a_match_to_a_port_that_reflects_all_is_warned_of():
    device = zweitor.Network([0.9e9, 1e9, 1.1e9], [[[1, 0], [3, 0.5]]] * 3, 50)
    with pytest.warns(zweitor.ZweitorWarning) as said:
        zweitor.amplifiers.design(device, at=1e9)
    assert any("reflects nearly all" in str(x.message) for x in said)
