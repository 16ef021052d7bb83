"""The unknown thru, LRM, LRRM, 16 terms and derived switch terms, beyond the common suite."""

import re
from dataclasses import replace

import numpy as np
import pytest
import skrf

import zweitor
from calibration.switch_terms import switch_terms_from
from tests.forward_model import Hardware, delay, echo, matrix, passive_device
from zweitor import InputError, InputUncertainty, Network, Recipe, Standard, ZweitorWarning

DENSE = np.linspace(0.1e9, 20e9, 2001)
COARSE = np.linspace(1e9, 20e9, 96)
IDEAL = {"short": -1, "open": 1, "load": 0}


def drawn(f=COARSE, seed=0, **options):
    return Hardware.drawn(np.random.default_rng(seed), f, **options)


def line(f, seconds, passed=1.0, ends=(0, 0)):
    return matrix(ends[0], passed * delay(f, seconds), passed * delay(f, seconds), ends[1])


def solve(method, bench, standards, **options):
    return Recipe(method, standards, switch_terms=bench.switch_terms(), **options).solve()


def errors(calibration, bench):
    """Of a device that is itself read without noise."""
    s = passive_device(np.random.default_rng(9), bench.f)
    return np.abs(calibration.correct(replace(bench, noise=0).measure(s)).s - s)


def solr(bench, thru, **traits):
    known = [bench.standard(role, value) for role, value in IDEAL.items()]
    return [*known, Standard("thru", bench.measure(thru), **traits)]


def lrm(bench, reflect=None):
    reflect = -0.95 * delay(bench.f, 5e-12) if reflect is None else reflect
    return [
        bench.standard("thru", line(bench.f, 4e-12)),
        Standard("reflect", bench.reflect(reflect), estimate=-1),
        bench.standard("load", 0),
    ]


def inductive(f, henries):
    return 2j * np.pi * f * henries / (100 + 2j * np.pi * f * henries)


def lrrm(bench, seconds=4e-12, henries=20e-12, open_=None, short=None):
    f = bench.f
    return [
        bench.standard("thru", line(f, seconds)),
        Standard("short", bench.reflect(-0.98 * delay(f, 1e-12) if short is None else short)),
        Standard("open", bench.reflect(delay(f, -1e-12) if open_ is None else open_)),
        Standard("load", bench.reflect(inductive(f, henries), 1), 1),
    ]


def sixteen(bench, pairs=((0, 0), (-1, -1), (-1, 0), (0, -1), (1, 1))):
    actual = [matrix(a + 0 * bench.f, 0, 0, b) for a, b in pairs]
    known = [
        Standard("known", bench.measure(s), definition=Network(bench.f, s, 50)) for s in actual
    ]
    return [*known, bench.standard("thru", line(bench.f, 0))]


def test_the_coaxial_unknown_thru_meets_the_published_result(data, command, tmp_path):
    folder, cal, out = data / "coax-2p92mm-solt-solr", tmp_path / "cal.h5", tmp_path / "thru.s2p"
    assert command("calibrate", folder / "recipe-solr.yaml", "--out", cal).err == ""
    assert command("correct", cal, folder / "raw/thru.s2p", "--out", out).err == ""
    expected = skrf.Network(folder / "expected/thru_solr.s2p").s
    assert np.abs(skrf.Network(out).s - expected).max() < 1e-4
    solved = zweitor.load_calibration(cal).solved
    for row, column in np.ndindex(2, 2):
        assert (
            np.abs(solved[f"thru_s{row + 1}{column + 1}"] - expected[:, row, column]).max() < 1e-4
        )


@pytest.mark.parametrize("estimate", [None, 0.8e-9, 1e-9, 1.2e-9])
@pytest.mark.parametrize("seed", range(3))
def test_a_lossy_mismatched_thru_keeps_its_sign_in_noise(seed, estimate):
    bench = drawn(DENSE, seed, mismatch=0.7, noise=1e-4)
    thru = line(DENSE, 1e-9, 0.01, [echo(bench.random, DENSE, 0.5) for _ in range(2)])
    calibration = solve("solr", bench, solr(bench, thru, delay_estimate=estimate))
    assert np.abs(calibration.solved["thru_s21"] / thru[:, 1, 0] - 1).max() < 0.3
    assert errors(calibration, bench).max() < 0.15


@pytest.mark.parametrize("estimate", [0.8e-9, 1e-9, 1.2e-9])
def test_a_smooth_thru_is_followed_however_far_it_turns_from_its_estimate(estimate):
    bench = drawn(DENSE)
    standards = solr(bench, line(DENSE, 1e-9, 0.5), delay_estimate=estimate)
    assert errors(solve("solr", bench, standards), bench).max() < 1e-9


