"""The traps of the HP 8753, the LibreVNA and the NanoVNA, and their drivers' ways round them."""

import os
import select
import sys
import threading

import numpy as np
import pytest
import pyvisa

import zweitor
from drivers.catalogue import DRIVERS
from drivers.instrument import InstrumentEntry
from drivers.link import Link
from drivers.sweep import Sweep
from tests.analysers import dialect, opened, simulated
from zweitor import InstrumentError

SWEEP = Sweep(start="0.5 GHz", stop="2 GHz", points=11)


def talk_to(model):
    instrument = simulated(dialect(model)).instruments["vna"]
    return lambda message: b"".join(instrument.receive(message))


def test_the_8753_sends_blocks_as_its_manual_says():
    say = talk_to("8753E")
    assert say(b"STAR 0.5 GHZ;STOP2E9;POIN200;OPC?;SING;") == b"1\n"
    assert float(say(b"POIN?;")) == 201
    single, double, swapped = (say(b"FORM%d;OUTPDATA;" % form) for form in (2, 3, 5))
    assert (len(single), single[:4], double[:4]) == (1612, b"#A\x06\x48", b"#A\x0c\x90")
    text = np.array([line.split(b",") for line in say(b"FORM4;OUTPDATA;").splitlines()], float)
    for block, kind in ((single, ">f4"), (double, ">f8"), (swapped, "<f4")):
        np.testing.assert_allclose(np.frombuffer(block[4:], kind), text.ravel(), atol=1e-7)
    assert say(b"SING;OPC?;") == b""
    assert say(b"SENS:FREQ?;OUTPERRO;OUTPERRO;").endswith(b'"SYNTAX ERROR"\n0,"NO ERRORS"\n')


def test_the_8753_is_known_by_its_serial_number_and_its_rounding_is_recorded():
    with opened(dialect("8753E")) as it:
        assert it.vna.identity == "HEWLETT PACKARD,8753E,SIMULATED,7.10"
        it.vna.configure(SWEEP.model_copy(update={"if_bandwidth": 1234.0, "power": 20.0}))
        assert (it.vna.settings["if_bandwidth_hz"], it.vna.settings["power_dbm"]) == (1000, 10)


def test_the_8753s_longer_block_is_noticed_though_nothing_ends_it():
    with opened(dialect("8753E"), "loopback") as it:
        it.vna.configure(SWEEP)
        it.tap.rules.append(("OUTPDATA", lambda x: [x[0][:50] + b"xx" + x[0][50:]]))
        with pytest.raises(InstrumentError, match="OUTPERRO"):
            it.vna.measure(["S21"])


def test_the_librevna_fails_in_silence_and_limits_in_silence():
    say = talk_to("LibreVNA")
    assert say(b"VNA:FREQ:STAR?\n*ESR?\n*ESR?\n") == b"32\n0\n"
    assert say(b"VNA:ACQ:POINTS 9999;POINTS?;:VNA:STIM:LVL 5;LVL?;*ESR?\n") == b"4501\n0\n0\n"
    assert say(b"VNA:ACQ:POINTS 2;STOP;:VNA:TRAC:DATA? S21\n") == b"EMPTY\n"
    trace = say(b"VNA:FREQ:START 1e9;:VNA:TRAC:DATA? S21\n")
    assert trace.startswith(b"[1000000000,")
    assert b"],[6000000000," in trace


@pytest.mark.parametrize(
    ("query", "reply", "cause"),
    [
        ("UNLO", b"TRUE\n", "lost its phase lock"),
        ("FIN", b"FALSE\n", "did not confirm"),
        ("ACTIVE", b"SOLT_12\n", "changed during the run: correction"),
        ("CONN", b"Not connected\n", "changed during the run: device"),
        ("ESR", b"32\n", "refused 'VNA:ACQ:SINGLE TRUE'"),
        ("DATA", b"EMPTY\n", "not with 11 measured points"),
    ],
)
def test_a_librevna_in_trouble_gives_no_data(query, reply, cause):
    with opened(dialect("LibreVNA")) as it:
        it.vna.configure(SWEEP)
        it.tap.rules.append((query, lambda _: [reply]))
        with pytest.raises(InstrumentError, match=cause):
            it.vna.measure(["S21"])


