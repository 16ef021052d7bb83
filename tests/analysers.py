"""Every analyser's driver with the simulated model that it is tested against."""

from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import pyvisa

import sim_configs
from drivers.catalogue import DRIVERS
from drivers.link import Link
from drivers.sim import Placement, SimulatedBench, serve
from measure.documents import Document
from tests.benches import Tap, edit, example

SOCKET = "TCPIP0::127.0.0.1::5025::SOCKET"


class Dialect(NamedTuple):
    driver: str
    model: str
    digits: float = 1e-9
    """How far its number format may move a raw ratio."""
    address: str = SOCKET
    """In process, where it decides the kind of link."""


DIALECTS = [
    Dialect("keysight-pna", "N5222B"),
    Dialect("keysight-ena", "E5071C"),
    Dialect("copper-mountain", "M5180"),
    Dialect("rohde-schwarz-znb", "ZNB8"),
    Dialect("rohde-schwarz-zva", "ZVA24"),
    Dialect("hp-8753", "8753E", address="GPIB0::16::INSTR"),
    Dialect("librevna", "LibreVNA", 1e-6),
    Dialect("nanovna", "NanoVNA-H4", 1e-7, "ASRL1::INSTR"),
    Dialect("nanovna", "NanoVNA", 1e-7, "ASRL1::INSTR"),
]


def dialect(model):
    return next(row for row in DIALECTS if row.model == model)


def simulated(row, device=None, noise=False):
    """A bench with the analyser, tapped, and `dut` connected."""
    device = device or Path(sim_configs.__file__).parent / "devices" / "filter-with-isolator.s2p"
    text = f"""
        resources: {{'{row.address}': {{device: vna}}}}
        physics:
          instruments: {{vna: {row.model}}}
          noise: {noise}
          repeatability: false
          devices: {{dut: '{device}'}}
    """
    bench = SimulatedBench(Document.parse(text, Path("simulation.yaml")))
    bench.instruments["vna"] = Tap(bench.instruments["vna"])
    bench.connect([Placement("dut", (1, 2))])
    return bench


@contextmanager
def opened(row, transport="in process", driver=None, timeout=2, keys=None, **physics):
    bench, driver = simulated(row, **physics), driver or row.driver
    with _reached(bench, row, transport) as (manager, address):
        link = Link(manager, "vna", address, timeout)
        try:
            entry = DRIVERS[driver].entry_type(driver=driver, address=address, **keys or {})
            vna = DRIVERS[driver](link, entry)
            yield SimpleNamespace(vna=vna, tap=bench.instruments["vna"], bench=bench, row=row)
        finally:
            link.close()


@contextmanager
def _reached(bench, row, transport):
    if transport == "in process":
        yield bench.resource_manager(), row.address
        return
    with serve(bench) as addresses:
        yield pyvisa.ResourceManager("@py"), addresses["vna"]


def plan_on(folder, row, driver="vna", **given):
    """The SOLT example, moved to another analyser."""
    plan = example(folder, **{"max_power": None, "uncertainty": None} | given)
    edit(folder / "bench.yaml", instruments={"vna": {"driver": driver, "address": row.address}})
    edit(folder / "simulation.yaml", resources={row.address: {"device": "vna"}})
    edit(folder / "simulation.yaml", "physics", instruments={"vna": row.model})
    return plan
