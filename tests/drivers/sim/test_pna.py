import numpy as np
import pytest
from pyvisa.errors import VisaIOError

from drivers.sim import OffsetStandard, Placement

DUT = Placement("dut", (1, 2))
SHORT = Placement("short", (1,), OffsetStandard("short"))


def test_preset_leaves_rf_on_and_sweeping(vna):
    vna.send("OUTP OFF;:SENS:SWE:MODE HOLD;POIN 3;:FORM REAL", "SYST:PRES")
    assert vna.ask("OUTP?;:SENS:SWE:MODE?;POIN?;:TRIG:SOUR?") == "1;CONT;+201;IMM"
    assert vna.ask("CALC:PAR:CAT:EXT?;:DISP:WIND:CAT?") == '"CH1_S11_1,S11";"1"'
    assert vna.ask("FORM?;*RST;FORM?") == "REAL,+32;ASC,+0"
    assert vna.ask("SYST:FPR;:CALC:PAR:CAT?;:DISP:CAT?") == '"NO CATALOG";"EMPTY"'


@pytest.mark.parametrize(
    ("header", "value", "reply"),
    [
        ("SENS:BWID", "1001", "+1.50000000000E+03"),
        ("SENS:BWID", "250 kHz", "+2.80000000000E+05"),
        ("SENS:FREQ:CENT", "1 GHz", "+1.00000000000E+09"),
        ("SENS:FREQ:SPAN", "1 GHz", "+1.00000000000E+09"),
        ("SENS:SWE:TYPE", "logarithmic", "LOG"),
        ("SENS:SWE:TYPE", "SEGM", "LIN"),
        ("SENS:SWE:MODE", "SINGLE", "HOLD"),
        ("SENS:AVER:MODE", "POINT", "POIN"),
        ("SENS:CORR", "OFF", "0"),
        ("INIT:CONT", "0", "0"),
        ("FORM", "REAL, 64", "REAL,+64"),
        ("FORM:BORD", "swapped", "SWAP"),
        ("DISP:WIND2", "ON", "1"),
        ("CALC:PAR:MNUM", "1", "+1"),
    ],
)
def test_settings_read_back_as_the_instrument_took_them(vna, header, value, reply):
    vna.send(f"{header} {value}")
    assert vna.ask(f"{header}?") == reply


def test_a_start_beyond_the_stop_carries_the_span_along(vna):
    vna.send("SENS:FREQ:STAR 1e9;STOP 2e9;STAR 5e9")
    assert float(vna.ask("SENS:FREQ:STOP?")) == 6e9


def test_port_powers_are_coupled_until_parted(vna):
    assert float(vna.ask("SOUR:POW1 -7;POW2?")) == -7
    assert float(vna.ask("SOUR:POW:COUP OFF;:SOUR:POW1 -9;POW2?")) == -7


def test_a_new_measurement_is_neither_selected_nor_shown(vna):
    vna.send("SYST:FPR", "CALC:PAR:EXT 'switch','a2/b2,1'")
    assert vna.ask("CALC:PAR:CAT:EXT?") == '"switch,a2/b2_1"'
    for line in ("CALC:DATA? SDATA", "CALC:X?", "SENS:CORR OFF", "DISP:WIND:TRAC:FEED 'switch'"):
        assert vna.errors(line) == [-221]
    vna.send("DISP:WIND ON", "DISP:WIND:TRAC3:FEED 'switch'", "CALC:PAR:SEL 'switch'")
    assert vna.errors("DISP:WIND:TRAC3:FEED 'switch'") == [-221]
    assert vna.ask("DISP:WIND:CAT?") == '"3"'
    assert vna.ask("CALC:PAR:DEL 'switch';SEL?;:DISP:WIND:CAT?") == '"";"EMPTY"'


