"""The page of one folder, served on loopback."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from werkzeug.serving import ThreadedWSGIServer, WSGIRequestHandler

from measure.errors import InputError
from procedures.lab import LiveBench
from procedures.operators import Operator
from zweitor._web.routes import application
from zweitor._web.workplace import Workplace

__all__ = ["serving"]

_LOOPBACK = "127.0.0.1"


class _QuietHandler(WSGIRequestHandler):
    def log_request(self, code: int | str = "-", size: int | str = "-") -> None:
        """Live meters would fill the terminal."""


class _Server(ThreadedWSGIServer):
    # On Windows, reuse would let a second bench share a port that is taken.
    allow_reuse_address = os.name != "nt"

    def server_bind(self) -> None:
        # Werkzeug would end the process, with advice of its own.
        try:
            super().server_bind()
        except OSError as error:
            cause = f"port {self.port} cannot be used ({error.strerror})"
            raise InputError(f"{cause}; leave out --port to get a free one") from None


@contextmanager
def serving(folder: Path, port: int = 0, operator: Operator | None = None) -> Iterator[str]:
    """Gives the page's address. Port 0 stands for any free one."""
    with LiveBench(folder, operator) as bench:
        workplace = Workplace(folder, bench)
        with _Server(_LOOPBACK, port, application(workplace), _QuietHandler) as server:
            thread = threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True)
            thread.start()
            try:
                yield f"http://{_LOOPBACK}:{server.port}/"
            finally:
                server.shutdown()
                thread.join()