def test_a_thru_is_followed_through_a_transmission_zero():
    bench, passed = drawn(), np.cos(np.pi * COARSE / 20.9e9) * delay(COARSE, 50e-12)
    standards = solr(bench, matrix(0, passed, passed, 0), delay_estimate=50e-12)
    assert errors(solve("solr", bench, standards), bench).max() < 1e-9


@pytest.mark.parametrize(
    ("f", "passed", "doubt"),
    [(np.linspace(10e9, 11e9, 21), 1, "sign of the thru"), (COARSE, 2, "with gain")],
)
def test_a_doubtful_thru_is_flagged(f, passed, doubt):
    bench = drawn(f)
    with pytest.warns(ZweitorWarning, match=doubt):
        calibration = solve("solr", bench, solr(bench, line(f, 50e-12, passed)))
    assert calibration.flags.any().all()


@pytest.mark.parametrize("seed", range(4))
def test_reflects_keep_their_sign_behind_strongly_reflecting_boxes(seed):
    bench = drawn(DENSE, seed, mismatch=0.8, noise=3e-4)
    far = -0.9 * delay(DENSE, 150e-12)
    by_lrm, by_lrrm = solve("lrm", bench, lrm(bench, far)), solve("lrrm", bench, lrrm(bench))
    assert np.abs(by_lrm.solved["reflect"] - far).max() < 0.05
    assert np.abs(by_lrrm.solved["open"] - delay(DENSE, -1e-12)).max() < 0.05
    np.testing.assert_allclose(by_lrrm.solved["load_inductance"], 20e-12, atol=0.3e-12)
    assert max(errors(x, bench).max() for x in (by_lrm, by_lrrm)) < 0.05


def test_a_reflect_at_right_angles_to_its_estimate_is_flagged():
    bench = drawn()
    with pytest.warns(ZweitorWarning, match="sign of the reflect"):
        assert solve("lrm", bench, lrm(bench, 1j)).flags.any().all()


@pytest.mark.parametrize(
    ("method", "standards", "message"),
    [
        ("lrm", lambda x: lrm(x, -0.02), "reflect at port 1.* hardly reflect"),
        ("lrrm", lambda x: lrrm(x, open_=0.02), "open at port 1.* hardly reflect"),
        ("lrrm", lambda x: lrrm(x, short=0.02), "short at port 1.* hardly reflect"),
        ("lrrm", lambda x: lrrm(x, open_=-1, short=-1), "short at port 1.* read as the open"),
        ("lrrm", lambda x: lrrm(x, seconds=0, open_=1), "inductance of the load at port 1 cannot"),
        ("lrrm", lambda x: lrrm(x, open_=0.7), "takes a lossless open"),
        ("lrrm", lambda x: lrrm(x, open_=0.96), "open at port 2 are not lossless"),
    ],
)
def test_unfit_standards_are_warned_of(method, standards, message):
    bench = drawn(noise=1e-5)
    with pytest.warns(ZweitorWarning) as caught:
        solve(method, bench, standards(bench))
    assert any(re.search(message, str(x.message)) for x in caught), [x.message for x in caught]


@pytest.mark.parametrize(
    ("method", "standards", "message"),
    [
        ("lrm", lambda x: lrm(x)[:2], "needs a load at port 1"),
        ("lrm", lrrm, "needs one reflect at each port, but has 2"),
        ("lrrm", lrm, "needs an open and a short at each port, but has 1"),
        ("lrrm", lambda x: [*lrm(x), lrm(x)[1]], "give these roles, or each an estimate"),
        ("lrrm", lambda x: lrrm(x)[:3], "needs a load"),
    ],
)
def test_an_incomplete_set_is_refused(method, standards, message):
    with pytest.raises(InputError, match=message):
        Recipe(method, standards(drawn())).check()


@pytest.mark.parametrize("seed", range(3))
def test_lrrm_flags_a_quarter_wave_thru_and_is_right_on_either_side(seed):
    bench = drawn(DENSE, seed, noise=1e-5)
    with pytest.warns(ZweitorWarning, match="ill-conditioned"):
        calibration = solve("lrrm", bench, lrrm(bench, seconds=25e-12))
    flagged = calibration.flags.any()
    assert 0 < flagged.mean() < 0.1
    with pytest.warns(ZweitorWarning):
        assert errors(calibration, bench)[~flagged].max() < 0.01


def test_a_second_load_only_gives_a_residual():
    bench = drawn()
    spare = Standard("load", bench.reflect(inductive(COARSE, 20e-12) + 0.03, 2), 2)
    calibration = solve("lrrm", bench, [spare, *lrrm(bench)])
    np.testing.assert_allclose(calibration.residuals["load at port 2"], 0.03, atol=1e-9)
    assert errors(calibration, bench).max() < 1e-9


