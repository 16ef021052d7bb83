import json

import numpy as np
import pytest

import zweitor
from tests.benches import F, example, random_device
from zweitor import InputError, ZweitorWarning


def test_runs_by_different_methods_are_tabulated_and_overlaid(tmp_path, command):
    runs = [tmp_path / f"{name}.h5" for name in ("vna-solt", "coupler", "coupler-scalar")]
    for path in runs:
        zweitor.run_plan(example(tmp_path / path.stem, path.stem), path)
    facts = json.loads(command("compare", *runs, "--json", "--out", tmp_path / "page.html").out)
    vector, scalar = facts["differences"][:4], facts["differences"][4:]
    true = np.abs(zweitor.read(runs[1]).s - zweitor.read(runs[0]).s)[:, 1, 0]
    assert (vector[1]["parameter"], vector[1]["largest"]) == ("S21", true.max())
    assert [(x["degrees"], x["within_bounds"]) for x in scalar] == [(None, 1)] * 4
    assert "coupler-scalar" in (tmp_path / "page.html").read_text("utf-8")
    assert "simulated" in command("compare", *runs[:2]).out


def test_known_differences_at_another_impedance_with_flagged_points_left_out():
    device = random_device()
    s = device.s * 10 ** (0.5 / 20) * np.exp(1j * np.radians(3))
    other = device.replace(
        s=np.where((F > 1.8e9)[:, None, None], 0.9, s), flags={"overload": F > 1.8e9}
    )
    for x in zweitor.compare([device, other.renormalised(75)]).differences:
        assert (x.points, x.decibels, x.degrees) == (14, pytest.approx(0.5), pytest.approx(3))


def test_only_the_common_band_and_parameters_are_compared():
    other = random_device(f=np.linspace(1e9, 3e9, 100)).subnetwork(1)
    with pytest.warns(ZweitorWarning, match="interpolated"):
        (difference,) = zweitor.compare([random_device(), other]).differences
    assert (difference.parameter, difference.points) == ("S11", 11)
    assert difference.largest < 1e-4
    with pytest.raises(InputError, match="nothing in common"):
        zweitor.compare([random_device(), random_device(f=F + 5e9)])
