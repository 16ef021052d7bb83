"""Runs over pyvisa-py on loopback, as on a real bench, and all the ways in which they end."""

import io
import json
import subprocess
import sys

import h5py
import numpy as np
import pytest

import zweitor
from tests.benches import Person, edit, example, random_device, served_as_real
from zweitor import InputError, InstrumentError, ZweitorWarning


@pytest.fixture
def bench(tmp_path):
    example(tmp_path)
    with served_as_real(tmp_path) as served:
        yield served


def run(folder, operator, **options):
    return zweitor.run_plan(folder / "plan.yaml", folder / "run.h5", operator=operator, **options)


def is_right(done):
    return done.complete and np.abs(done.results["dut"].s - random_device().s).max() < 0.02


def press_ctrl_c(*_):
    raise KeyboardInterrupt


def test_the_same_plan_runs_over_a_real_transport(tmp_path, bench):
    assert is_right(run(tmp_path, Person(bench)))
    assert bench.instruments["vna"].ask("OUTP?") == "0"
    assert not any("dut" in line for line in bench.instruments["vna"].heard)
    assert [path.name for path in tmp_path.glob("run.h5*")] == ["run.h5"]


def test_ctrl_c_keeps_every_step_and_resume_repeats_none(tmp_path, bench):
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, Person(bench, "open at port 2", press_ctrl_c))
    with h5py.File(tmp_path / "run.h5") as file:
        assert (file.attrs["complete"], len(file["readings"])) == (False, 4)
    with pytest.raises(InputError, match="--resume"):
        run(tmp_path, Person(bench))
    person = Person(bench)
    assert is_right(run(tmp_path, person, resume=True))
    assert person.asked == ["open at port 2", "load at port 2", "isolation", "thru", "device: dut"]


def test_ctrl_c_in_the_middle_of_a_sweep_turns_rf_off(tmp_path, bench, monkeypatch):
    monkeypatch.setattr("drivers.scpi.ScpiInstrument.wait", press_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, Person(bench))
    tap = bench.instruments["vna"]
    assert "OUTP ON" in tap.heard
    assert tap.ask("OUTP?") == "0"


def test_a_time_out_in_a_sweep_turns_rf_off_and_can_be_resumed(tmp_path, bench):
    tap = bench.instruments["vna"]
    edit(tmp_path / "bench.yaml", recovery={"attempts": 0})
    edit(tmp_path / "bench.yaml", "instruments", "vna", timeout="0.5 s")
    with pytest.raises(InstrumentError, match="did not answer"):
        run(tmp_path, Person(bench, "thru", lambda: tap.rules.append(("OPC", tap.answer_late))))
    assert tap.ask("OUTP?") == "0"
    assert is_right(run(tmp_path, Person(bench), resume=True))


@pytest.mark.parametrize("step", ["open at port 1", "device: dut"])
def test_a_stale_trace_from_the_analyser_is_measured_again(tmp_path, bench, monkeypatch, step):
    tap = bench.instruments["vna"]
    receive, skipped = tap.instrument.receive, []

    def ignore_one_trigger(data, end=False):
        if b"MODE SING" in data and not skipped:
            skipped.append(data)
            data = data.replace(b"MODE SING", b"MODE HOLD")
        return receive(data, end)

    person = Person(
        bench, step, lambda: monkeypatch.setattr(tap.instrument, "receive", ignore_one_trigger)
    )
    assert is_right(run(tmp_path, person))
    assert person.asked.count(step) == 2


def test_resume_refuses_a_changed_plan_but_not_a_comment(tmp_path, bench):
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, Person(bench, "thru", press_ctrl_c))
    plan = tmp_path / "plan.yaml"
    text = plan.read_text()
    edit(plan, "sweep", power="-7 dBm")
    with pytest.raises(InputError, match="another plan"):
        run(tmp_path, Person(bench), resume=True)
    plan.write_text(f"# carried on after lunch\n{text}")
    assert is_right(run(tmp_path, Person(bench), resume=True))


KILLED = """
import os, sys, zweitor
def die(done, total, step):
    if done == 7:
        os._exit(9)
zweitor.run_plan(sys.argv[1], sys.argv[2], progress=die)
"""


@pytest.fixture
def killed(tmp_path):
    arguments = [sys.executable, "-c", KILLED, example(tmp_path), tmp_path / "run.h5"]
    assert subprocess.run(arguments, check=False).returncode == 9
    return tmp_path / "run.h5.journal"


