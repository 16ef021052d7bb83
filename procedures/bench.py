"""The bench file: which instruments there are, where, and through which VISA back end."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import AliasChoices, BaseModel, Field

from drivers.catalogue import DRIVERS
from drivers.instrument import Instrument, InstrumentEntry, Limits
from drivers.link import Link
from drivers.noise import EnrTable, NoiseEntry, read_enr
from drivers.sim import SimulatedBench
from drivers.test_set import TestSetEntry
from measure.documents import AnyCase, Document, Section, suggest
from measure.errors import InstrumentError, warn

__all__ = ["Bench", "bench_of", "load_bench"]

_BACKENDS = {"pyvisa-py": "@py", "@py": "@py", "vendor": "@ivi", "@ivi": "@ivi"}


class _Named(BaseModel, defer_build=True):
    """An instrument's other keys depend on its driver."""

    driver: Annotated[
        str, AnyCase, Field(validation_alias=AliasChoices("driver", "Driver", "DRIVER"))
    ]


class _BenchFile(Section):
    instruments: dict[str, _Named] = Field(default_factory=dict)
    test_set: TestSetEntry | None = None
    noise: NoiseEntry | None = None
    backend: str = "pyvisa-py"
    simulation: str | None = None


@dataclass(frozen=True)
class Bench:
    """A checked bench file. Nothing is opened until `connect`.

    Attributes:
        enr: The table that `noise` names, if the bench was loaded from its file.
    """

    document: Document
    instruments: dict[str, InstrumentEntry]
    backend: str
    simulation: Path | None
    test_set: TestSetEntry | None
    noise: NoiseEntry | None = None
    enr: EnrTable | None = None

    def driver(self, name: str) -> type[Instrument]:
        """The driver of the instrument called `name`."""
        return DRIVERS[self.instruments[name].driver]

    def limits(self) -> list[Limits]:
        """What is known of each part's range before any is opened."""
        limits = [self.driver(name).limits_of(entry) for name, entry in self.instruments.items()]
        return limits + [part.limits for part in (self.test_set, self.enr) if part]

    def only(self, kind: type[Instrument], what: str) -> str:
        """The name of the bench's one instrument of a kind."""
        names = [name for name in self.instruments if issubclass(self.driver(name), kind)]
        if len(names) != 1:
            raise self.document.error(f"one {what} is needed, not {len(names)}", "instruments")
        return names[0]

    @contextmanager
    def connect(self, simulated: SimulatedBench | None = None) -> Iterator[dict[str, Instrument]]:
        """Open every instrument. However the block ends, each is made safe and closed."""
        manager = simulated.resource_manager() if simulated else self._resource_manager()
        with ExitStack() as stack:
            instruments = {}
            for name, entry in self.instruments.items():
                link = self._open(manager, name, entry)
                stack.callback(link.close)
                instruments[name] = self.driver(name)(link, entry)
                stack.callback(_make_safe, instruments[name])
            yield instruments

    def _open(self, manager: Any, name: str, entry: InstrumentEntry) -> Link:
        try:
            return Link(manager, name, entry.address, entry.timeout)
        except InstrumentError:
            if self.simulation is None:
                raise
            cause = f"is not in {self.simulation.name}; remove 'simulation' to use real hardware"
            raise self.document.error(cause, "instruments", name, "address") from None

    def _resource_manager(self) -> Any:
        import pyvisa

        try:
            return pyvisa.ResourceManager(self.backend)
        except (OSError, ValueError, pyvisa.Error) as error:
            raise self.document.error(f"VISA cannot be loaded: {error}", "backend") from None


def _make_safe(instrument: Instrument) -> None:
    try:
        try:
            instrument.make_safe()
        except KeyboardInterrupt:  # An impatient second Ctrl-C must not leave RF on.
            instrument.make_safe()
            raise
    except InstrumentError as error:
        warn(f"RF may still be on: {error}")


def load_bench(path: Path) -> Bench:
    """Read and check a bench file."""
    bench = bench_of(Document.read(path))
    backend = _backend(bench.backend, bench.document)
    for name, entry in bench.instruments.items():
        if not _is_address(entry.address, backend):
            cause = "is not a VISA address, such as TCPIP0::<host>::5025::SOCKET"
            raise bench.document.error(cause, "instruments", name, "address")
    with bench.document.blame("noise", "enr"):
        enr = read_enr(bench.document.locate(bench.noise.enr)) if bench.noise else None
    return replace(bench, backend=backend, enr=enr)


def bench_of(document: Document) -> Bench:
    """The bench as described, without what only matters for reaching it from this computer."""
    written = document.validate(_BenchFile)
    instruments = {}
    for name, named in written.instruments.items():
        if named.driver not in DRIVERS:
            cause = f"unknown driver {named.driver!r}; {suggest(named.driver, DRIVERS)}"
            raise document.error(cause, "instruments", name, "driver")
        instruments[name] = document.validate(DRIVERS[named.driver].entry_type, "instruments", name)
    if written.test_set:
        with document.blame("test_set"):
            written.test_set.check(instruments)
    if written.noise:
        with document.blame("noise"):
            written.noise.check(instruments)
    simulation = document.locate(written.simulation) if written.simulation else None
    return Bench(
        document, instruments, written.backend, simulation, written.test_set, written.noise
    )


def _is_address(text: str, backend: str) -> bool:
    from pyvisa import rname

    if "::" not in text:
        return backend != "@py"  # It may be an alias in a vendor's VISA.
    try:
        rname.parse_resource_name(text)
    except ValueError:
        return False
    return True


def _backend(written: str, document: Document) -> str:
    if written.lower() in _BACKENDS:
        return _BACKENDS[written.lower()]
    if (library := document.locate(written)).is_file():
        return f"{library}@ivi"
    raise document.error("should be pyvisa-py, vendor, or the path of a VISA library", "backend")