@pytest.mark.parametrize("given", ["'CH1_S11_1','S21'", "'x','s21'", "'x','S31'", "'x','A/a1,1'"])
def test_bad_measurements_are_refused(vna, given):
    assert vna.errors(f"CALC:PAR:EXT {given}") == [-224]


def test_receivers_go_by_two_names(vna):
    vna.set_up(parameters=["S11", "S21", "A/R1,1", "b2,1", "R1, 1"])
    vna.sweep(DUT)
    assert np.array_equal(vna.trace("A/R1,1"), vna.trace("S11"))
    np.testing.assert_allclose(vna.trace("b2,1") / vna.trace("R1, 1"), vna.trace("S21"))
    assert np.array_equal(vna.numbers("CALC:RDATA? REF").view(complex), vna.trace("R1, 1"))


def test_channels_have_their_own_stimulus(vna):
    vna.send("CALC2:PAR:EXT 'second','S22';SEL 'second';:SENS2:SWE:POIN 5")
    assert [vna.numbers(f"CALC{n}:DATA? FDATA").size for n in (1, 2)] == [201, 5]


@pytest.mark.parametrize(
    ("settings", "gigahertz"),
    [
        ("SWE:TYPE LOG", [1, 2, 4]),
        ("FREQ:CW 3e9;:SENS:SWE:TYPE CW", [3, 3, 3]),
        ("SEGM:LIST SSTOP,3,1,2,1e9,2e9,0,9,2e9,3e9,1,1,5e9,5e9;:SENS:SWE:TYPE SEGM", [1, 2, 5]),
        ("SEGM:LIST CSPAN,1,1,3,2e9,2e9,1e3,0,-10;:SENS:SWE:TYPE SEGM", [1, 2, 3]),
        ("SEGM:ARB ON;LIST SSTOP,1,1,3,3e9,1e9;:SENS:SWE:TYPE SEGM", [3, 2, 1]),
        ("SEGM ON;SWE:TYPE SEGM;:SENS:SEGM:DEL:ALL", [1, 2.5, 4]),
        (
            "SEGM2:ADD;STAT ON;SWE:POIN 3;:SENS:SEGM2:FREQ:STAR 2e9;STOP 6e9;:SENS:SWE:TYPE SEGM",
            [2, 4, 6],
        ),
    ],
)
def test_sweep_types(vna, settings, gigahertz):
    vna.send("SENS:FREQ:STAR 1e9;STOP 4e9;:SENS:SWE:POIN 3", f"SENS:{settings}")
    np.testing.assert_allclose(vna.numbers("CALC:X?"), np.array(gigahertz) * 1e9)
    assert vna.numbers("CALC:DATA? SDATA").size == 6


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("FORM REAL,64;:SENS:SEGM:LIST SSTOP,1,1,2,1e9,2e9", -104),
        ("SENS:SEGM:LIST SSTOP,2,1,2,1e9,2e9", -224),
        ("SENS:SEGM:LIST SSTOP,1,1,2,1e9,40e9", -222),
        ("SENS:SEGM:LIST SSTOP,2,1,2,1e9,3e9,1,2,2e9,4e9", -221),
        ("SENS:SEGM:LIST SSTOP,2,1,60000,1e9,2e9,1,60000,2e9,4e9", -222),
    ],
)
def test_bad_segment_lists_are_refused(vna, line, code):
    assert vna.errors(line) == [code]


def test_a_segments_power_counts_only_under_its_control(vna):
    vna.send("CALC:PAR:MOD:EXT 'a1,1'")
    table = "SENS:SEGM:LIST SSTOP,1,1,1,1e9,1e9,1e3,0,-20;:SENS:SWE:TYPE SEGM;:CALC:DATA? FDATA"
    ignored = vna.numbers(table)
    assert vna.numbers(f"SENS:SEGM:POW:CONT ON;:{table}") - ignored == pytest.approx(-20)


