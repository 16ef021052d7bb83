"""The bench's instruments on loopback sockets."""

import selectors
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from drivers.sim._bench import SimulatedBench
from drivers.sim._links import Instrument

__all__ = ["serve"]

_HOST = "127.0.0.1"


@contextmanager
def serve(bench: SimulatedBench) -> Iterator[dict[str, str]]:
    """Serve each instrument on a free port of this computer; yields their VISA addresses."""
    with ExitStack() as stack:
        addresses = {}
        for name in bench.instruments:
            server = _Server(partial(bench.faults.connection, name, bench.instruments), bench.lock)
            stack.callback(server.stop)
            addresses[name] = f"TCPIP0::{_HOST}::{server.port}::SOCKET"
        yield addresses


class _Server:
    """One thread that accepts, and one for each client."""

    def __init__(self, connect: Callable[[], Instrument], lock: threading.Lock) -> None:
        self._connect = connect
        self._lock = lock
        self._listener = socket.create_server((_HOST, 0))
        self.port: int = self._listener.getsockname()[1]
        self._clients: dict[socket.socket, threading.Thread] = {}
        self._stop_wanted, self._stop_button = socket.socketpair()
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()

    def stop(self) -> None:
        self._stop_button.close()
        self._acceptor.join()
        self._listener.close()
        self._stop_wanted.close()
        for client, thread in self._clients.copy().items():
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
            thread.join()

    def _accept(self) -> None:
        with selectors.DefaultSelector() as selector:
            selector.register(self._listener, selectors.EVENT_READ)
            selector.register(self._stop_wanted, selectors.EVENT_READ)
            while all(key.fileobj is self._listener for key, _ in selector.select()):
                with suppress(ConnectionError):
                    client, _ = self._listener.accept()
                    thread = threading.Thread(target=self._talk, args=(client,), daemon=True)
                    self._clients[client] = thread
                    thread.start()

    def _talk(self, client: socket.socket) -> None:
        with client, suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # An earlier client may have gone in the middle of a message.
            with self._lock:
                instrument = self._connect()
                instrument.clear()
            client.sendall(instrument.greeting)
            while data := client.recv(65536):
                with self._lock:
                    replies = instrument.receive(data)
                for reply in replies:
                    client.sendall(reply)
        del self._clients[client]
