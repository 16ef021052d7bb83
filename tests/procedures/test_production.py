"""Limits, productions, their summaries and reprocessing, on the simulated bench."""

import csv
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import yaml

import zweitor
from drivers.sim import SimulatedBench
from tests.benches import Person, edit, example, served_as_real
from zweitor import InputError, Limit, Network, Uncertainty, ZweitorWarning, elements

F = np.linspace(1e9, 2e9, 5)
PAD = elements.line(F, 50, 55, 0.1e-9, 3)
CHECK = {"name": "check", "reference": "true-device.s2p"}
SLOTS = {"left": {"switch": {"A": 0}}, "right": {"switch": {"A": 1}}}


def plan_for(folder, noise=False, production=None, **keys):
    keys = {"limits": [{"parameter": "S21", "min": -3.12}], "isolation": None} | keys
    production = production or {"serials": ["a", "b", "c"]}
    return example(
        folder, "production", PAD, noise, {"leakage": False}, production=production, **keys
    )


def truth(folder, serial):
    return SimulatedBench.load(folder / "simulation.yaml")._hand.device(serial).network(F, 50)


def names(folder):
    return sorted(path.stem for path in folder.glob("*.h5"))


@pytest.mark.parametrize(
    ("level", "flagged", "verdict"),
    [
        (-3.3, False, "pass"),
        (-3.05, False, "undecided"),
        (-2.95, False, "undecided"),
        (-2.7, False, "fail"),
        (-3.3, True, "undecided"),
        (-2.7, True, "undecided"),
    ],
)
def test_the_uncertainty_leaves_a_band_undecided(level, flagged, verdict):
    s = 10 ** (np.array([-9, -9, level, -9, 0]) / 20)
    stated = Uncertainty.circular("noise", np.full(5, 0.005))
    network = Network(F, s, 50, uncertainty=stated, flags={"overload": (F == 1.5e9) & flagged})
    (found,) = zweitor.judge(network, [Limit(parameter="s11", stop="1.8 GHz", max="-3 dB")])
    assert (found.verdict, found.at) == (verdict, 1.5e9)
    assert found.margin_db == pytest.approx(-3 - level)


def test_an_ordinary_run_is_held_to_its_limits(tmp_path, command):
    plan = example(tmp_path, device=PAD, limits=[{"parameter": "S21", "min": -2}])
    assert (
        "dut, fail: S21 at least -2 dB"
        in command("run", plan, "-o", tmp_path / "r.h5", status=1).out
    )
    assert zweitor.load_run(tmp_path / "r.h5").judgements["dut"][0].margin_db == pytest.approx(
        -1, abs=0.05
    )


def test_each_verdict_is_that_of_the_true_device_and_names_stay_text(tmp_path, command):
    serials = ["=1+1", "<b>", "007", "a/b", "a:b", "x"]
    (tmp_path / "serials.csv").write_text(
        "\ufeffLot;SN\r\n" + "\r\n".join(f"7;{x}" for x in serials), "utf-8"
    )
    plan = plan_for(tmp_path, production={"serials": "serials.csv"}, uncertainty=None)
    said = command("produce", plan, "--out", tmp_path / "out", status=1)
    summary = zweitor.summarise(tmp_path / "out")
    levels = np.array([truth(tmp_path, serial).s_db for serial in serials])
    expected = ["pass" if x[:, 1, 0].min() >= -3.12 else "fail" for x in levels]
    assert summary.verdicts == dict(zip(serials, expected, strict=True))
    assert f"the yield is {100 * expected.count('pass') / 6:.1f} %" in said.out
    assert {"pass", "fail"} == set(expected)
    assert summary.spread.mean == pytest.approx(levels.mean(axis=0))
    assert summary.spread.deviation == pytest.approx(levels.std(axis=0, ddof=1))
    cells = list(csv.reader((tmp_path / "out/summary.csv").read_text("utf-8").splitlines()))
    assert [row[1] for row in cells[2:]] == expected
    assert not any(row[0].startswith("=") for row in cells)
    assert "<b>" not in (tmp_path / "out/summary.html").read_text("utf-8")
    assert "zweitor produce" in command("run", plan, "--out", tmp_path / "r.h5", status=2).err


