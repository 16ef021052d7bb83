"""The simulated ENA, Copper Mountain, ZNB and ZVA have the real ones' traps."""

import numpy as np
import pytest

from tests.benches import F
from tests.drivers.scpi_analysers import bench_with, true_ratios

BAND = "SENS:FREQ:STAR 0.5GHz;STOP 2GHz;:SENS:SWE:POIN 16"


@pytest.fixture
def talk(tmp_path):
    def open_(model):
        bench = bench_with(model, tmp_path)
        return bench, lambda line: b"".join(bench.instruments["vna"].receive(f"{line}\n".encode()))

    return open_


def pairs(text):
    return np.array(text.split(b","), float).view(complex)


def test_an_ena_pads_its_header_and_a_bare_real_has_64_bits(talk):
    _, ask = talk("E5071C")
    block = ask(f"{BAND};:FORM:DATA REAL;:SENS:FREQ:DATA?")
    assert block == b"#6000128" + F.astype(">f8").tobytes() + b"\n"


def test_an_ena_formats_two_numbers_for_each_point(talk):
    bench, ask = talk("E5071C")
    decibels = 20 * np.log10(np.abs(true_ratios(bench)[:, 0, 0]))
    np.testing.assert_allclose(pairs(ask(f"{BAND};:CALC:TRAC1:DATA:FDAT?")), decibels + 0j)


def test_an_ena_needs_arming_after_a_reset_and_a_plain_trigger_is_not_waited_for(talk):
    bench, ask = talk("E5071C")
    assert ask(f"*RST;{BAND};:TRIG:SOUR BUS;SING;:SYST:ERR?").startswith(b"-211")
    old = ask("INIT;:TRIG:SING;:CALC:DATA:SDAT?")
    bench.connect([])
    assert ask("INIT;:TRIG;*OPC?;:CALC:DATA:SDAT?") == b"+1;" + old
    np.testing.assert_allclose(pairs(ask("CALC:DATA:SDAT?")), true_ratios(bench)[:, 0, 0])


def test_a_copper_mountain_sends_text_and_leaves_an_undriven_port_stale(talk):
    bench, ask = talk("M5180")
    old = true_ratios(bench)
    ask(f"{BAND};:FORM:DATA REAL;:TRIG:SOUR BUS;:CALC:PAR:COUN 4;:TRIG:SING")
    bench.connect([])
    ask("CALC:PAR:COUN 1;:TRIG:SING")
    np.testing.assert_allclose(pairs(ask("SENS:DATA:RAWD? S11")), true_ratios(bench)[:, 0, 0])
    np.testing.assert_allclose(pairs(ask("SENS:DATA:RAWD? S22")), old[:, 1, 1])


def test_a_zva_answers_as_the_recorded_one_does(talk):
    _, ask = talk("ZVA24")
    asked = "*RST;CALC:PAR:CAT?;:FORM?;:FORM:BORD?;:AVER:COUN?;:SWE:COUN?;:FREQ:STOP?;:SYST:ERR?"
    assert ask(asked) == b"'Trc1,S21';ASC,0;SWAP;10;1;24000000000;0,\"No error\"\n"
    assert ask("INIT:CONT:ALL OFF\nSYST:ERR?").startswith(b"-113")


def test_a_znb_sends_its_matrix_row_by_row_and_little_endian(talk):
    bench, ask = talk("ZNB8")
    block = ask(f"{BAND};:FORM REAL, 32;:CALC:PAR:DEF:SGR 1,2;:CALC:DATA:SGR? SDAT")
    assert block[:5] == b"#3512"
    s = np.frombuffer(block[5:-1], "<c8").reshape(2, 2, -1).transpose(2, 0, 1)
    np.testing.assert_allclose(s, true_ratios(bench), atol=1e-7)


def test_a_znb_takes_error_terms_only_when_stopped_and_by_their_full_names(talk):
    _, ask = talk("ZNB8")
    ask("SWE:POIN 1;:CORR:COLL:METH:DEF 'x',TOSM,1,2;:CORR:COLL:SAVE:SEL:DEF")
    assert ask("CORR:CDAT 'LOADMATCH',1,2,0.1,0;:SYST:ERR?").startswith(b"-221")
    assert ask("INIT:CONT OFF;:CORR:CDAT 'LOAD',1,2,0.1,0;:SYST:ERR?").startswith(b"-224")
    assert ask("CORR:CDAT 'LOADMATCH',1,2,0.1,0;:SYST:ERR?").startswith(b"0,")
