"""The live bench, worked as a student would."""

import numpy as np
import pytest

from zweitor import InputError, lab


def record(bench, places):
    for place in places:
        bench.connect(*place)
        bench.record()


def turn_to_null(bench):
    def power(dial, value):
        control = bench.controls[dial]
        bench.set(
            dial, value % 360 if dial == "phase_shifter" else np.clip(value, 0, control.maximum)
        )
        return bench.read()["power"].value

    bench.set("attenuator", 10)
    for step in (90, 45, 20, 10, 5, 2, 1, 0.4):
        for dial, size in (("phase_shifter", step), ("attenuator", step / 7)):
            tries = bench.controls[dial].value + size * np.arange(-2, 3)
            power(dial, min(tries, key=lambda value, dial=dial: power(dial, value)))
    return bench.record_null()


def test_nulls_found_by_hand_get_full_marks(tmp_path):
    with lab.LiveBench(lab.start("null-bridge", 1, tmp_path)) as bench:
        for part in ("dut", "short", "open", "load"):
            assert all(bench.corrected(trace) is None for trace in bench.traces)
            bench.connect(part)
            turn_to_null(bench)
        raw, result = bench.traces[0].raw, bench.corrected(bench.traces[0])
        assert bench.table()["kind"] == ["meters", "null"] * 4
    answers = {"raw_level": raw.s_db, "raw_phase": raw.s_deg}
    answers |= {"magnitude": abs(result.s), "phase": result.s_deg}
    assert lab.check(tmp_path, {name: x.item() for name, x in answers.items()}).passed


def test_one_port_correction_comes_first_and_then_the_plans_method(tmp_path):
    with lab.LiveBench(lab.start("trl", 1, tmp_path)) as bench:
        bench.connect("dut")
        trace = bench.sweep()
        assert bench.calibration() is None
        record(bench, [("short",), ("open",), ("load",)])
        assert bench.calibration().method == "sol"
        assert bench.corrected(trace) is None
        record(bench, bench.missing)
        loss = -bench.corrected(trace).interpolated([1e9]).s_db[0, 1, 0]
        assert "corrected_s21_re" in bench.table()
    assert lab.check(tmp_path, {"insertion_loss": loss}).marks == 1


def test_the_noise_source_shows_and_wrong_settings_are_refused(tmp_path):
    with lab.LiveBench(lab.start("noise", 1, tmp_path)) as bench:
        bench.connect("dut", (3, 4))
        cold = bench.read()["noise"].value
        bench.set("noise_source", "on")
        assert 9 < bench.read()["noise"].value - cold < 16
        for name, value in (("level", 0), ("tuner", "x"), ("attenuator", 1), ("frequency", "nan")):
            with pytest.raises(InputError):
                bench.set(name, value)
        with pytest.raises(InputError, match="connect a standard"):
            bench.record()
