"""The terminal: messages, the operator's prompt and the progress bar. All on standard error."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from drivers.test_set import Adjustment
from measure.errors import InputError, ZweitorWarning
from procedures.steps import Step


def plain(text: str) -> str:
    """Text from a file must not move the cursor or change the colours."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def say(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)


@contextmanager
def warnings_as_lines() -> Iterator[None]:
    """Show each of our warnings once, without the source line that Python would add."""
    shown: set[str] = set()
    with warnings.catch_warnings():
        warnings.simplefilter("always", ZweitorWarning)
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if not issubclass(category, ZweitorWarning):
                usual(message, category, *where, **more)
            elif str(message) not in shown:
                shown.add(str(message))
                say(f"warning: {message}")

        warnings.showwarning = show
        yield


class ConsoleOperator:
    """A person at the terminal, who is told what to connect and presses Enter."""

    def connect(self, step: Step) -> None:
        """Wait for Enter. `q` stops the run as Ctrl-C does."""
        _confirm(step.instruction)

    def adjust(self, adjustment: Adjustment) -> None:
        """Wait for Enter after a dial or a cable that is set by hand."""
        _confirm(adjustment.instruction)


def ask_serial() -> str | None:
    """The next serial number, typed or scanned; None for an empty line, `q` or no input."""
    try:
        serial = _prompt("Serial number (Enter ends): ")
    except InputError:
        return None
    return None if serial.lower() in ("", "q") else serial


def _confirm(instruction: str) -> None:
    while answer := _prompt(f"{instruction} Then press Enter (q stops): "):
        if answer.lower() in ("q", "quit"):
            raise KeyboardInterrupt


def _prompt(text: str) -> str:
    _discard_type_ahead()
    print(plain(text), end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not answer:
        raise InputError("the input has ended, so nobody is there to make the connection")
    return answer.strip()


def _discard_type_ahead() -> None:
    """An Enter pressed twice must not confirm a connection that nobody has made yet."""
    if not sys.stdin.isatty():
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)


def show_progress(done: int, total: int, step: Step) -> None:
    """One line for each step. A bar that redraws itself would fight with the prompts."""
    from rich.console import Console
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    if step.reason:
        say(f"measuring again: {step.reason}")
    caption = f"{done}/{total} done, now: {step.name}"
    if (minutes := round(step.time_left / 60)) > 0:
        hours = f"{minutes // 60} h " * (minutes >= 60)
        caption += f" (about {hours}{minutes % 60} min of measuring left)"
    console = Console(stderr=True)
    if not console.is_terminal:
        say(caption)
        return
    row = Table.grid(padding=(0, 1))
    row.add_row(ProgressBar(total, done, width=24), Text(plain(caption)))
    console.print(row)
