"""Whether the stated regions hold the truth. Each point of a sweep is here a bench of its own."""

import json
import shutil

import numpy as np
import pytest

import zweitor
from tests.forward_model import Hardware, delay, matrix, passive_device
from zweitor import InputUncertainty, Network, OffsetModel, Recipe, Standard, Tolerances

F = np.linspace(1e9, 3e9, 3000)
QUIET = {"noise": 0, "repeatability": 0, "drift": 0}


def circular(random, size):
    return size * random.normal(size=(F.size, 2)).view(complex)[:, 0]


def coverage(result, truth):
    curves = zweitor.verify(Network(F, truth, 50), result).curves
    return [np.mean(curves[name] < 2.4477) for name in curves.names if "distance" in name]


def joined(random, s, size):
    """Behind a series impedance and a shunt admittance at each port, as a real joint has."""
    for _ in range(2):
        z, y = circular(random, size * 2**0.5), circular(random, size * 2**0.5)
        passed, echo = 1 - (z + y) / 2, (z - y) / 2
        loop = 1 / (1 - echo * s[:, 0, 0])
        s = matrix(
            s[:, 1, 1] + s[:, 0, 1] * s[:, 1, 0] * echo * loop,
            s[:, 1, 0] * passed * loop,
            s[:, 0, 1] * passed * loop,
            echo + passed**2 * s[:, 0, 0] * loop,
        )
    return s


@pytest.mark.parametrize("source", ["standards", "noise", "repeatability"])
@pytest.mark.parametrize("method", ["solt", "one-path", "eight-term", "solr", "trl"])
def test_95_percent_of_the_regions_hold_the_truth(method, source):
    random, size = (
        np.random.default_rng(0),
        dict.fromkeys(["standards", "noise", "repeatability"], 1e-6),
    )
    size[source] = 1e-3
    bench = Hardware.drawn(random, F, mismatch=0.3, noise=size["noise"])

    def measure(s):
        return bench.measure(joined(random, s, size["repeatability"]))

    def error():
        return circular(random, size["standards"])

    if method == "trl":
        line = delay(F, 125e-12)
        standards = [
            Standard("reflect", measure(matrix(error() - 1, 0, 0, error() - 1)), estimate=-1),
            Standard("line", measure(matrix(error(), line, line, error()))),
        ]
    else:
        true = {role: r + error() for role, r in {"short": -1, "open": 1, "load": 0}.items()}
        standards = [Standard(role, measure(matrix(r, 0, 0, r))) for role, r in true.items()]
    standards.append(Standard("thru", measure(matrix(error(), 1, 1, error()))))
    stated = InputUncertainty(**size, drift=0)
    exact = zweitor.Uncertainty.circular("receiver noise", np.zeros((F.size, 4)))
    terms = bench.switch_terms().replace(uncertainty=exact)
    calibration = Recipe(method, standards, switch_terms=terms, uncertainty=stated).solve()
    device = passive_device(random, F)
    raws = [measure(device)] + [measure(device[:, ::-1, ::-1])] * (method == "one-path")
    result = calibration.correct(*raws)
    assert result.uncertainty.complete
    assert all(0.93 < share < 0.97 for share in coverage(result, device))


def one_port(load, **stated):
    bench = Hardware.drawn(np.random.default_rng(0), F[::1000])
    standards = [Standard(role, bench.reflect(r)) for role, r in [("short", -1), ("open", 1)]]
    recipe = Recipe(
        "sol",
        [*standards, Standard("load", bench.reflect(0), **load)],
        uncertainty=InputUncertainty(**stated),
    )
    return recipe.solve(), bench.reflect(0, port=1)


def test_a_loads_tolerances_reach_a_matched_device_as_circuit_theory_says(tmp_path):
    tolerances = Tolerances(resistance="0.2 ohm", l=["10 pH"])
    calibration, raw = one_port(
        {"definition": OffsetModel(), "uncertainty": tolerances}, standards=0.01, **QUIET
    )
    zweitor.save_calibration(calibration, tmp_path / "cal.h5")
    uncertainty = zweitor.load_calibration(tmp_path / "cal.h5").correct(raw).uncertainty
    deviations = np.sqrt(np.einsum("nii->ni", uncertainty.budget["load"]))
    np.testing.assert_allclose(deviations[:, 0], 0.2 / 100)
    np.testing.assert_allclose(deviations[:, 1], 2 * np.pi * raw.f * 10e-12 / 100)
    assert uncertainty.budget["short"].max() < 1e-20