def test_an_amplifier_overloads_the_librevna(tmp_path):
    amplifier = zweitor.Network([1e6, 6e9], [[[0, 0], [30, 0]]] * 2, 50)
    zweitor.write(amplifier, tmp_path / "amplifier.s2p")
    with opened(dialect("LibreVNA"), device=tmp_path / "amplifier.s2p") as it:
        it.vna.configure(SWEEP)
        with pytest.raises(InstrumentError, match="overloaded"):
            it.vna.measure(["S21"])
        it.vna.configure(SWEEP.model_copy(update={"power": -30.0}))
        assert np.abs(it.vna.measure(["S21"])["S21"]).min() > 15


def test_the_nanovna_echoes_prompts_and_reads_only_plain_digits():
    say = talk_to("NanoVNA-H4")
    assert say(b"*IDN?\n") == b"*IDN?"
    assert say(b"\r") == b"\r\n*IDN??\r\nch> "
    assert b"frequency range is invalid" in say(b"scan 500000000 1e9 3 1\r")
    assert b"exceeds range 401" in say(b"scan 10000000 20000000 402\r")
    lines = say(b"scan 10000000 10000010 4 1\r").split(b"\r\n")
    assert lines[1:] == [b"10000000 ", b"10000003 ", b"10000007 ", b"10000010 ", b"ch> "]
    text, binary = (say(b"scan 10000000 20000000 2 %d\r" % mask) for mask in (63, 191))
    records = np.frombuffer(binary.partition(b"\r\n")[2][4:-4], "<u4,(4,)<f4")
    table = np.array(text.split()[5:-1], float).reshape(2, 5)
    np.testing.assert_allclose(np.column_stack([records["f0"], records["f1"]]), table, atol=1e-9)


@pytest.mark.parametrize(("model", "is_raw"), [("NanoVNA-H4", True), ("NanoVNA", False)])
def test_only_the_newer_firmware_leaves_its_calibration_out_when_asked(model, is_raw):
    say, scan = talk_to(model), b"scan 10000000 20000000 2 63\r"
    with_calibration_on = say(scan)
    say(b"cal off\r")
    assert (say(scan) == with_calibration_on) == is_raw


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
def test_the_nanovna_on_a_serial_line_with_half_a_command_left_in_it():
    import tty

    row = dialect("NanoVNA-H4")
    shell = simulated(row).instruments["vna"]
    shell.receive(b"sca")
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    stop = threading.Event()

    def firmware():
        while not stop.is_set():
            if select.select([ours], [], [], 0.01)[0]:
                reply = b"".join(shell.receive(os.read(ours, 64)))
                for start in range(0, len(reply), 64):  # The packets of USB.
                    os.write(ours, reply[start : start + 64])

    thread = threading.Thread(target=firmware, daemon=True)
    thread.start()
    address = f"ASRL{os.ttyname(theirs)}::INSTR"
    link = Link(pyvisa.ResourceManager("@py"), "vna", address, 2)
    try:
        vna = DRIVERS["vna"](link, InstrumentEntry(driver="vna", address=address))
        vna.configure(SWEEP)
        traces = vna.measure(["S11", "S21"])
    finally:
        link.close()
        stop.set()
        thread.join()
        os.close(ours)
        os.close(theirs)
    assert vna.identity == "NanoVNA,NanoVNA-H 4,0,1.2.40"
    with opened(row) as it:
        it.vna.configure(SWEEP)
        np.testing.assert_equal(traces, it.vna.measure(["S11", "S21"]))