def test_the_open_s_loss_reaches_the_uncertainty_through_the_inductance():
    """An error common to the sweep, solved anew, against what the budget expects of it."""
    bench, loss = drawn(), 1e-3
    thru, short, open_, load = lrrm(bench)
    open_ = replace(open_, uncertainty=zweitor.Tolerances(reflection=loss))
    calibration = solve("lrrm", bench, [thru, short, open_, load], uncertainty=InputUncertainty())
    lossy = solve("lrrm", bench, lrrm(bench, open_=(1 - loss) * delay(COARSE, -1e-12)))
    raw = bench.reflect(0, 1)
    result, moved = (x.correct(raw, port=1) for x in (calibration, lossy))
    expected = np.sqrt(result.uncertainty.covariance[-1, 1, 1])
    assert 0.3 < expected / np.abs(moved.s - result.s)[-1, 0, 0] < 3


def ideals(standards, f):
    """The peer wants two-ports throughout, in the order in which these sets are built."""
    rough = {"reflect": -1, **IDEAL}
    for x in standards:
        if x.definition is not None and x.definition.ports == 2:
            yield x.definition.s
        else:
            yield (
                line(f, 50e-12)
                if x.role == "thru"
                else matrix(rough[x.role] + 0 * f, 0, 0, rough[x.role])
            )


@pytest.mark.parametrize(
    ("method", "peer", "build"),
    [
        ("solr", "UnknownThru", lambda x: solr(x, line(x.f, 50e-12, 0.3), delay_estimate=50e-12)),
        ("lrm", "LRM", lrm),
        (
            "lrrm",
            "LRRM",
            lambda x: [*lrrm(x)[:3], Standard("load", x.reflect(inductive(x.f, 2e-11)))],
        ),
        ("sixteen-term", "SixteenTerm", sixteen),
    ],
)
@pytest.mark.filterwarnings("ignore:::skrf")
def test_noisy_data_is_solved_no_worse_than_by_scikit_rf(method, peer, build):
    bench = drawn(np.linspace(1e9, 20e9, 401), noise=1e-4, mismatch=0.3)
    bench = replace(bench, crosstalk=0.02 * (method == "sixteen-term"))
    standards, s = build(bench), passive_device(np.random.default_rng(9), bench.f)
    switch = zweitor.to_skrf(bench.switch_terms())
    theirs = getattr(skrf.calibration, peer)(
        [zweitor.to_skrf(x.measured) for x in standards],
        [zweitor.to_skrf(Network(bench.f, x, 50)) for x in ideals(standards, bench.f)],
        switch_terms=(switch.s21, switch.s12),
    )
    missed = theirs.apply_cal(zweitor.to_skrf(replace(bench, noise=0).measure(s))).s - s
    ours, theirs = map(np.linalg.norm, (errors(solve(method, bench, standards), bench), missed))
    assert ours <= 1.001 * theirs < 0.1


@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize(
    "pairs",
    [
        ((0, 0), (-1, -1), (1, 1), (0.5, 0.5)),
        ((-1, -1), (1, 1), (-1, 1), (1, -1)),
        ((0, 0), (0, -1), (0, 1), (0, 0.5j)),
        ((0, 0), (-1, -1), (-1, 0), (-1, 0)),
    ],
)
def test_a_singular_set_of_five_is_refused_or_flagged_throughout(pairs, noise):
    bench = replace(drawn(noise=noise), crosstalk=0.02)
    doubts = r"differs between|fix no calibration|ill-conditioned calibration at 96 of 96"
    with pytest.raises((InputError, ZweitorWarning), match=doubts):
        solve("sixteen-term", bench, sixteen(bench, pairs))


def written(folder, **networks):
    for name, network in networks.items():
        zweitor.write(network, folder / f"{name}.s2p")


def test_sixteen_terms_from_a_recipe_with_a_kit_and_from_storage(tmp_path):
    bench = replace(drawn(), crosstalk=0.02)
    (tmp_path / "kit.yaml").write_text(
        "name: offset\nstandards:\n- {role: short, definition: {delay: 3 ps}}\n"
        "- {role: open, definition: {delay: 2 ps}}\n- {role: load}\n"
    )
    short, open_ = -delay(COARSE, 6e-12), delay(COARSE, 4e-12)
    written(tmp_path, s=bench.reflect(short), o=bench.reflect(open_), l=bench.reflect(0))
    written(tmp_path, sl=bench.measure(matrix(short, 0, 0, 0)), t=bench.measure(line(COARSE, 0)))
    written(tmp_path, switch=bench.switch_terms())
    (tmp_path / "recipe.yaml").write_text(
        "method: 16-term\nkit: kit.yaml\nswitch_terms: switch.s2p\nstandards:\n"
        "- {role: short, measured: s.s2p}\n- {role: open, measured: o.s2p}\n"
        "- {role: load, measured: l.s2p}\n- {role: thru, measured: t.s2p}\n"
        "- {role: pair, pair: [short, load], measured: sl.s2p}\n"
    )
    zweitor.save_calibration(
        zweitor.load_recipe(tmp_path / "recipe.yaml").solve(), tmp_path / "c.h5"
    )
    stored = zweitor.load_calibration(tmp_path / "c.h5")
    assert max(errors(x, bench).max() for x in (stored, stored.recipe.solve())) < 1e-9


