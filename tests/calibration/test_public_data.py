"""Real analysers' raw files against the published results, through the commands."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import skrf

import zweitor


def difference(result, expected):
    """Both files are read by the peer, so that a fault of our reader cannot cancel."""
    ours, theirs = skrf.Network(result), skrf.Network(expected)
    np.testing.assert_allclose(ours.f, theirs.f, rtol=1e-9)
    return np.abs(ours.s - theirs.s).max()


@pytest.fixture
def corrected(command, tmp_path):
    def run(recipe, raw, *options):
        assert command("calibrate", recipe, "--out", tmp_path / "cal.h5").err == ""
        out = tmp_path / f"result{raw.suffix}"
        assert command("correct", tmp_path / "cal.h5", raw, "--out", out, *options).err == ""
        return out

    return run


@pytest.mark.parametrize("device", ["mismatch", "offsetshort"])
@pytest.mark.parametrize(("method", "port"), [("sol", 1), ("solt", 1), ("solt", 2)])
def test_coaxial_one_ports(data, corrected, device, method, port):
    folder = data / "coax-2p92mm-solt-solr"
    raw = folder / f"raw/{device}_port{port}.s1p"
    result = corrected(folder / f"recipe-{method}.yaml", raw, "--port", port)
    assert difference(result, folder / f"expected/{device}_port{port}_sol.s1p") < 1e-9

    maker = np.loadtxt(folder / f"reference/{device}_covariance.csv", delimiter=",", skiprows=1)
    network = zweitor.read(result)
    _, ours, theirs = np.intersect1d(network.f, maker[:, 0], return_indices=True)
    miss = network.s[ours, 0].view(float) - maker[theirs, 1:3]
    weighted = np.linalg.solve(maker[theirs, 3:].reshape(-1, 2, 2), miss[..., None])[..., 0]
    assert ours.size == 81
    assert np.sqrt((miss * weighted).sum(axis=1)).max() < 2.45


def test_coaxial_solt(data, corrected, tmp_path):
    folder = data / "coax-2p92mm-solt-solr"
    result = corrected(folder / "recipe-solt.yaml", folder / "raw/thru_repeat.s2p")
    assert difference(result, folder / "expected/thru_repeat_solt.s2p") < 1e-9
    expected = np.genfromtxt(folder / "expected/solt_error_terms.csv", delimiter=",", names=True)
    terms = zweitor.load_calibration(tmp_path / "cal.h5").terms
    for name in (column[:-3] for column in expected.dtype.names if column.endswith("_re")):
        published = expected[f"{name}_re"] + 1j * expected[f"{name}_im"]
        assert np.abs(terms[name] - published).max() < 1e-9


@pytest.mark.parametrize(
    "device", ["hot_load", "ambient_load", "antenna", "cable_open", "cable_short"]
)
def test_fieldfox_with_a_lossy_offset_kit(data, corrected, device):
    folder = data / "fieldfox-sol-offset-kit"
    result = corrected(folder / "recipe.yaml", folder / f"raw/dut_{device}.s1p")
    assert difference(result, folder / f"expected/{device}.s1p") < 3e-5


@pytest.mark.parametrize(("i", "k"), list(combinations((1, 2, 3, 4), 2)))
def test_nanovna_one_path(data, corrected, i, k):
    folder = data / "nanovna-one-path-hybrid"
    forward, flipped = folder / f"raw/dut_{k}{i}.s2p", folder / f"raw/dut_{i}{k}.s2p"
    result = corrected(folder / "recipe.yaml", forward, "--flipped", flipped)
    assert difference(result, folder / f"expected/ports_{i}_{k}.s2p") < 1e-9


def test_four_standards_by_least_squares(data, corrected):
    folder = data / "one-port-two-tier-probe"
    result = corrected(folder / "recipe-tier1.yaml", folder / "tier2/raw/ds1.s1p")
    assert difference(result, folder / "expected/ds1_at_tier1.s1p") < 1e-9


@pytest.mark.parametrize("role", ["open", "short"])
@pytest.mark.parametrize("name", [kit for kit in zweitor.built_in_kits() if kit != "ideal"])
def test_built_in_kits(data, command, tmp_path, name, role):
    """A perfect test set reads the published values, so they must correct to themselves."""
    folder = data / "cal-kit-coefficients"
    files = {x: folder / f"expected/{name}_{x}.s1p" for x in ("open", "short")}
    files["load"] = tmp_path / "load.s1p"
    f = zweitor.read(files[role]).f
    zweitor.write(zweitor.Network(f, 0 * f, 50), files["load"])
    standards = [{"role": x, "measured": str(path)} for x, path in files.items()]
    recipe = tmp_path / "recipe.yaml"
    recipe.write_text(json.dumps({"method": "sol", "kit": name, "standards": standards}))
    command("calibrate", recipe, "--out", tmp_path / "cal.h5")
    command("correct", tmp_path / "cal.h5", files[role], "--out", tmp_path / "result.s1p")
    assert difference(tmp_path / "result.s1p", files[role]) < 1e-9
    published = json.loads((folder / "kits.json").read_text())[name]
    assert zweitor.load_kit(name).max_frequency == published["f_max_hz"]


@pytest.mark.filterwarnings("ignore::measure.errors.ZweitorWarning")
@pytest.mark.parametrize(
    "folder", ["touchstone-from-tools", "touchstone-spec-examples", "noise-touchstone"]
)
def test_every_touchstone_file_survives_convert(data, command, tmp_path, folder):
    for name, expected in json.loads((data / folder / "expected.json").read_text()).items():
        for suffix in (".ts", ".h5", ".csv", f".s{expected['ports']}p"):
            command("convert", data / folder / name, tmp_path / f"out{suffix}")
            facts = json.loads(command("info", tmp_path / f"out{suffix}", "--json").out)
            for key in ("ports", "points", "noise_points"):
                assert facts[key] == expected[key], (name, suffix)
            s = zweitor.read(tmp_path / f"out{suffix}").s
            for spot in expected["s"]:
                value = s[spot["index"], spot["row"] - 1, spot["col"] - 1]
                assert abs(value - complex(*spot["value"])) < 1e-9, (name, suffix)


RECIPES = [
    "coax-2p92mm-solt-solr/recipe-sol.yaml",
    "coax-2p92mm-solt-solr/recipe-solt.yaml",
    "fieldfox-sol-offset-kit/recipe.yaml",
    "nanovna-one-path-hybrid/recipe.yaml",
    "one-port-two-tier-probe/recipe-tier1.yaml",
]


@pytest.mark.parametrize("path", RECIPES)
def test_any_two_real_standards_swapped_are_named(data, path):
    recipe = zweitor.load_recipe(data / path)
    first_port = [x for x in recipe.standards if x.role != "thru" and x.port != 2]
    for one, other in combinations(first_port, 2):
        changed = {
            one: replace(one, measured=other.measured),
            other: replace(other, measured=one.measured),
        }
        (mistake,) = replace(
            recipe, standards=[changed.get(x, x) for x in recipe.standards]
        ).mistakes()
        assert "swapped" in mistake.message
        assert sorted(x.split()[0] for x in mistake.labels) == sorted([one.role, other.role])


def test_open_and_short_swapped_at_both_ports_of_an_inverting_analyser(data):
    recipe = zweitor.load_recipe(data / RECIPES[1])
    raw = {(x.role, x.port): x.measured for x in recipe.standards}
    other = {"open": "short", "short": "open"}
    swapped = [
        replace(x, measured=raw[other.get(x.role, x.role), x.port]) for x in recipe.standards
    ]
    (mistake,) = replace(recipe, standards=swapped).mistakes()
    assert {f"{role} at port {port}" for role in other for port in (1, 2)} <= set(mistake.labels)