def test_a_stopped_production_resumes_with_its_prompted_serials(tmp_path):
    plan, out = (
        plan_for(tmp_path, production={"serials": "prompt", "powers": [-20, -10]}),
        tmp_path / "out",
    )

    def stop(path, run):
        if path.name.startswith("000002"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        zweitor.produce(plan, out, ask_serial=iter("ab").__next__, done=stop)
    with pytest.raises(InputError, match="--resume carries a production on"):
        zweitor.produce(plan, out, ask_serial=lambda: None)
    measured = []
    summary = zweitor.produce(
        plan,
        out,
        resume=True,
        ask_serial=iter(["c", None]).__next__,
        done=lambda x, _: measured.append(x.stem),
    )
    assert measured == ["000002_b_-10dBm", "000003_c_-20dBm", "000003_c_-10dBm"]
    assert [(x.device, x.power_dbm) for x in summary.rows] == [
        (x, p) for x in "abc" for p in (-10, -20)
    ]
    edit(plan, "sweep", points=7)
    with pytest.raises(InputError, match="was begun with another plan"):
        zweitor.produce(plan, out, resume=True, ask_serial=lambda: None)


def test_repeats_in_time_wait_for_their_interval(tmp_path, monkeypatch):
    waits = []
    monkeypatch.setattr("procedures.production._line._wait", waits.append)
    zweitor.produce(
        plan_for(tmp_path, production={"times": 3, "interval": "1 h"}), tmp_path / "out"
    )
    assert names(tmp_path / "out")[:3] == [f"000001_dut_0000{n}" for n in (1, 2, 3)]
    assert np.diff(waits[1:]) < 600
    assert waits[1] - waits[0] > 3000


def test_slots_have_their_own_calibration_and_are_loaded_together(tmp_path):
    plan, out = (
        plan_for(tmp_path, production={"serials": ["a", "b", "c"], "slots": SLOTS}),
        tmp_path / "out",
    )
    address = "TCPIP0::127.0.0.1::23::SOCKET"
    edit(
        tmp_path / "bench.yaml",
        "instruments",
        switch={"driver": "mini-circuits-spdt", "address": address, "settle": 0},
    )
    paths = {name: route["switch"] for name, route in SLOTS.items()}
    edit(tmp_path / "simulation.yaml", "resources", **{address: {"device": "switch"}})
    edit(
        tmp_path / "simulation.yaml",
        "physics",
        "instruments",
        switch={"model": "SPDT", "paths": paths},
    )
    edit(tmp_path / "simulation.yaml", "physics", slots=list(SLOTS))
    zweitor.produce(plan, out)
    runs = [zweitor.load_run(out / f"{name}.h5") for name in names(out)]
    for run, serial in zip(runs, "abc", strict=False):
        assert run.results[serial].s == pytest.approx(truth(tmp_path, serial).s)
    left, right = (x.calibration.terms["forward_reflection_tracking"] for x in runs[3:])
    assert abs(left - right).min() > 0.1

    wrong = yaml.safe_load(runs[0].setup.documents["plan"]) | {"route": SLOTS["right"]}
    (tmp_path / "wrong.yaml").write_text(yaml.safe_dump(wrong))
    with pytest.raises(InputError, match="was made on another route"):
        zweitor.check_plan(tmp_path / "wrong.yaml")

    with served_as_real(tmp_path) as bench:
        person = Person(bench)
        zweitor.produce(
            plan, tmp_path / "real", operator=person, done=lambda x, _: person.asked.append("done")
        )
    assert person.asked[-6:] == ["device: a", "device: b", "done", "done", "device: c", "done"]


def test_a_failed_verification_stops_it_and_leaves_results_undecided(tmp_path):
    production = {"serials": list("abcdef"), "verify_every": 2}
    plan = plan_for(
        tmp_path, True, production, devices=["dut", CHECK], limits=[{"parameter": "S21", "min": -9}]
    )
    edit(
        tmp_path / "simulation.yaml",
        "physics",
        devices=dict.fromkeys(["dut", "check"], "true-device.s2p"),
    )

    def spoil_the_reference(path, run):
        if "c" in run.results:
            zweitor.write(PAD.replace(s=PAD.s * 0.9), tmp_path / "true-device.s2p")

    with pytest.warns(ZweitorWarning, match="FAILED|the production stops|taken as exact"):
        summary = zweitor.produce(plan, tmp_path / "out", done=spoil_the_reference)
    assert summary.verdicts == {"a": "pass", "b": "pass", "c": "undecided", "d": "undecided"}
    assert list(summary.checks.values()) == [True, True, False]
    assert not summary.passed
    with pytest.warns(ZweitorWarning, match="the production stops"):
        assert len(zweitor.produce(plan, tmp_path / "out", resume=True).rows) == 4


@pytest.mark.filterwarnings("ignore:.*taken as exact")
def test_devices_added_later_lie_between_checks_of_their_own(tmp_path):
    plan = plan_for(tmp_path, production={"serials": ["A"]}, devices=["dut", CHECK])
    edit(
        tmp_path / "simulation.yaml",
        "physics",
        devices=dict.fromkeys(["dut", "check"], "true-device.s2p"),
    )
    zweitor.produce(plan, tmp_path / "out")
    edit(plan, "production", serials=["A", "B"])
    zweitor.produce(plan, tmp_path / "out", resume=True)
    assert [x[7:] for x in names(tmp_path / "out")[:-1]] == [
        "check",
        "A",
        "check",
        "check",
        "B",
        "check",
    ]


def test_a_summary_neither_hides_what_is_missing_nor_merges_separate_runs(tmp_path):
    limits, out = [{"parameter": "S21", "min": -9}], tmp_path / "out"
    plan = plan_for(tmp_path, production={"serials": ["a", "b"], "times": 2}, limits=limits)
    assert zweitor.produce(plan, out).passed
    (out / "000002_b_00002.h5").unlink()
    summary = zweitor.summarise(out)
    assert (summary.verdicts, summary.passed) == ({"a": "pass", "b": "undecided"}, False)
    (out / "production.jsonl").unlink()
    assert len(zweitor.summarise(out).verdicts) == 3
    (out / "000001_a_00001.h5").write_bytes(b"\x89HDF")
    assert not zweitor.summarise(out).passed


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"production": {"serials": ["a", "a"]}}, "'a' is listed twice"),
        ({"production": {"verify_every": 5}}, "needs a check standard"),
        ({"production": {"powers": [-10, 5]}, "max_power": 0}, "5 dBm exceeds max_power"),
        ({"production": {"slots": SLOTS}}, "no switch of this name"),
        (
            {"limits": [{"parameter": "S21", "stop": "3 GHz", "min": -3}]},
            "does not cover the limit",
        ),
        ({"limits": [{"parameter": "S31", "min": -3}]}, "a 2-port has no S31"),
    ],
)
def test_a_bad_plan_is_refused_before_anything_is_written(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        zweitor.produce(plan_for(tmp_path, **keys), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def local_cluster():
    if not os.environ.get("CI"):
        pytest.importorskip("distributed", reason="the extra 'dask' is not installed")
    from distributed import Client

    return Client(
        processes=False,
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
    )


@pytest.mark.parametrize("workers", [lambda: ProcessPoolExecutor(2), local_cluster])
def test_a_folder_is_reprocessed_with_a_mended_kit(tmp_path, workers):
    plan = plan_for(tmp_path, production={"serials": ["a", "b"]}, kit="ideal", z0=50)
    edit(tmp_path / "simulation.yaml", "physics", standards={"load": {"resistance": 51}})
    zweitor.produce(plan, tmp_path / "out")
    (tmp_path / "out/broken.h5").write_text("not HDF5")
    kit = [{"role": "short"}, {"role": "open"}, {"role": "load", "definition": {"resistance": 51}}]
    (tmp_path / "kit.yaml").write_text(yaml.safe_dump({"z0": 50, "standards": kit}))
    with workers() as pool:
        executor = pool.get_executor() if hasattr(pool, "get_executor") else pool
        failures = zweitor.reprocess(
            tmp_path / "out", tmp_path / "new", kit=tmp_path / "kit.yaml", executor=executor
        )
    assert list(failures) == ["broken.h5"]
    before, after = (zweitor.read(tmp_path / x / "000002_b.h5").s for x in ("out", "new"))
    assert after == pytest.approx(truth(tmp_path, "b").s)
    assert abs(before - after).max() > 0.005