def test_a_killed_run_is_described_and_resumed_from_its_journal(tmp_path, killed, command):
    facts = json.loads(command("info", tmp_path / "run.h5", "--json").out)
    assert (facts["complete"], facts["steps_done"]) == (False, 7)
    command("run", tmp_path / "plan.yaml", "--out", tmp_path / "run.h5", "--resume")
    assert is_right(zweitor.load_run(tmp_path / "run.h5"))
    assert not killed.exists()


def test_a_torn_record_costs_only_its_own_step_and_damage_is_named(tmp_path, killed):
    whole = killed.read_bytes()
    for torn, steps in ((whole[:-1], 6), (whole[:-300], 6), (whole + bytes(4096), 7)):
        killed.write_bytes(torn)
        assert zweitor.load_run(tmp_path / "run.h5").steps_done == steps
    damaged = bytearray(whole)
    damaged[whole.index(b"open at port 1") + 200] ^= 1
    killed.write_bytes(damaged)
    with pytest.raises(InputError, match="damaged"):
        zweitor.load_run(tmp_path / "run.h5")


def test_a_run_is_overwritten_only_with_force_even_while_a_viewer_has_it_open(tmp_path):
    example(tmp_path)
    first = run(tmp_path, None)
    with pytest.raises(InputError, match="--force"):
        run(tmp_path, None)
    with pytest.raises(InputError, match="holds a run"):
        zweitor.write(first.results["dut"], tmp_path / "run.h5")
    if sys.platform == "win32":
        pytest.skip("Windows lets no one replace an open file; the journal keeps the run there")
    with h5py.File(tmp_path / "run.h5") as viewer:
        second = run(tmp_path, None, force=True)
        assert viewer.attrs["run_id"] == first.setup.run_id
    assert zweitor.load_run(tmp_path / "run.h5").setup.run_id == second.setup.run_id


def test_if_the_file_cannot_be_replaced_the_journal_keeps_the_run(tmp_path, monkeypatch):
    def locked(*_):
        raise InputError("run.h5: cannot be written")

    example(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr("procedures.runner.save_run", locked)
        with pytest.raises(InputError, match="cannot be written"):
            run(tmp_path, None)
    assert is_right(run(tmp_path, None, resume=True, progress=press_ctrl_c))


@pytest.mark.parametrize(("typed", "status"), [("\nq\n", 130), ("\n", 2)])
def test_the_prompt_stops_on_q_and_when_nobody_is_there(
    tmp_path, bench, command, monkeypatch, typed, status
):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    result = command("run", tmp_path / "plan.yaml", "--out", tmp_path / "run.h5", status=status)
    assert "Connect the open to port 1." in result.err
    assert "1 of 9 steps are kept" in result.err


def test_an_instrument_that_has_gone_gives_status_3(tmp_path, command):
    example(tmp_path)
    with served_as_real(tmp_path):
        pass
    result = command("run", tmp_path / "plan.yaml", "--out", tmp_path / "run.h5", status=3)
    assert "vna at TCPIP0::127.0.0.1" in result.err
    assert not list(tmp_path.glob("run.h5*"))


def test_if_rf_cannot_be_confirmed_off_the_user_is_told(tmp_path, bench):
    bench.instruments["vna"].rules += [(r"OUTP\?", lambda _: [b"1\n"]) for _ in range(9)]
    with pytest.warns(ZweitorWarning, match="RF may still be on"):
        assert is_right(run(tmp_path, Person(bench)))


def test_a_device_that_was_not_put_on_is_asked_for_again(tmp_path, bench):
    class Hasty(Person):
        def connect(self, step):
            if step.name != "device: dut" or step.reason:
                super().connect(step)

    assert is_right(run(tmp_path, Hasty(bench)))


def test_resume_refuses_a_replaced_calibration(tmp_path):
    plan = example(
        tmp_path, physics={"devices": dict.fromkeys("ab", "true-device.s2p")}, devices=None
    )
    zweitor.run_plan(plan, tmp_path / "cal.h5")
    text = plan.read_text()
    edit(plan, calibration="cal.h5", devices=["a", "b"])
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, None, progress=lambda done, *_: done and press_ctrl_c())
    edit(tmp_path / "simulation.yaml", "physics", seed=2)
    (tmp_path / "again.yaml").write_text(text)
    zweitor.run_plan(tmp_path / "again.yaml", tmp_path / "cal.h5", force=True)
    with pytest.raises(InputError, match="another plan or calibration"):
        run(tmp_path, None, resume=True)
