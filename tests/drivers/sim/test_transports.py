import socket
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
import pyvisa
from pyvisa.constants import BufferOperation, StatusCode
from pyvisa.errors import VisaIOError

import sim_configs
from drivers.sim import Placement, SimulatedBench, serve
from measure.errors import InputError

SOCKET, GPIB = "TCPIP0::127.0.0.1::5025::SOCKET", "GPIB0::16::INSTR"
LINES = {"read_termination": "\n", "write_termination": "\n"}
EXAMPLES = sorted(Path(sim_configs.__file__).parent.glob("*/simulation.yaml"))


@pytest.fixture
def bench(simulation):
    return SimulatedBench.load(simulation(noise=False, repeatability=False))


@pytest.fixture(params=["in process", "loopback"])
def visa(request, bench):
    with ExitStack() as stack:
        if request.param == "loopback":
            manager, address = (
                pyvisa.ResourceManager("@py"),
                stack.enter_context(serve(bench))["vna"],
            )
        else:
            manager, address = stack.enter_context(closing(bench.resource_manager())), SOCKET
        yield stack.enter_context(manager.open_resource(address, **LINES))


def test_text_and_blocks_carry_the_same_trace(bench, visa):
    bench.connect([Placement("dut", (1, 2))])
    visa.write("SENS:FREQ:STAR 1e9;STOP 2e9;:SENS:SWE:POIN 5001;MODE SING")
    text = visa.query_ascii_values("CALC:DATA? SDATA")
    block = visa.query_binary_values("FORM REAL,64;:CALC:DATA? SDATA", "d", is_big_endian=True)
    assert len(block) == 10_002
    assert block == pytest.approx(text, abs=1e-11)


def test_a_block_goes_in(visa):
    visa.write_binary_values("FORM REAL,64;:SENS:SEGM:LIST SSTOP,1,", [1, 7, 1e9, 2e9], "d", True)
    assert visa.query("SENS:SWE:TYPE SEGM;POIN?") == "+7"


def test_a_socket_has_no_end(visa):
    visa.read_termination, visa.timeout = None, 100
    with pytest.raises(VisaIOError, match="TMO"):
        visa.query("*IDN?")


def test_on_a_socket_an_unread_reply_answers_the_next_query(visa):
    visa.write("*OPC?")
    assert visa.query("*IDN?") == "+1"
    assert visa.read().startswith("Keysight")


def test_the_link_survives_a_sweep_that_has_no_answer(bench, visa):
    bench.connect([Placement("dut", (1, 2))])
    assert visa.query("SENS:SWE:MODE SING;:SYST:ERR?").startswith("-200")
    assert visa.query("*OPC?") == "+1"


def test_gpib_has_end_and_query_errors(bench):
    visa = bench.resource_manager().open_resource(GPIB, write_termination="", timeout=None)
    visa.write("*IDN?")
    assert visa.query("SYST:ERR?").startswith("-410")
    with pytest.raises(VisaIOError, match="TMO"):
        visa.read()
    assert visa.query("SYST:ERR?") == '-420,"Query unterminated"\n'


def test_a_serial_read_ends_with_the_line(bench):
    visa = bench.resource_manager().open_resource("ASRL1::INSTR")
    visa.write("*OPC?\n*IDN?")
    assert visa.read() == "+1\n"
    visa.flush(BufferOperation.discard_receive_buffer)
    assert visa.query("OUTP?") == "1\n"


def test_clear_drops_replies_and_half_a_message_but_not_errors(bench):
    visa = bench.resource_manager().open_resource(SOCKET, **LINES)
    visa.write_raw(b"WHAT\n*IDN?\nSENS:FR")
    assert visa.read_stb() == 16 + 4
    visa.clear()
    assert visa.read_stb() == 4
    assert visa.query("*OPC?") == "+1"


def test_an_address_that_is_not_in_the_file_is_not_found(bench):
    with pytest.raises(VisaIOError) as refusal:
        bench.resource_manager().open_resource("GPIB0::17::INSTR")
    assert refusal.value.error_code == StatusCode.error_resource_not_found


def test_state_belongs_to_the_bench(bench):
    def ask(bench, query):
        with closing(bench.resource_manager()) as manager:
            return manager.open_resource(SOCKET, **LINES).query(query)

    assert ask(bench, "OUTP OFF;OUTP?") == ask(bench, "OUTP?") == "0"
    assert ask(SimulatedBench.load(bench.document.path), "OUTP?") == "1"


def test_a_manager_opened_by_path_starts_afresh(simulation):
    library = f"{simulation()}@zweitor"
    with closing(pyvisa.ResourceManager(library)) as first:
        assert first.open_resource(SOCKET, **LINES).query("OUTP OFF;OUTP?") == "0"
    with closing(pyvisa.ResourceManager(library)) as second:
        assert second.open_resource(SOCKET, **LINES).query("OUTP?") == "1"
    with pytest.raises(InputError, match="name a simulation file"):
        pyvisa.ResourceManager("@zweitor")


def test_the_server_outlives_a_client_and_hangs_up_when_it_ends(bench):
    with serve(bench) as addresses:
        _, host, port, _ = addresses["vna"].split("::")
        assert host == "127.0.0.1"
        with socket.create_connection((host, int(port)), timeout=5) as gone:
            gone.sendall(b"*OPC?\nSENS:FR")
            assert gone.recv(99) == b"+1\n"
        client = socket.create_connection((host, int(port)), timeout=5)
        client.sendall(b"*OPC?\n")
        assert client.recv(99) == b"+1\n"
    with client:
        assert client.recv(99) == b""


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.parent.name)
def test_stock_pyvisa_sim_opens_the_examples_and_agrees_on_who_is_there(path):
    bench = SimulatedBench.load(path)
    with closing(pyvisa.ResourceManager(f"{path}@sim")) as manager:
        for address, name in bench.addresses.items():
            device = bench.document.data["devices"][name]
            query = device["dialogues"][0]["q"] + next(iter(device["eom"].values()))["q"]
            stock = manager.open_resource(address, read_termination="\n")
            stock.write_raw(query.encode())
            assert [stock.read_raw()] == bench.instruments[name].receive(query.encode())


@pytest.mark.parametrize("over_socket", [False, True])
def test_a_greeting_comes_first_on_each_new_stream(over_socket):
    bench = SimulatedBench.load(Path(sim_configs.__file__).parent / "bridge-null/simulation.yaml")
    with ExitStack() as stack:
        manager = pyvisa.ResourceManager("@py") if over_socket else bench.resource_manager()
        in_file = {name: address for address, name in bench.addresses.items()}
        address = (stack.enter_context(serve(bench)) if over_socket else in_file)["switch"]
        stack.callback(manager.close)
        for _ in range(2):
            switch = manager.open_resource(address, **LINES)
            assert [switch.query("SN?"), switch.read()] == ["", "SN=SIMULATED\r"]
            switch.close()
