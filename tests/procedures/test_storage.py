import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import zweitor
from measure.hdf5 import FORMAT_VERSION
from tests.benches import example

FORMATS = Path(__file__).parents[1] / "formats"


def test_a_run_describes_itself_to_plain_h5py(tmp_path):
    done = zweitor.run_plan(example(tmp_path), tmp_path / "run.h5")
    with h5py.File(tmp_path / "run.h5") as file:
        assert file.attrs["simulated"]
        assert file.attrs["software"] == f"zweitor {zweitor.__version__}"
        assert file["setup/documents/plan"].asstr()[()] == (tmp_path / "plan.yaml").read_text()
        assert "N5222B" in file["setup/instruments/vna"].attrs["identity"]
        assert file["setup/instruments/vna/settings"].attrs["power_dbm"] == -5
        assert file["calibration/kit/standards/2_open/definition"].attrs["c"][0] == 62.54e-15
        np.testing.assert_array_equal(file["readings/0009/values/S21"], done.raw["dut"].s[:, 1, 0])
        np.testing.assert_array_equal(file["results/dut/s"], done.results["dut"].s)

        def check(name, item):
            if isinstance(item, h5py.Dataset) and item.dtype.kind in "fcb":
                assert item.attrs["units"], name
                assert item.is_scale or item.dims[0]["frequency"].attrs["units"] == "Hz", name

        file.visititems(check)


def test_a_run_comes_back_whole(tmp_path):
    done = zweitor.run_plan(example(tmp_path), tmp_path / "run.h5")
    stored = zweitor.load_run(tmp_path / "run.h5")
    assert stored.setup == done.setup
    assert zweitor.describe(stored) == zweitor.describe(done)
    for ours, theirs in zip(stored.readings, done.readings, strict=True):
        assert (ours.step, ours.time) == (theirs.step, theirs.time)
        np.testing.assert_equal(dict(ours.values), dict(theirs.values))


def test_a_newer_or_a_foreign_file_is_refused(tmp_path):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file["x"] = 1
    with pytest.raises(zweitor.InputError, match="not one that Zweitor wrote"):
        zweitor.read(tmp_path / "x.h5")
    with h5py.File(tmp_path / "x.h5", "a") as file:
        file.attrs.update(format="zweitor", format_version=FORMAT_VERSION + 1)
    with pytest.raises(zweitor.InputError, match="newer Zweitor"):
        zweitor.read(tmp_path / "x.h5")


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_the_files_of_every_format_version_still_serve(version, tmp_path):
    folder = FORMATS / str(version)
    truth = zweitor.read(folder / "true-device.s2p")
    run = zweitor.load_run(folder / "run.h5")
    calibration = zweitor.load_calibration(folder / "calibration.h5")
    assert (run.complete, run.steps_done, run.setup.simulated) == (True, 9, True)

    (tmp_path / "run.h5.journal").write_bytes((folder / "killed.h5.journal").read_bytes())
    assert zweitor.load_run(tmp_path / "run.h5").steps_done == 7
    resumed = zweitor.run_plan(folder / "plan.yaml", tmp_path / "run.h5", resume=True)

    for result in (
        run.results["dut"],
        resumed.results["dut"],
        zweitor.read(folder / "network.h5"),
        calibration.correct(run.raw["dut"]),
        calibration.recipe.solve().correct(run.raw["dut"]),
    ):
        np.testing.assert_allclose(result.s, truth.s, atol=1e-9)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_so_do_noise_runs_productions_and_answers(version, tmp_path):
    folder = FORMATS / str(version)
    shutil.unpack_archive(folder / "larger.zip", tmp_path)
    again = zweitor.recompute(tmp_path / "noise-run.h5", tmp_path / "again.h5")
    for fit in (
        zweitor.load_run(tmp_path / "noise-run.h5").noise["dut"],
        zweitor.load_noise_fit(folder / "noise-fit.h5"),
        again.noise["dut"],
    ):
        np.testing.assert_allclose(fit.parameters.nfmin_db, [1.0, 1.1], atol=1e-3)
    assert zweitor.summarise(tmp_path / "production").verdicts == {"F01": "pass", "F05": "fail"}
    assert zweitor.lab.check(folder / "answers.txt").passed
