"""The bench file: which instruments there are, where, and through which VISA back end."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from pydantic import AliasChoices, BaseModel, Field

from drivers.catalogue import DRIVERS
from drivers.exchange_log import recording, replaying
from drivers.instrument import Instrument, InstrumentEntry, Limits
from drivers.link import Link
from drivers.noise import EnrTable, NoiseEntry, read_enr
from drivers.sim import SimulatedBench
from drivers.test_set import TestSetEntry
from measure.documents import AnyCase, Document, Seconds, Section, suggest
from measure.errors import InputError, InstrumentError, warn

__all__ = ["Bench", "bench_of", "load_bench"]

_BACKENDS = {"pyvisa-py": "@py", "@py": "@py", "vendor": "@ivi", "@ivi": "@ivi"}
_TRIES_TO_MAKE_SAFE = 4


class _Named(BaseModel, defer_build=True):
    """An instrument's other keys depend on its driver."""

    driver: Annotated[
        str, AnyCase, Field(validation_alias=AliasChoices("driver", "Driver", "DRIVER"))
    ]


class _Recovery(Section):
    attempts: Annotated[int, Field(ge=0, le=100)] = 3
    pause: Annotated[Seconds, Field(ge=0, le=3600)] = 5.0


class _BenchFile(Section):
    instruments: dict[str, _Named] = Field(default_factory=dict)
    test_set: TestSetEntry | None = None
    noise: NoiseEntry | None = None
    backend: str = "pyvisa-py"
    simulation: str | None = None
    recovery: _Recovery = Field(default_factory=_Recovery)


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
    recovery: _Recovery = field(default_factory=_Recovery)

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
        with self.manager(simulated) as manager, self.connect_through(manager) as instruments:
            yield instruments

    @contextmanager
    def manager(
        self,
        simulated: SimulatedBench | None,
        *,
        log: str | Path | None = None,
        replay: str | Path | None = None,
        resume: bool = False,
    ) -> Iterator[Any]:
        """The pyvisa resource manager, writing a log if asked to, or a log in its place."""
        if log and replay:
            raise InputError("a log is either written or replayed, not both")
        if replay:
            source = replaying(Path(replay), last=resume)
        else:
            visa = simulated.resource_manager() if simulated else self._resource_manager()
            source = recording(visa, Path(log) if log else None, append=resume)
        with source as manager:
            yield manager

    @contextmanager
    def connect_through(
        self, manager: Any, names: Iterable[str] | None = None
    ) -> Iterator[dict[str, Instrument]]:
        """As `connect`, with a resource manager at hand, and perhaps for some instruments only."""
        with ExitStack() as stack:
            instruments = {}
            for name in self.instruments if names is None else names:
                instruments[name] = self._identify(manager, name)
                stack.callback(_leave, instruments[name], partial(self._identify, manager, name))
            yield instruments

    def _identify(self, manager: Any, name: str) -> Instrument:
        link = self._open(manager, name, self.instruments[name])
        try:
            return self.driver(name)(link, self.instruments[name])
        except BaseException:
            link.close()
            raise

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


def _leave(instrument: Instrument, reopen: Callable[[], Instrument]) -> None:
    """Make an instrument safe and close it, over a new link if the old one fails."""
    faults = []
    for attempt in range(_TRIES_TO_MAKE_SAFE):
        try:
            _make_safe_and_close(reopen() if attempt else instrument)
        except (InstrumentError, InputError) as error:
            faults.append(error)
        else:
            return
    warn(f"RF may still be on: {faults[0]}")


def _make_safe_and_close(instrument: Instrument) -> None:
    try:
        instrument.make_safe()
    except KeyboardInterrupt:  # An impatient second Ctrl-C must not leave RF on.
        instrument.make_safe()
        raise
    finally:
        instrument.link.close()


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
        document,
        instruments,
        written.backend,
        simulation,
        written.test_set,
        written.noise,
        recovery=written.recovery,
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
