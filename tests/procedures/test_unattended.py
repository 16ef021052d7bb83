"""Faults, the recovery from them, and what else can happen to a run that nobody watches."""

import errno
import json
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import zweitor
from benchmarks.soak import CASES, FAILURES, soak
from drivers.link import Link
from drivers.sim import Fault
from tests.benches import Person, edit, example, random_device, served_as_real
from zweitor import InputError, InstrumentError, ZweitorWarning


def run(folder, **options):
    return zweitor.run_plan(folder / "plan.yaml", folder / "run.h5", **options)


def is_right(done):
    return done.complete and abs(done.results["dut"].s - random_device().s).max() < 0.02


def stop_at(number):
    def progress(done, *_):
        if done == number:
            raise KeyboardInterrupt

    return progress


def interrupt(folder, number=7, **options):
    with pytest.raises(KeyboardInterrupt):
        run(folder, progress=stop_at(number), **options)


def files(folder):
    return sorted(x.name for x in folder.iterdir() if x.suffix not in (".yaml", ".s2p"))


@pytest.mark.parametrize(
    ("kind", "at", "symptom"),
    [
        ("time-out", "OPC", "did not answer"),
        ("late-reply", "SWE:TIME", "did not answer"),
        ("dropped", "MODE SING", "connection was lost"),
        ("truncated", "SDATA", "did not answer"),
        ("error", "MODE SING", "simulated fault"),
        ("power-cycle", "SDATA", "connection was lost"),
    ],
)
def test_a_fault_costs_one_repeat_which_is_on_record(tmp_path, kind, at, symptom):
    example(tmp_path, physics={"faults": [{"kind": kind, "at": at, "after": 1}]})
    with pytest.warns(ZweitorWarning, match=symptom):
        assert is_right(run(tmp_path))
    (record,) = zweitor.load_run(tmp_path / "run.h5").setup.warnings
    assert record.startswith("'open at port 1' was repeated")


def test_the_record_of_a_fault_outlasts_a_crash(tmp_path):
    example(tmp_path, physics={"faults": [{"kind": "dropped", "at": "SDATA"}]})
    with pytest.warns(ZweitorWarning, match="was repeated"):
        interrupt(tmp_path)
    (tmp_path / "run.h5").unlink()
    edit(tmp_path / "simulation.yaml", "physics", faults=None)
    assert "was repeated" in run(tmp_path, resume=True).warnings[0]


def test_a_lasting_fault_gives_status_3_and_the_run_resumes(tmp_path, command):
    plan = example(tmp_path, physics={"faults": [{"at": "SDATA", "after": 4, "rate": 1}]})
    edit(tmp_path / "bench.yaml", recovery={"attempts": 2})
    assert "tried 3 times" in command("run", plan, "--out", tmp_path / "run.h5", status=3).err
    assert zweitor.load_run(tmp_path / "run.h5").steps_done > 0
    edit(tmp_path / "simulation.yaml", "physics", faults=None)
    assert is_right(run(tmp_path, resume=True))


def test_rf_goes_off_over_a_new_link_once_the_socket_is_closed(tmp_path):
    example(tmp_path)
    with served_as_real(tmp_path) as bench:
        edit(tmp_path / "bench.yaml", recovery={"attempts": 0})
        edit(tmp_path / "bench.yaml", "instruments", "vna", timeout="0.3 s")
        bench.faults.add(Fault(kind="dropped", at="MODE SING"))
        with pytest.raises(InstrumentError):
            run(tmp_path, operator=Person(bench))
    assert "OUTP ON" in bench.instruments["vna"].heard
    assert bench.instruments["vna"].ask("OUTP?") == "0"


def test_another_analyser_at_the_address_is_neither_set_up_nor_resumed_on(tmp_path):
    example(tmp_path)
    with served_as_real(tmp_path) as bench:
        tap = bench.instruments["vna"]
        edit(tmp_path / "bench.yaml", recovery={"pause": 0})

        def swap():
            tap.device.identity = tap.device.identity.replace("SIMULATED", "OTHER")
            tap.heard.clear()
            bench.faults.add(Fault(kind="error", at="MODE SING"))

        person = Person(bench, "thru", swap)
        with pytest.raises(InstrumentError, match=r"is now .*OTHER"):
            run(tmp_path, operator=person)
        assert not any("FPR" in line for line in tap.heard)
        with pytest.raises(InputError, match="another bench"):
            run(tmp_path, operator=person, resume=True)


def test_resume_refuses_other_settings_from_the_bench_file(tmp_path):
    zweitor.copy_example("noise-figure", tmp_path, sweep="1GHz:2GHz:2")
    edit(tmp_path / "bench.yaml", "noise", settle=0)
    interrupt(tmp_path, 1)
    edit(tmp_path / "bench.yaml", "instruments", "receiver", attenuation="20 dB")
    with pytest.raises(InputError, match="attenuation_db 20"):
        run(tmp_path, resume=True)


