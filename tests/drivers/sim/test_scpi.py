import struct
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.sim import SimulatedBench
from drivers.sim._scpi.commands import Commands
from measure.documents import Document

FILE = "resources: {}\nphysics: {instruments: {vna: N5222B}}"


def instrument():
    return SimulatedBench(Document.parse(FILE, Path("simulation.yaml"))).instruments["vna"]


@pytest.mark.parametrize(
    "line",
    [
        "SENS:FREQ:STAR 2e9",
        "sense1:frequency:start 2 GHz",
        "  :Sens:Frequency:Star\t+2000MHZ \r",
        "SENS:FREQ:STOP 3e9;STAR .2E+10",
        "SENS:FREQ:STOP 3e9;*CLS;STAR 2e9;",
        "SOUR:POW -5;:SENS:FREQ:STAR 2000000 khz",
    ],
)
def test_spellings_of_one_command(vna, line):
    vna.send(line)
    assert vna.ask("SENS:FREQ:STAR?") == "+2.00000000000E+09"


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("SENS:FREQU:STAR 2e9", -113),
        ("SENS:FREQ2:STAR 2e9", -113),
        ("SOUR:POW -5;SENS:FREQ:STAR 2e9", -113),
        ("SENS:FREQ:STOP 3e9\nSTAR 2e9", -113),
        ("NONSENSE;:SENS:FREQ:STAR 2e9", -113),
        ("SENS:AVER:CLE?", -113),
        ("SENS7:FREQ:STAR 2e9", -114),
        ("SOUR:POW3 0", -114),
        ("SENS:FREQ:STAR", -109),
        ("SENS:FREQ:STAR 2,5e9", -108),
        ("SENS:FREQ:STAR? 5", -108),
        ("SENS:FREQ:STAR nan", -104),
        ("SENS:FREQ:STAR 2 dBm", -131),
        ("SENS:FREQ:STAR 27 GHz", -222),
        ("SENS:SWE:POIN 1e999", -222),
        ("SENS:SWE:TYPE LINE", -224),
        ("CALC:PAR:SEL 'open", -151),
    ],
)
def test_a_bad_command_is_queued_and_changes_nothing(vna, line, code):
    assert vna.errors(line) == [code]
    assert float(vna.ask("SENS:FREQ:STAR?")) == 10e6


def test_a_line_goes_on_after_an_execution_error(vna):
    assert vna.errors("SENS:SWE:POIN 0;POIN 11") == [-222]
    assert vna.ask("SENS:SWE:POIN?") == "+11"


def test_optional_nodes_synonyms_and_limits(vna):
    vna.send("SENS:BAND:RES MIN;:SOUR1:POW2:LEV:IMM:AMPL maximum;:SENS:FREQ:FIX 0.1GHz")
    replies = vna.ask("SENS:BWID?;FREQ?;SWE:POIN? MAX;:SOUR:POW?;POW? MIN")
    assert [float(reply) for reply in replies.split(";")] == [1, 1e8, 100_003, 13, -30]


def test_quotes_hide_separators(vna):
    vna.send("""CALC:PAR:EXT 'it''s; "#15", ok',"S21";SEL "it's; ""#15"", ok" """)
    assert vna.ask("CALC:PAR:SEL?") == '''"it's; ""#15"", ok"'''


def test_a_block_is_read_by_its_length_however_it_arrives():
    awkward = struct.unpack(">d", b"\x41\xd0\n;,'\"#")[0]
    payload = struct.pack(">4d", 1, 1, awkward, awkward)
    message = b"FORM REAL,64;:SENS:SEGM:LIST SSTOP,1,#232" + payload + b";LIST?\n"
    pna = instrument()
    [reply] = [reply for byte in message for reply in pna.receive(bytes([byte]))]
    assert reply.startswith(b"#264" + payload)
    assert len(reply) == 4 + 64 + 1


def test_end_finishes_a_message_even_inside_a_block():
    pna = instrument()
    assert pna.receive(b"FORM REAL,64;:SENS:SEGM:LIST SSTOP,1,#232short", end=True) == []
    assert pna.receive(b"SYST:ERR?", end=True) == [b'-161,"Invalid block data"\n']


def test_an_endless_message_is_dropped():
    pna = instrument()
    pna.receive(b"SENS:SEGM:LIST SSTOP,1,#9999999999" + bytes(2**25))
    assert pna.receive(b"SYST:ERR?\n") == [b'-223,"Too much data"\n']


def test_a_full_error_queue_keeps_the_oldest_and_says_so(vna):
    assert vna.errors("SOUR:POW 99\n" + "WHAT\n" * 200) == [-222, *98 * [-113], -350]
    assert vna.ask("SYST:ERR?") == '+0,"No error"'


def test_status_registers(vna):
    vna.visa.write("*ESE 32;*SRE 32;*OPC;WHAT")
    assert vna.ask("*RST;*STB?;*ESR?;*ESR?;*STB?") == "+100;+33;+0;+4"
    assert vna.ask("*CLS;*STB?") == "+0"


def test_a_header_cannot_be_declared_twice():
    commands = Commands()
    commands.on("OUTPut[:STATe]")(print)
    with pytest.raises(ValueError, match="declared twice"):
        commands.on("OUTP")(print)


HEADERS = st.sampled_from(sorted(instrument()._commands._spellings)).map(str.encode)
WORDS = b"0 1 2 -1 1e9 1e999 MAX ON OFF SEGM SING REAL SSTOP FDATA 'CH1_S11_1' 'A/B' '1,2' #14abcd"
FIELDS = st.lists(st.sampled_from(WORDS.split()) | st.binary(max_size=4), max_size=3)


@given(st.lists(st.tuples(HEADERS, FIELDS), min_size=20, max_size=40))
def test_no_input_breaks_the_instrument(lines):
    pna = instrument()
    for header, fields in lines:
        pna.receive(header + b" " + b",".join(fields), end=True)
    assert pna.receive(b"*RST;*OPC?\n") == [b"+1\n"]
