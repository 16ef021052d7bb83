import json
import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
import pyvisa

import zweitor
from tests.benches import edit, example


def transmission(address):
    """The largest raw S21 near 1 GHz, read as anyone's script would."""
    manager = pyvisa.ResourceManager("@py")
    with closing(manager.open_resource(address, read_termination="\n")) as vna:
        vna.query("*RST;:SENS:FREQ:STAR 0.9GHz;STOP 1.1GHz;:CALC:PAR:EXT 'x','S21';SEL 'x';*OPC?")
        numbers = vna.query_ascii_values("SENS:SWE:MODE SING;:CALC:DATA? SDATA")
    return np.abs(np.array(numbers).view(complex)).max()


def test_the_command_serves_the_device_obeys_lines_and_outlives_its_input():
    arguments = [sys.executable, "-m", "zweitor", "sim", "serve", "vna-solt", "--json"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(arguments, text=True, **pipes) as server:
        try:
            address = json.loads(server.stdout.readline())["vna"]
            assert address.startswith("TCPIP0::127.0.0.1::")
            assert transmission(address) > 0.3
            server.stdin.write("shrot 1\n\nattenuator = 3\nopen 1, load 2\n")
            server.stdin.close()
            assert "did you mean 'short'" in server.stdout.readline()
            assert server.stdout.readline().startswith("refused: ")
            assert server.stdout.readline() == "done: open 1, load 2\n"
            assert transmission(address) < 0.01
        finally:
            server.terminate()
        assert server.wait(10) == 0 or sys.platform == "win32"
        assert "Traceback" not in server.stderr.read()


@pytest.mark.parametrize("name", zweitor.examples())
def test_every_example_can_be_served(name):
    with zweitor.serve_simulation(name) as served:
        assert set(served.addresses) == set(served.bench.addresses.values())


def test_a_bench_file_leads_to_its_simulation(tmp_path):
    example(tmp_path)
    with zweitor.serve_simulation(tmp_path / "bench.yaml") as served:
        served.connect("nothing")
        assert transmission(served.addresses["vna"]) < 0.01
        for wrong in ("short 3", "short 1, open 1", "short 1 2", ""):
            with pytest.raises(zweitor.InputError):
                served.connect(wrong)
        served.connect("thru")
        assert transmission(served.addresses["vna"]) > 0.5


def test_what_is_no_simulation_is_refused(tmp_path, command):
    plan = example(tmp_path)
    edit(tmp_path / "bench.yaml", simulation=None)
    assert "did you mean 'vna-solt'" in command("sim", "serve", "vna-slot", status=2).err
    for file in (plan, tmp_path / "bench.yaml"):
        assert "is no simulation file" in command("sim", "serve", file, status=2).err