def test_an_overloaded_receiver_is_not_tried_again(tmp_path):
    zweitor.copy_example("noise-figure", tmp_path, sweep="1GHz:2GHz:2")
    edit(tmp_path / "bench.yaml", "instruments", "receiver", max_input="-150 dBm")
    with pytest.raises(InstrumentError, match="max_input"):
        run(tmp_path, log=tmp_path / "log")
    assert (tmp_path / "log").read_text().count("*RST") == 1


@pytest.mark.parametrize(
    ("fault", "cause"),
    [({"instrument": "vnb"}, "no instrument 'vnb'"), ({"at": "("}, "no regular expression")],
)
def test_a_fault_that_cannot_be_is_refused(tmp_path, fault, cause):
    with pytest.raises(InputError, match=cause):
        zweitor.check_plan(example(tmp_path, physics={"faults": [fault]}))


def test_a_second_run_cannot_write_the_same_file(tmp_path):
    def intrude(done, *_):
        if done == 3:
            with pytest.raises(InputError, match="another run"):
                run(tmp_path, force=True)
            refused.append(done)

    refused = []
    example(tmp_path)
    assert is_right(run(tmp_path, progress=intrude))
    assert (refused, files(tmp_path)) == ([3], ["run.h5"])


def test_a_full_disk_loses_no_finished_step(tmp_path, monkeypatch):
    def no_space(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def fill(done, *_):
        if done == 5:
            monkeypatch.setattr("os.fsync", no_space)

    example(tmp_path)
    with pytest.raises(InputError, match="No space"):
        run(tmp_path, progress=fill)
    monkeypatch.undo()
    assert files(tmp_path) == ["run.h5.journal"]
    kept = [x.time for x in zweitor.load_run(tmp_path / "run.h5").readings[:5]]
    done = run(tmp_path, resume=True)
    assert is_right(done)
    assert [x.time for x in done.readings[:5]] == kept


LIMITED = """
import resource, sys, zweitor._cli
resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))
zweitor._cli.main(sys.argv[1:])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="there is no limit on a file's size")
def test_no_room_for_the_hdf5_file_is_an_error_and_no_crash(tmp_path):
    arguments = ["-Bc", LIMITED, "run", example(tmp_path), "--out", tmp_path / "run.h5"]
    ended = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
    assert (ended.returncode, "9 of 9 steps are kept" in ended.stderr) == (2, True)
    assert is_right(run(tmp_path, resume=True, progress=stop_at(0)))


def test_a_viewer_that_blocks_the_file_does_not_stop_the_run(tmp_path, monkeypatch):
    def as_on_windows(draft, target, replace=Path.replace):
        if target.name == "run.h5":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, target)

    example(tmp_path)
    interrupt(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        with pytest.warns(ZweitorWarning, match=r"run-2\.h5"):
            run(tmp_path, resume=True)
    assert is_right(zweitor.load_run(tmp_path / "run-2.h5"))
    assert is_right(run(tmp_path, resume=True, progress=stop_at(8)))
    assert files(tmp_path) == ["run-2.h5", "run.h5"]


@pytest.mark.parametrize("reused", [False, True])
def test_an_old_calibration_is_warned_of_in_the_result(tmp_path, monkeypatch, reused):
    plan = example(tmp_path, calibration_age="8 h")
    with monkeypatch.context() as patch:
        long_ago = datetime.now(UTC) - timedelta(hours=9)
        patch.setattr("measure.provenance.datetime", type("Clock", (), {"now": lambda _: long_ago}))
        if reused:
            assert not zweitor.run_plan(plan, tmp_path / "cal.h5").warnings
            edit(plan, calibration="cal.h5")
        else:
            interrupt(tmp_path, 8)
    with pytest.warns(ZweitorWarning, match="9 h old, past its calibration_age of 8 h") as said:
        run(tmp_path, resume=True)
    assert len(said) == 2  # Before measuring, and of the result.
    assert "9 h old" in zweitor.load_run(tmp_path / "run.h5").results["dut"].warnings[-1]


def test_a_log_replays_a_run_and_its_faults_without_instruments(tmp_path, command):
    plan, log = example(tmp_path), tmp_path / "log.jsonl"
    with served_as_real(tmp_path) as bench:
        edit(tmp_path / "bench.yaml", "instruments", "vna", timeout="0.3 s")
        bench.faults.add(Fault(kind="truncated", at="SDATA"))
        with pytest.warns(ZweitorWarning, match="was repeated"):
            measured = run(tmp_path, operator=Person(bench), log=log)
    said = command("run", plan, "--out", tmp_path / "again.h5", "--replay", log).err
    assert "was repeated" in said
    replayed = zweitor.load_run(tmp_path / "again.h5")
    assert (replayed.results["dut"].s == measured.results["dut"].s).all()
    assert "not measured" in replayed.warnings[0]

    edit(plan, "sweep", power="-7 dBm")
    line = next(n for n, x in enumerate(log.read_text().splitlines(), 1) if "POW1 " in x)
    with pytest.raises(zweitor.ReplayMismatchError, match=rf"line {line}: .*POW1 -7"):
        run(tmp_path, replay=log, force=True)


def test_a_resumed_run_adds_to_its_log_and_no_other_file_is_overwritten(tmp_path):
    plan, log = example(tmp_path), tmp_path / "log.jsonl"
    for option, cause in (("log", "is no log"), ("replay", "not a log")):
        with pytest.raises(InputError, match=cause):
            run(tmp_path, **{option: plan})
    interrupt(tmp_path, log=log)
    journal = (tmp_path / "run.h5.journal").read_bytes()
    log.write_bytes(log.read_bytes()[:-20])
    run(tmp_path, resume=True, log=log)
    with pytest.warns(ZweitorWarning), pytest.raises(zweitor.ReplayMismatchError):
        run(tmp_path, force=True, replay=log)
    (tmp_path / "run.h5.journal").write_bytes(journal)
    with pytest.warns(ZweitorWarning, match="not measured"):
        assert is_right(run(tmp_path, resume=True, replay=log))


@pytest.mark.parametrize("name", zweitor.examples())
def test_check_passes_every_example_and_does_no_harm(monkeypatch, name):
    sent, send = [], Link._send
    monkeypatch.setattr(Link, "_send", lambda link, x: (sent.append(x), send(link, x))[1])
    bench = Path(zweitor.__file__).parents[1] / "sim_configs" / name / "bench.yaml"
    checks = zweitor.check_bench(bench)
    assert [x.fault for x in checks if not (x.ok and x.identity and x.done)] == []
    turned_on = [x for x in sent if x.endswith(" ON") and ("OUTP" in x or "NOIS" in x)]
    assert len(turned_on) == sum("swept" in x.done[-1] for x in checks if "pna" in x.driver)
    assert {x.split()[1] for x in sent if x.startswith("SOUR1:POW1 ")} <= {"-30", "-30.0"}
    assert not [x for x in sent if x.startswith(("P ", "ROUT:CLOS ", "ROUT:OPEN "))]


@pytest.mark.parametrize(
    ("driver", "model"), [x.analyser for x in CASES if x.analyser and x.loopback]
)
def test_check_passes_every_dialect(tmp_path, driver, model):
    zweitor.copy_example("vna-solt", tmp_path)
    edit(tmp_path / "simulation.yaml", "physics", "instruments", vna=model)
    edit(tmp_path / "bench.yaml", "instruments", "vna", driver=driver, model=None)
    if driver in ("hp-8753", "rohde-schwarz-zva"):
        assert "give 'min_power'" in zweitor.check_bench(tmp_path / "bench.yaml")[0].done[-1]
        edit(tmp_path / "bench.yaml", "instruments", "vna", min_power="-10 dBm")
    (check,) = zweitor.check_bench(tmp_path / "bench.yaml")
    assert check.fault == ""
    assert check.done[-1].startswith("not swept" if driver == "nanovna" else "swept S11")


def test_check_goes_on_past_a_faulty_instrument(tmp_path, command):
    mute = {"instrument": "generator", "kind": "time-out", "rate": 1}
    example(tmp_path, "bridge", random_device(ports=1), physics={"faults": [mute]})
    bench, log = tmp_path / "bench.yaml", tmp_path / "log.jsonl"
    out = command("check", bench, "--json", "--log", log, status=3).out
    source, detector = json.loads(out)["instruments"]
    assert (source["ok"], detector["ok"]) == (False, True)
    assert "remote control" in source["advice"]
    edit(tmp_path / "simulation.yaml", "physics", faults=None)
    assert "generator: FAULT" in command("check", bench, "--replay", log, status=3).out
    assert "generator: ok" in command("check", bench).out


def test_a_share_of_the_soak():
    cases = [x for x in CASES if x.example in ("bridge", "noise-figure") and not x.loopback]
    tally = soak(kills=4, faults=30, seed=1, cases=[CASES[0], *cases])
    assert tally["kills"] >= 4
    assert tally["faults"] >= 30
    assert {name: tally[name] for name in FAILURES} == dict.fromkeys(FAILURES, 0)
