"""Noisy two-ports against thermodynamics, Friis, public data and a peer."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import zweitor
from zweitor import InputError, Network, NoiseParameters, ZweitorWarning, cascade, elements, theory

F = np.linspace(1e9, 3e9, 5)
SEEDS = st.integers(0, 10**6)
quick = settings(max_examples=20, deadline=None)
SOURCES = (0, 0.5j, -0.7 + 0.2j, 0.3)


def passive(seed):
    s = np.random.default_rng(seed).normal(size=(F.size, 2, 2, 2)).view(complex)[..., 0]
    return Network(F, 0.95 * s / np.linalg.norm(s, 2, axis=(1, 2), keepdims=True), 50)


def amplifier(nf_db=1.0, gain=10, best=0.3 + 0.2j, s11=0.4j, s12=0.005, s22=0.2):
    ones = np.ones(F.size)
    noise = NoiseParameters(F, nf_db * ones, best * ones, 40 * ones, 50)
    return Network(F, ones[:, None, None] * [[s11, s12], [gain, s22]], 50, noise=noise)


def assert_same_noise(one, other):
    for source in SOURCES:
        assert theory.noise_factor(one, source) == pytest.approx(theory.noise_factor(other, source))


@quick
@given(SEEDS)
def test_a_passive_network_at_290_k_has_the_inverse_of_its_available_gain(seed):
    for network in (passive(seed), theory.with_thermal_noise(passive(seed), 290)):
        for source in SOURCES:
            factor = theory.noise_factor(network, source)
            assert factor == pytest.approx(1 / theory.available_gain(network, source))
            out = theory.output_reflection(network, source)
            assert theory.output_temperature(network, source, 290) == pytest.approx(
                290 * (1 - abs(out) ** 2)
            )


@pytest.mark.parametrize("make", [elements.series, elements.shunt])
def test_a_lone_resistor_whose_best_source_lies_on_the_rim(make, tmp_path):
    zweitor.write(theory.with_thermal_noise(make(F, 50, r=20), 290), tmp_path / "r.s2p")
    assert_same_noise(zweitor.read(tmp_path / "r.s2p"), make(F, 50, r=20))


def test_a_pad_before_an_amplifier():
    pad, matched = elements.attenuator(F, 50, 3), amplifier(best=0, s11=0, s12=0, s22=0)
    assert theory.noise_figure_db(cascade(pad, matched)) == pytest.approx(np.full(5, 4.0))
    cold = theory.noise_temperature(cascade(pad, matched, temperature=0))
    assert cold == pytest.approx(theory.noise_temperature(matched) * 10**0.3)
    chilled = cascade(theory.with_thermal_noise(pad, 77), matched)
    assert theory.noise_temperature(chilled) - cold == pytest.approx(np.full(5, 77 * (10**0.3 - 1)))


@pytest.mark.filterwarnings("ignore:.*passes too little")
@quick
@given(SEEDS)
def test_a_cascade_obeys_friis_and_deembedding_undoes_it(seed):
    before, after, device = passive(seed), passive(seed + 1), amplifier()
    whole = cascade(before, device, after)
    for source in SOURCES:
        factor, gain, seen = 1, 1, source
        for stage in (before, device, after):
            factor += (theory.noise_factor(stage, seen) - 1) / gain
            gain, seen = (
                gain * theory.available_gain(stage, seen),
                theory.output_reflection(stage, seen),
            )
        assert theory.noise_factor(whole, source) == pytest.approx(factor)
    turned = after.subnetwork(2, 1)
    assert_same_noise(zweitor.deembed(whole, before, turned), device)


def test_moved_planes_and_references_carry_the_noise():
    device, lead = amplifier(), elements.line(F, 50, 50, 70e-12, 0.4 * np.sqrt(F / 1e9))
    assert_same_noise(zweitor.extend_ports(cascade(lead, device, lead), 70e-12, 0.4), device)
    other = cascade(lead.renormalised([75, 20 + 5j]), device.renormalised(30))
    assert theory.noise_factor(other, theory.reflection_of(50, 75)) == pytest.approx(
        theory.noise_factor(cascade(lead, device))
    )


@pytest.mark.parametrize("form", ["waves", "chain", "Y", "Z"])
def test_each_form_of_correlation_goes_there_and_back(form):
    device = amplifier()
    back = theory.with_correlation(
        device.replace(noise=None), theory.correlation(device, form), form
    )
    assert back.noise.gamma_opt == pytest.approx(device.noise.gamma_opt)
    assert_same_noise(back, device)


@pytest.mark.parametrize("form", ["Y", "Z"])
def test_thermal_noise_is_the_real_part_of_the_circuit_matrix(form):
    matrix = passive(3).parameters(form)
    assert theory.correlation(passive(3), form) == pytest.approx((matrix + matrix.conj().mT) / 2)


def test_the_best_order_of_matched_stages_is_that_of_their_noise_measures():
    kinds = [(1.0, 1.2), (1.5, 10), (0.9, 3)]
    stages = [amplifier(nf, gain, 0, 0, 0, 0) for nf, gain in kinds]
    measures = [theory.noise_measure(x)[0] for x in stages]
    assert theory.best_order(stages, 2e9) == tuple(np.argsort(measures)) == (2, 1, 0)
    assert theory.noise_factor(cascade(*[stages[2]] * 12))[0] - 1 == pytest.approx(measures[2])


def test_noise_that_cannot_be_known_is_said():
    with pytest.warns(ZweitorWarning, match="no noise parameters: .*has gain, but no noise data"):
        assert cascade(amplifier(), amplifier().replace(noise=None)).noise is None
    narrow = amplifier().replace(noise=NoiseParameters([1e9, 2e9], [1, 2], [0, 0], [40, 40], 50))
    with pytest.warns(ZweitorWarning, match=r"no noise figure at 2 of 5 points"):
        assert np.isnan(theory.noise_factor(narrow)).sum() == 2
    assert cascade(narrow, narrow).noise.f.tolist() == [1e9, 1.5e9, 2e9]
    with pytest.raises(InputError, match="does not exist"):
        theory.noise_circle(amplifier(), 0.9).points()
    with pytest.warns(ZweitorWarning, match="noise parameters"):
        zweitor.deembed(amplifier(), elements.attenuator(F, 50, 3))


def test_the_published_noise_circles(data):
    folder = data / "noise-touchstone"
    device = zweitor.read(folder / "ideal_amplifier.s2p")
    expected = np.loadtxt(folder / "noise_circles.csv", delimiter=",") @ [1, 1j]
    assert theory.noise_circle(device, 1 + np.linspace(0, 1, 11)).points(6)[
        [0, -1]
    ] == pytest.approx(expected.reshape(2, 6), abs=1e-7)


@pytest.mark.parametrize("cable", ["open", "short"])
def test_the_edges_noise_waves_give_the_cables_temperature(data, cable):
    folder = data / "edges-noise-waves"
    read, waves = (
        np.genfromtxt(folder / file, delimiter=",", names=True)
        for file in ("measured.csv", "expected/noise_waves.csv")
    )
    source, match = (read[f"gamma_{x}_re"] + 1j * read[f"gamma_{x}_im"] for x in (cable, "lna"))
    taken, s = 1 - abs(match) ** 2, np.zeros((match.size, 2, 2), complex)
    s[:, 0, 0], s[:, 1, 0] = match, np.sqrt(taken)
    output = ((read[f"t_{cable}_k"] - 300) * waves["scale"] + 300 - waves["offset_k"]) * taken
    found = theory.source_temperature(
        Network(read["frequency_mhz"] * 1e6, s, 50),
        source,
        output,
        theory.receiver_waves(waves["t_unc_k"], waves["t_cos_k"], waves["t_sin_k"]),
    )
    assert found.mean() == pytest.approx(306.5, abs=1)
    assert found.std() < 1


def test_a_cascade_remembers_its_temperature_and_its_amplifier():
    pad = elements.attenuator(F, 50, 3)
    cold = theory.noise_temperature(cascade(pad, pad, temperature=77))
    assert cold == pytest.approx(np.full(5, 77 * (10**0.6 - 1)))
    padded = cascade(amplifier().replace(noise=None), elements.attenuator(F, 50, 40))
    with pytest.raises(InputError, match="has gain, but no noise data"):
        theory.noise_factor(cascade(padded, pad))