def test_in_hold_the_trace_goes_stale(vna):
    vna.send("SENS:SWE:MODE HOLD")
    held = vna.trace("CH1_S11_1")
    vna.bench.connect([SHORT])
    assert np.abs(held).min() > 0.1
    assert np.array_equal(vna.trace("CH1_S11_1"), held)
    vna.send("SENS:SWE:MODE CONT")
    assert np.abs(vna.trace("CH1_S11_1") - held).min() > 0.3


def test_an_average_that_is_not_cleared_mixes_two_connections(vna):
    vna.set_up(parameters=["b1,1"])
    vna.send("SENS:AVER ON;AVER:COUN 4;:SENS:SWE:GRO:COUN 4")
    vna.sweep(mode="GRO")
    before = vna.trace("b1,1")
    vna.sweep(SHORT, mode="GRO")
    mixed = vna.trace("b1,1")
    vna.send("SENS:AVER:CLE")
    vna.sweep(SHORT, mode="GRO")
    np.testing.assert_allclose(mixed, 0.75**4 * before + (1 - 0.75**4) * vna.trace("b1,1"))


def test_a_sweep_waits_for_its_trigger(vna):
    assert vna.errors("INIT") == [-213]
    vna.send("TRIG:SOUR MAN;:SENS:SWE:GRO:COUN 2;:SENS:SWE:MODE GRO;:INIT")
    with pytest.raises(VisaIOError):
        vna.ask("*OPC?")
    assert vna.ask("INIT;*OPC?;:SENS:SWE:MODE?") == "+1;HOLD"


def test_sweep_time_follows_points_bandwidth_and_point_averaging(vna):
    vna.send("SENS:BWID 10;SWE:POIN 100;:SENS:AVER ON;AVER:COUN 5")
    assert float(vna.ask("SENS:SWE:TIME?")) == pytest.approx(10, rel=0.01)
    assert float(vna.ask("SENS:AVER:MODE POIN;:SENS:SWE:TIME?")) == pytest.approx(50, rel=0.01)


def test_bare_real_rounds_the_axis_and_swap_turns_the_bytes(vna):
    vna.send("SENS:SWE:TYPE CW;POIN 1;:SENS:FREQ 1000000001;:FORM REAL")
    assert vna.visa.query_binary_values("CALC:X?", "f", is_big_endian=True) == [1e9]
    vna.send("FORM REAL,64;:FORM:BORD SWAP")
    assert vna.visa.query_binary_values("CALC:X?", "d", is_big_endian=False) == [1e9 + 1]


def test_a_noisy_analyser_keeps_its_data_in_32_bits(open_analyser):
    vna = open_analyser()
    vna.set_up()
    raw = vna.matrix(DUT)
    assert np.array_equal(raw, raw.astype(np.complex64))


def test_the_matrix_comes_in_columns_and_in_decibels_unless_told(vna):
    f = vna.set_up(parameters=["S11", "S21"])
    vna.sweep(DUT)
    s21 = vna.trace("S21")
    columns = vna.numbers('CALC:DATA:SNP:PORTS? "1,2"').reshape(9, -1)
    np.testing.assert_allclose(columns[3:5], [20 * np.log10(abs(s21)), np.angle(s21, deg=True)])
    vna.send("MMEM:STOR:TRAC:FORM:SNP RI")
    columns = vna.numbers('CALC:DATA:SNP:PORTS? "1,2"').reshape(9, -1)
    assert np.array_equal(columns[[0, 3, 4]], [f, s21.real, s21.imag])
    assert not columns[5:].any()


def test_a_sweep_beyond_the_devices_file_is_an_error_and_leaves_no_data(vna):
    vna.bench.connect([DUT])
    vna.send("SENS:SWE:MODE HOLD")
    assert "nothing is extrapolated" in vna.ask("SENS:SWE:MODE SING;:SYST:ERR?")
    assert vna.errors("CALC:DATA? SDATA") == [-200]
    vna.set_up()
    assert np.abs(vna.matrix(DUT)).min() > 0.01
