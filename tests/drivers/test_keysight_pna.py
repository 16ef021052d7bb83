from contextlib import ExitStack

import numpy as np
import pytest
import pyvisa

from drivers.instrument import InstrumentEntry
from drivers.link import Link
from drivers.sim import Placement, serve
from drivers.sweep import Sweep
from drivers.vna.keysight_pna import KeysightPna
from tests.benches import edit, example, tapped
from zweitor import InputError, InstrumentError

SWEEP = Sweep(start="0.5 GHz", stop="2 GHz", points=16)
ALL = ["S11", "S21", "S12", "S22"]


@pytest.fixture(params=["in process", "gpib", "loopback"])
def open_pna(request, tmp_path):
    """Gives the driver and the tap on the simulated analyser, over each kind of transport."""
    with ExitStack() as stack:

        def open_(noise=False, **entry):
            example(tmp_path, noise=noise)
            address = (
                "GPIB0::16::INSTR" if request.param == "gpib" else "TCPIP0::127.0.0.1::5025::SOCKET"
            )
            edit(tmp_path / "simulation.yaml", resources={address: {"device": "vna"}})
            bench = tapped(tmp_path / "simulation.yaml")
            bench.connect([Placement("dut", (1, 2))])
            manager = bench.resource_manager()
            if request.param == "loopback":
                manager, address = (
                    pyvisa.ResourceManager("@py"),
                    stack.enter_context(serve(bench))["vna"],
                )
            link = Link(manager, "vna", address, timeout=0.5)
            stack.callback(link.close)
            entry = InstrumentEntry(driver="keysight-pna", address=address, **entry)
            return KeysightPna(link, entry), bench.instruments["vna"], bench

        yield open_


@pytest.mark.parametrize(
    ("sweep", "expected"),
    [
        ({"start": 1_000_000_001, "stop": 1_000_000_011, "points": 3}, 1e9 + np.array([1, 6, 11])),
        ({"start": "0.5 GHz", "stop": "2 GHz", "points": 3, "spacing": "log"}, [0.5e9, 1e9, 2e9]),
        ({"start": "1 GHz", "stop": "1 GHz", "points": 1}, [1e9]),
        (
            {
                "segments": [
                    {"start": 6e8, "stop": 8e8, "points": 3},
                    {"start": 8e8, "stop": 2e9, "points": 2},
                ]
            },
            [6e8, 7e8, 8e8, 8e8, 2e9],
        ),
    ],
)
def test_the_axis_is_read_in_64_bits_for_every_kind_of_sweep(open_pna, sweep, expected):
    pna, tap, _ = open_pna()
    tap.instrument.receive(b"FORM REAL,32;:FORM:BORD SWAP\n")
    np.testing.assert_allclose(pna.configure(Sweep(**sweep)), expected, rtol=1e-14)
    assert pna.measure(["S21"])["S21"].shape == (len(expected),)


def test_binary_traces_are_those_that_the_analyser_gives_as_text(open_pna):
    pna, tap, _ = open_pna()
    pna.configure(Sweep(start="0.5 GHz", stop="2 GHz", points=401))
    traces = pna.measure([*ALL, "a2/b2,1"])
    assert b"\n" in traces["S11"].tobytes()
    text = tap.ask("FORM ASC,0;:MMEM:STOR:TRAC:FORM:SNP RI;:CALC:DATA:SNP:PORTS? '1,2'")
    columns = np.array(text.split(","), float).reshape(9, 401)
    np.testing.assert_allclose(
        [traces[x] for x in ALL], columns[1::2] + 1j * columns[2::2], atol=1e-10
    )
    assert 0.01 < np.abs(traces["a2/b2,1"]).mean() < 0.3


def test_settings_are_recorded_as_read_back(open_pna):
    pna, _, _ = open_pna()
    pna.configure(SWEEP.model_copy(update={"if_bandwidth": 1234.0}))
    assert pna.settings["if_bandwidth_hz"] == 1500


def test_the_time_out_grows_with_sweep_time_ports_and_averages(open_pna, monkeypatch):
    pna, tap, _ = open_pna()
    pna.configure(SWEEP.model_copy(update={"if_bandwidth": 1.0, "averages": 10}))
    allowed, query = {}, pna.link.query
    monkeypatch.setattr(pna.link, "query", lambda m, t=None: allowed.update({m: t}) or query(m, t))
    pna.measure(ALL)
    assert allowed["*OPC?"] > float(tap.ask("SENS:SWE:TIME?")) * 2 * 10 >= 320


@pytest.mark.parametrize(
    "change",
    [{"stop": 27e9}, {"start": 1e6}, {"power": 14.0}, {"points": 100_004}, {"averages": 70_000}],
)
def test_a_setting_out_of_range_is_refused_before_any_command(open_pna, change):
    pna, tap, _ = open_pna()
    with pytest.raises(InputError, match="N5222B"):
        pna.configure(SWEEP.model_copy(update=change))
    assert tap.heard == ["*IDN?"]


def test_an_instrument_error_is_raised_with_its_command(open_pna):
    pna, _, _ = open_pna(max_power="20 dBm")
    with pytest.raises(InstrumentError, match=r"-222.*SOUR1:POW1 18"):
        pna.configure(SWEEP.model_copy(update={"power": 18.0}))


def test_a_change_at_the_front_panel_stops_the_measurement(open_pna):
    pna, tap, _ = open_pna()
    pna.configure(SWEEP)
    tap.instrument.receive(b"SOUR:POW 10\n")
    with pytest.raises(InstrumentError, match="changed during the run: power_dbm"):
        pna.measure(ALL)
    assert "OUTP ON" not in tap.heard


@pytest.mark.parametrize("query", ["SENS1:BWID?", "*IDN?", "*OPC?"])
def test_a_late_reply_is_not_taken_for_the_next_answer(open_pna, query):
    pna, tap, _ = open_pna()
    pna.configure(SWEEP)
    tap.rules.append((query.strip("*?"), tap.answer_late))
    with pytest.raises(InstrumentError, match="did not answer"):
        pna.ask(query)
    assert [pna.ask_number("SENS1:SWE:POIN?"), pna.ask_number("SOUR1:POW1?")] == [16, -10]


NAN = np.array(9.91e37, ">f8").tobytes()


@pytest.mark.parametrize(
    ("pattern", "damage", "cause"),
    [
        ("SDATA", lambda block: block[:-20], "did not answer"),
        ("SDATA", lambda block: block[:50] + b"xx" + block[50:], "longer than it says"),
        ("SDATA", lambda block: b"#3128" + block[5:133] + b"\n", "128 bytes where 256"),
        ("SDATA", lambda block: b"1.0,2.0\n", "not with a binary block"),
        ("SDATA", lambda block: block[:5] + NAN + block[13:], "not numbers"),
        ("SDATA", lambda block: block[:5] + bytes(256) + b"\n", "nothing was measured"),
        (r"SWE:MODE\?", lambda reply: b"SING\n", "has not ended"),
        (r"\*OPC\?", lambda reply: b"0\n", "did not confirm"),
    ],
)
def test_damage_never_passes_as_data_and_the_link_recovers(open_pna, pattern, damage, cause):
    pna, tap, _ = open_pna()
    pna.configure(SWEEP)
    sound = pna.measure(["S11"])["S11"]
    tap.rules.append((pattern, lambda replies: [damage(replies[0])]))
    with pytest.raises(InstrumentError, match=cause):
        pna.measure(["S11"])
    assert pna.ask("OUTP?") == "0"
    np.testing.assert_array_equal(pna.measure(["S11"])["S11"], sound)
