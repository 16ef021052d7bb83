import sys

import pytest

from drivers import catalogue
from drivers._plugins import DriverTable
from drivers.vna.keysight_pna import KeysightPna
from tests.analysers import dialect, opened, simulated
from zweitor import InputError, InstrumentError

ENTRY_POINTS = """
[zweitor.drivers]
broken = acme_missing:Driver
Acme = acme_drivers:Acme
keysight-pna = acme_drivers:Acme
number = acme_drivers:NUMBER
unfinished = drivers.vna:Vna
"""
MODULE = """
from drivers.vna.librevna import LibreVna

NUMBER = 1

class Acme(LibreVna):
    @classmethod
    def identifies(cls, identity):
        return identity.startswith("Acme,")
"""


@pytest.fixture
def table(tmp_path, monkeypatch):
    (info := tmp_path / "acme-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: acme\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    (tmp_path / "acme_drivers.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(catalogue, "DRIVERS", DriverTable(catalogue._BUILT_IN))
    yield catalogue.DRIVERS
    sys.modules.pop("acme_drivers", None)


def answering(identity, monkeypatch):
    bench = simulated(dialect("LibreVNA"))
    bench.instruments["vna"].rules += [("IDN", lambda _: [identity])] * 2
    monkeypatch.setattr("tests.analysers.simulated", lambda row: bench)
    return opened(dialect("LibreVNA"), driver="vna")


def test_a_package_is_imported_only_for_its_own_driver(table, monkeypatch):
    assert "acme" in table
    assert table["keysight-pna"] is KeysightPna
    with opened(dialect("N5222B"), driver="vna"):
        assert "acme_drivers" not in sys.modules
    with answering(b"Acme,One,7,1.0\n", monkeypatch) as it:
        assert (type(it.vna).__name__, it.vna.entry.driver) == ("Acme", "acme")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("broken", "cannot be loaded from acme_missing:Driver: ModuleNotFoundError"),
        ("number", "is no subclass"),
        ("unfinished", "lacks configure, measure"),
    ],
)
def test_a_broken_driver_is_named_with_its_package(table, name, cause):
    with pytest.raises(InputError, match=f"'{name}' of the package acme {cause}"):
        table[name]


def test_an_unknown_analyser_is_refused_with_the_drivers_that_failed_to_load(table, monkeypatch):
    with (
        pytest.raises(InstrumentError, match=r"no analyser's driver knows.*'broken'"),
        answering(b"Other,One,7,1.0\n", monkeypatch),
    ):
        pass