def test_drift_and_an_uncertainty_that_varies_with_frequency():
    calibration, raw = one_port(
        {}, **QUIET | {"standards": 0, "drift": {"1 GHz": 0.001, "3 GHz": 0.003}}
    )
    np.testing.assert_allclose(
        calibration.correct(raw).uncertainty.budget["drift"][:, 0, 0], (raw.f / 1e12) ** 2
    )


def test_the_result_says_what_its_budget_lacks():
    calibration, raw = one_port({})
    assert calibration.correct(raw).uncertainty.missing == (
        "the standards",
        "receiver noise",
        "connector repeatability",
        "drift",
    )
    calibration, raw = one_port({"uncertainty": Tolerances(reflection=0.001)}, noise=1e-4, drift=0)
    assert calibration.correct(raw).uncertainty.missing == (
        "the short",
        "the open",
        "connector repeatability",
    )


def test_on_another_grid_the_uncertainty_is_that_of_the_nearest_points():
    bench, stated = (
        Hardware.drawn(np.random.default_rng(0), F[::10]),
        InputUncertainty(standards=0.002, noise=1e-3),
    )
    standards = [
        Standard(role, bench.reflect(r)) for role, r in [("short", -1), ("open", 1), ("load", 0)]
    ]
    calibration = Recipe("sol", standards, uncertainty=stated).solve()
    other = Hardware.drawn(np.random.default_rng(0), F[3:2000:10])
    with pytest.warns(zweitor.ZweitorWarning, match="interpolated"):
        between = calibration.correct(other.reflect(0.7j, port=1)).uncertainty
    on_grid = calibration.correct(bench.reflect(0.7j, port=1)).uncertainty
    np.testing.assert_allclose(between.radius(0), on_grid.radius(0)[:200], rtol=1e-3)
    assert "interpolation" in between.missing


@pytest.mark.parametrize("device", ["mismatch", "offsetshort"])
def test_real_check_standards_pass_until_the_loads_definition_is_spoiled(
    data, command, tmp_path, device
):
    folder = shutil.copytree(
        data / "coax-2p92mm-solt-solr", tmp_path / "set", copy_function=shutil.copyfile
    )
    reference = [
        "--reference",
        folder / f"reference/{device}.s1p",
        "--covariance",
        folder / f"reference/{device}_covariance.csv",
    ]

    def verify(port, status):
        command(
            "calibrate", folder / "recipe-solt.yaml", "--out", tmp_path / "cal.h5", "--no-strict"
        )
        raw = folder / f"raw/{device}_port{port}.s1p"
        return json.loads(
            command(
                "verify",
                tmp_path / "cal.h5",
                raw,
                "--port",
                port,
                *reference,
                "--json",
                status=status,
            ).out
        )

    for port in (1, 2):
        assert "81 of 81" in verify(port, 0)["summary"]
    load = zweitor.read(folder / "kit/match.s1p")
    zweitor.write(load.replace(s=load.s + 0.03), tmp_path / "spoiled.s1p")
    (folder / "kit/match.s1p").write_bytes((tmp_path / "spoiled.s1p").read_bytes())
    assert not verify(1, 1)["passed"]


def test_a_covariance_file_defines_a_standards_uncertainty(data, tmp_path):
    folder = data / "coax-2p92mm-solt-solr"
    check = {
        "role": "known",
        "name": "check",
        "definition": f"{folder}/reference/mismatch.s1p",
        "covariance": f"{folder}/reference/mismatch_covariance.csv",
    }
    raw = {x: zweitor.read(folder / f"raw/{x}_port1.s1p") for x in ("short", "open", "mismatch")}
    maker = np.loadtxt(check["covariance"], delimiter=",", skiprows=1)
    f = np.intersect1d(maker[:, 0], raw["short"].f)
    for name, network in raw.items():
        zweitor.write(network.interpolated(f), tmp_path / f"{name}.s1p")
    standards = [
        {"role": x, "measured": f"{x}.s1p", "definition": f"{folder}/kit/{x}.s1p"}
        for x in ("short", "open")
    ]
    recipe = {"method": "sol", "standards": [*standards, check | {"measured": "mismatch.s1p"}]}
    (tmp_path / "recipe.yaml").write_text(json.dumps(recipe))
    result = (
        zweitor.load_recipe(tmp_path / "recipe.yaml")
        .solve()
        .correct(raw["mismatch"].interpolated(f))
    )
    expected = maker[np.isin(maker[:, 0], f), 3:].reshape(-1, 2, 2)
    np.testing.assert_allclose(result.uncertainty.budget["check"], expected, atol=1e-12)
