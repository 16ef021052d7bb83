"""Other projects' drivers read a sweep from the served simulator, through pyvisa-py."""

import importlib
import os
from contextlib import closing

import numpy as np
import pytest
import pyvisa
from pyvisa.constants import ResourceAttribute

from drivers.sim import serve
from tests.benches import F
from tests.drivers.scpi_analysers import bench_with, true_ratios

NAMES = [["S11", "S12"], ["S21", "S22"]]


def client(module):
    if os.environ.get("CI"):
        return importlib.import_module(module)
    return pytest.importorskip(module, reason=f"{module} comes with the `test` extra")


@pytest.fixture
def served(request, tmp_path):
    """The address and the true sweep. The client must leave no error in the queue."""
    bench = bench_with(request.param, tmp_path)
    with serve(bench) as addresses:
        yield addresses["vna"], true_ratios(bench)
    assert int(bench.instruments["vna"].ask("SYST:ERR?").split(",")[0]) == 0


def assert_matrix(read, true, tolerance):
    matrix = np.array([[read(name) for name in row] for row in NAMES]).transpose(2, 0, 1)
    np.testing.assert_allclose(matrix, true, atol=tolerance, rtol=0)


@pytest.mark.parametrize("served", ["N5222B"], indirect=True)
def test_the_qcodes_pna_driver(served):
    address, true = served
    driver = client("qcodes.instrument_drivers.Keysight.Keysight_N5222B").KeysightN5222B
    with closing(driver("pna", address, visalib="@py", device_clear=False)) as pna:
        pna.start(F[0])
        pna.stop(F[-1])
        pna.points(F.size)
        trace = pna.traces[0]

        def read(name):
            trace.trace(name)
            return trace.polar()

        assert_matrix(read, true, 1e-7)  # It asks for 32 bits.
        np.testing.assert_array_equal(pna.frequency_axis(), F)


@pytest.mark.parametrize("served", ["ZNB8"], indirect=True)
def test_the_qcodes_znb_driver(served):
    address, true = served
    driver = client("qcodes.instrument_drivers.rohde_schwarz.ZNB").RohdeSchwarzZNBBase
    # It expects each reply with its line feed, which on a socket must also end the read.
    resource = pyvisa.ResourceManager("@py").open_resource(address)
    resource.set_visa_attribute(ResourceAttribute.termchar_enabled, True)
    with closing(driver("znb", None, resource=resource, device_clear=False)) as znb:
        znb.rf_on()

        def read(name):
            channel = getattr(znb, name)
            channel.start(F[0])
            channel.stop(F[-1])
            channel.npts(F.size)
            channel.avg(1)
            magnitude, phase = channel.trace_mag_phase()
            return magnitude * np.exp(1j * phase)

        assert_matrix(read, true, 1e-10)


@pytest.mark.parametrize("served", ["M5180"], indirect=True)
def test_the_qcodes_copper_mountain_driver(served):
    address, true = served
    driver = client("qcodes.instrument_drivers.CopperMountain").CopperMountainM5180
    with closing(driver("cmt", address, visalib="@py", device_clear=False)) as cmt:
        cmt.start(F[0])
        cmt.stop(F[-1])
        cmt.number_of_points(F.size)
        cmt.trigger_source("bus")
        f, *columns = cmt.get_s_parameters(expected_measurement_duration=5)
    values = 10 ** (np.array(columns[::2]) / 20) * np.exp(1j * np.array(columns[1::2]))
    np.testing.assert_array_equal(f, F)
    np.testing.assert_allclose(values.T.reshape(-1, 2, 2), true, atol=1e-10, rtol=0)


@pytest.mark.parametrize("served", ["ZVA24"], indirect=True)
def test_the_scikit_rf_zva_driver(served):
    address, true = served
    zva = client("skrf.vi.vna.rohde_schwarz").ZVA(address, backend="@py")
    with closing(zva._resource):
        zva.timeout = 5000
        zva.ch1.frequency = client("skrf").Frequency.from_f(F, unit="Hz")
        network = zva.ch1.get_snp_network()
    np.testing.assert_array_equal(network.f, F)
    np.testing.assert_allclose(network.s, true, atol=1e-14, rtol=0)
