"""The pyvisa back end behind `ResourceManager("simulation.yaml@zweitor")`."""

from itertools import count
from typing import Any

from pyvisa import rname
from pyvisa.constants import (
    BufferOperation,
    InterfaceType,
    ResourceAttribute,
    SerialTermination,
    StatusCode,
)
from pyvisa.errors import VisaIOError
from pyvisa_sim.highlevel import SimVisaLibrary

from drivers.sim._bench import SimulatedBench
from drivers.sim._links import Instrument, MessageLink, Stop, StreamLink
from measure.errors import InputError

__all__ = ["SimulatedVisaLibrary"]

_STATUS = {
    Stop.END: StatusCode.success,
    Stop.TERMINATOR: StatusCode.success_termination_character_read,
    Stop.COUNT: StatusCode.success_max_count_read,
}
_INPUT_BUFFERS = (
    BufferOperation.discard_read_buffer
    | BufferOperation.discard_read_buffer_no_io
    | BufferOperation.discard_receive_buffer
    | BufferOperation.discard_receive_buffer2
)
_NO_FILE = "unset"
_serial_numbers = count(1)


class SimulatedVisaLibrary(SimVisaLibrary):  # type: ignore[misc]
    """pyvisa-sim's sessions and attributes, in front of instruments that compute their replies.

    Attributes:
        bench: The bench behind the open resource manager.
    """

    bench: SimulatedBench

    @classmethod
    def of(cls, bench: SimulatedBench) -> "SimulatedVisaLibrary":
        """A library for a bench that exists already."""
        # pyvisa keeps one library for each path, so this one needs a path of its own.
        library = cls(f"{bench.document.path} ({next(_serial_numbers)})")
        library._given_bench = bench
        return library

    def _init(self) -> None:
        self.sessions: dict[int, Any] = {}
        self._links: dict[int, StreamLink] = {}
        self._given_bench: SimulatedBench | None = None

    def open_default_resource_manager(self) -> Any:
        """Load the file anew, so that no state outlives a closed resource manager."""
        if self.library_path == _NO_FILE:
            raise InputError("name a simulation file, as in 'simulation.yaml@zweitor'")
        self.bench = self._given_bench or SimulatedBench.load(str(self.library_path))
        self.devices = _by_canonical_address(self.bench)
        return super().open_default_resource_manager()

    def list_resources(self, session: int, query: str = "?*::INSTR") -> tuple[str, ...]:
        """The file's addresses that match `query`."""
        return tuple(rname.filter(self.devices, query))

    def open(self, session: int, resource_name: str, *options: Any) -> tuple[int, StatusCode]:
        """Open an address. One that is not in the file is an error."""
        handle, status = super().open(session, resource_name, *options)
        if status < 0:
            raise VisaIOError(status)
        opened = self.sessions[handle]
        is_stream = opened.parsed.resource_class == "SOCKET" or self._is_serial(handle)
        name = next(name for name, it in self.bench.instruments.items() if it is opened.device)
        connection = self.bench.faults.connection(name, self.bench.instruments)
        self._links[handle] = (StreamLink if is_stream else MessageLink)(connection)
        return handle, status

    def close(self, session: int) -> Any:
        """Close a session; replies that it left unread are lost."""
        self._links.pop(session, None)
        return super().close(session)

    def write(self, session: int, data: bytes) -> tuple[int, StatusCode]:
        """Send bytes."""
        link = self._link(session)
        with self.bench.lock:
            link.write(data, bool(self._attribute(session, ResourceAttribute.send_end_enabled)))
        return len(data), StatusCode.success

    def read(self, session: int, count: int) -> tuple[bytes, StatusCode]:
        """Receive bytes. Nothing can arrive later, so a time-out is raised without waiting."""
        link = self._link(session)
        with self.bench.lock:
            data, stop = link.read(count, self._terminator(session))
        if stop is Stop.TIMEOUT:
            raise VisaIOError(StatusCode.error_timeout)
        return data, _STATUS[stop]

    def clear(self, session: int) -> StatusCode:
        """A device clear."""
        with self.bench.lock:
            self._link(session).clear()
        return StatusCode.success

    def flush(self, session: int, mask: int) -> StatusCode:
        """Drop unread input, if `mask` names a read or receive buffer."""
        if mask & _INPUT_BUFFERS:
            self._link(session).discard()
        return StatusCode.success

    def read_stb(self, session: int) -> tuple[int, StatusCode]:
        """A serial poll."""
        with self.bench.lock:
            return self._link(session).status_byte(), StatusCode.success

    def _link(self, session: int) -> StreamLink:
        if session not in self._links:
            raise VisaIOError(StatusCode.error_invalid_object)
        return self._links[session]

    def _attribute(self, session: int, attribute: ResourceAttribute) -> Any:
        return self.get_attribute(session, attribute)[0]

    def _is_serial(self, session: int) -> bool:
        return self.sessions[session].parsed.interface_type_const is InterfaceType.asrl

    def _terminator(self, session: int) -> int | None:
        enabled = self._attribute(session, ResourceAttribute.termchar_enabled)
        if not enabled and self._is_serial(session):
            end_in = self._attribute(session, ResourceAttribute.asrl_end_in)
            enabled = end_in == SerialTermination.termination_char
        return int(self._attribute(session, ResourceAttribute.termchar)) if enabled else None


def _by_canonical_address(bench: SimulatedBench) -> dict[str, Instrument]:
    instruments = {}
    for address, name in bench.addresses.items():
        try:
            instruments[rname.to_canonical_name(address)] = bench.instruments[name]
        except rname.InvalidResourceName:
            raise bench.document.error("is not a VISA address", "resources", address) from None
    return instruments
