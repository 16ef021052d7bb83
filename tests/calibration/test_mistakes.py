import numpy as np
import pytest

from tests.forward_model import Hardware, delay, matrix
from zweitor import InputError, Network, Recipe, Standard, ZweitorWarning

F = np.linspace(0.5e9, 4e9, 141)
KITS = {
    "ideal": {"short": -1 + 0 * F, "open": 1 + 0 * F, "load": 0 * F},
    "offset": {"short": -delay(F, 64e-12), "open": delay(F, 63e-12), "load": 0 * F},
}
NOTHING = delay(F, 0.6e-12)


def recipe(method, wrong, kit="offset", seed=0):
    """`wrong` maps (role, port) to what was connected instead."""
    bench = Hardware.drawn(np.random.default_rng(seed), F, noise=2e-4, leak=1e-5)
    parts = KITS[kit] | {"nothing": NOTHING}
    standards = [
        Standard(
            role, bench.reflect(parts[wrong.get((role, port), role)], port), port, Network(F, r, 50)
        )
        for port in ((1, 2) if method == "solt" else (1,))
        for role, r in KITS[kit].items()
    ]
    if method != "sol":
        instead = parts.get(wrong.get("thru"))
        thru = matrix(0 * F, 1, 1, 0) if instead is None else matrix(instead, 0, 0, instead)
        standards.append(Standard("thru", bench.measure(thru)))
    return Recipe(method, standards)


every_bench = pytest.mark.parametrize("seed", range(5))
every_method = pytest.mark.parametrize("method", ["sol", "one-path", "solt"])
every_kit = pytest.mark.parametrize("kit", KITS)


@every_bench
@every_method
@every_kit
def test_sound_standards_raise_no_alarm(method, kit, seed):
    assert recipe(method, {}, kit, seed).solve().warnings == ()


@every_bench
@every_method
@pytest.mark.parametrize(
    ("asked", "connected"), [("open", "short"), ("load", "open"), ("short", "load")]
)
def test_a_standard_measured_twice_is_refused_by_name(method, seed, asked, connected):
    with pytest.raises(InputError, match="measured twice") as refusal:
        recipe(method, {(asked, 1): connected}, seed=seed).solve()
    assert f"{asked} at port 1" in str(refusal.value)
    assert f"{connected} at port 1" in str(refusal.value)


@every_bench
@every_method
@every_kit
def test_open_and_short_swapped_are_named(method, kit, seed):
    (mistake,) = recipe(method, {("open", 1): "short", ("short", 1): "open"}, kit, seed).mistakes()
    assert set(mistake.labels) == {"open at port 1", "short at port 1"}
    assert "swapped" in mistake.message
    assert mistake.certain == (method == "solt")


@every_bench
@every_kit
def test_open_and_short_swapped_at_both_ports_warn_on_every_result(kit, seed):
    wrong = {(a, port): b for port in (1, 2) for a, b in [("open", "short"), ("short", "open")]}
    swapped = recipe("solt", wrong, kit, seed)
    with pytest.warns(ZweitorWarning, match="swapped at both ports"):
        calibration = swapped.solve()
    with pytest.warns(ZweitorWarning, match="swapped at both ports"):
        assert calibration.correct(swapped.standards[-1].measured).warnings


@every_bench
@every_method
@every_kit
@pytest.mark.parametrize("role", ["short", "load"])
def test_nothing_connected_is_named(method, kit, seed, role):
    (mistake,) = recipe(method, {(role, 1): "nothing"}, kit, seed).mistakes()
    assert f"{role} at port 1" in mistake.labels
    assert len(mistake.labels) < 3
    assert "nothing" in mistake.message


@every_bench
@pytest.mark.parametrize("port", [1, 2])
def test_a_bare_port_in_place_of_the_open_shows_through_the_thru(seed, port):
    (mistake,) = recipe("solt", {("open", port): "nothing"}, seed=seed).mistakes()
    assert f"open at port {port}" in mistake.labels
    assert "nothing" in mistake.message


@pytest.mark.parametrize("method", ["one-path", "solt"])
@pytest.mark.parametrize("instead", ["nothing", "load"])
def test_a_missing_thru_is_refused(method, instead):
    with pytest.raises(InputError, match="the thru does not seem to be connected"):
        recipe(method, {"thru": instead}).solve()


def test_a_stale_trace_is_refused_as_soon_as_it_is_there():
    short = recipe("sol", {}).standards[0]
    (mistake,) = Recipe("sol", [short, Standard("open", short.measured, 1)]).mistakes()
    assert mistake.certain
    assert "the open at port 1 repeats the short at port 1" in mistake.message
    assert "stale" in mistake.message


def test_the_file_of_the_other_port_is_refused():
    standards = list(recipe("solt", {}).standards)
    standards[3] = Standard("short", standards[0].measured, 2, standards[0].definition)
    with pytest.raises(InputError, match="short at port 2 repeats the short at port 1"):
        Recipe("solt", standards).solve()


def test_the_thru_left_on_for_the_isolation_is_refused():
    standards = recipe("solt", {}).standards
    thru = standards[-1].measured
    with pytest.raises(InputError, match="isolation passes a signal"):
        Recipe("solt", [*standards, Standard("isolation", thru.replace(s=thru.s * 1.0001))]).solve()


def test_a_thru_that_is_longer_than_defined_warns():
    bench = Hardware.drawn(np.random.default_rng(0), F)
    standards = [bench.standard(role, r) for role, r in KITS["ideal"].items()]
    adapter = bench.measure(matrix(0, delay(F, 50e-12), delay(F, 50e-12), 0))
    (mistake,) = Recipe("solt", [*standards, Standard("thru", adapter)]).mistakes()
    assert "thru disagrees" in mistake.message


def test_without_strict_a_certain_mistake_is_a_warning():
    with pytest.warns(ZweitorWarning) as caught:
        recipe("sol", {("open", 1): "short"}).solve(strict=False)
    assert "measured twice" in str(caught[0].message)