def reciprocal(bench):
    lopsided = matrix(0.6 + 0 * bench.f, 0.5, 0.5, 0.6j)
    return [bench.measure(s) for s in (line(bench.f, 0), lopsided, lopsided[:, ::-1, ::-1])]


def switch_error(devices, bench):
    return np.abs(switch_terms_from(devices).s - bench.switch_terms().s)


@pytest.mark.parametrize("bench", [drawn(), Hardware.perfect(np.linspace(0, 1e9, 5))])
def test_switch_terms_follow_from_three_reciprocal_devices(bench):
    assert switch_error(reciprocal(bench), bench).max() < 1e-12


def test_more_devices_give_better_switch_terms_and_show_one_that_is_not_reciprocal():
    bench = drawn(noise=1e-4)
    few = reciprocal(bench)
    many = [*few, bench.measure(line(COARSE, 0, 0.5, (-0.6, -0.6))), *reciprocal(bench)]
    assert switch_error(many, bench).mean() < 0.7 * switch_error(few, bench).mean()
    forward, reverse = skrf.calibration.compute_switch_terms([zweitor.to_skrf(x) for x in many])
    theirs = matrix(0, reverse.s[:, 0, 0], forward.s[:, 0, 0], 0) - bench.switch_terms().s
    assert switch_error(many, bench).mean() <= np.abs(theirs).mean() < 0.01
    with pytest.warns(ZweitorWarning, match="not all reciprocal"):
        switch_terms_from([*many, bench.measure(matrix(0 * COARSE, 0.6, 0.9, 0))])


@pytest.mark.parametrize("noise", [0, 1e-4])
def test_devices_that_are_alike_give_no_switch_terms(noise):
    bench = drawn(noise=noise)
    with pytest.raises(InputError, match="too alike"):
        switch_terms_from([*reciprocal(bench)[:2], reciprocal(bench)[1]])
    with pytest.raises(InputError, match="3 or more"):
        switch_terms_from(reciprocal(bench)[:2])


def test_switch_terms_are_flagged_where_two_devices_coincide():
    bench = drawn()
    turning = matrix(0.6 * delay(COARSE, 100e-12), 0.5, 0.5, 0.6j)
    with pytest.warns(ZweitorWarning, match="ill-conditioned switch terms"):
        terms = switch_terms_from([*reciprocal(bench)[:2], bench.measure(turning)])
    flagged = terms.flags.any()
    assert flagged[np.isclose(COARSE, 10e9)].all()
    assert flagged.mean() < 0.3
    assert np.abs(terms.s - bench.switch_terms().s)[~flagged].max() < 1e-9


def test_a_recipe_derives_its_switch_terms(tmp_path):
    bench = drawn()
    written(tmp_path, **dict(zip("abc", reciprocal(bench), strict=True)))
    written(tmp_path, r=bench.reflect(-1), m=bench.reflect(0))
    recipe = tmp_path / "recipe.yaml"
    standards = (
        "method: lrm\nstandards:\n- {role: thru, measured: a.s2p}\n"
        "- {role: short, measured: r.s2p}\n- {role: load, measured: m.s2p}\n"
    )
    recipe.write_text(standards + "switch_terms: {reciprocal: [a.s2p, b.s2p, c.s2p]}")
    assert errors(zweitor.load_recipe(recipe).solve(), bench).max() < 1e-9
    recipe.write_text(standards + "switch_terms: {forward: a.s2p}")
    with pytest.raises(InputError, match=r"line 6: .*either 'forward' and 'reverse'"):
        zweitor.load_recipe(recipe)


def test_sixteen_terms_solved_in_pieces_are_the_same(monkeypatch):
    bench = drawn(np.linspace(1e9, 20e9, 20), noise=1e-4)
    standards = sixteen(bench)
    whole = solve("sixteen-term", bench, standards)
    monkeypatch.setattr("calibration._solvers.sixteen_term._PIECE", 7)
    pieces = whole.recipe.solve()
    np.testing.assert_equal(dict(pieces.terms), dict(whole.terms))
    np.testing.assert_equal(dict(pieces.residuals), dict(whole.residuals))
