"""What stderr says while long work goes on: how far it has got, and why it is waiting."""

import multiprocessing
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from rich.console import Console

Show = Callable[[str], None]

_FIRST_SECONDS = 2.0  # work that ends sooner shows nothing in a log or a notebook
_LOG_SECONDS = 5.0
_REPEAT_SECONDS = 5.0
_TICK_SECONDS = 0.5

_lines: list[bool] = []  # whether each open status line is wanted, outermost first
_commands: list[bool] = []  # the same for the command that is running, if any
_announced: set[str] = set()
_relays: list[Show] = []


@contextmanager
def status_line(wanted: bool) -> Iterator[Show]:
    """Give a function that shows a text. The last text stays in view if the work is interrupted.

    A terminal or a notebook gets one live line. Anything else, such as a log, gets a line every
    few seconds, even while the text stays the same.
    """
    latest = "Starting"
    with ExitStack() as stack:
        _lines.append(wanted)
        stack.callback(_lines.pop)
        display = stack.enter_context(_display()) if wanted else None

        def show(text: str) -> None:
            nonlocal latest
            latest = text
            if display:
                display(text)

        try:
            yield show
        except KeyboardInterrupt:
            stack.close()
            if wanted:
                _write(f"Stopped at: {latest}\n", sys.stderr)
            raise


@contextmanager
def command_status(wanted: bool, *, ticking: bool) -> Iterator[None]:
    """Decide for a whole command whether `announce` speaks.

    If `ticking`, a command that computes for long with no status line says that it is working.
    """
    began, used = time.monotonic(), time.process_time()

    def tick() -> None:
        nonlocal used
        before, used = used, time.process_time()
        busy = used - before > 0.02 * _REPEAT_SECONDS  # and not, say, waiting for a pager
        if busy and not any(_lines):
            _write(f"Working ({_since(began)})\n", sys.stderr)

    with ExitStack() as stack:
        _commands.append(wanted)
        stack.callback(_commands.pop)
        if wanted and ticking:
            stack.enter_context(_every(_REPEAT_SECONDS, tick))
        yield


def announce(text: str) -> None:
    """Say why the whole process is waiting: once, and not again from each of its workers.

    `--quiet` silences it. So does `progress=False`, unless someone is watching a terminal or a
    notebook, since that is the default of functions that are quick on every later call.
    """
    if text in _announced:
        return
    if _relays:
        _relays[-1](text)
    else:
        console = _console()
        watched = console.is_interactive or console.is_jupyter
        wanted = _commands[0] if _commands else watched or all(_lines[:1])
        if not wanted or multiprocessing.parent_process():
            return
        # It is no output of the call that happens to come first, so is not captured with that.
        _write(f"{text}\n", sys.stderr if watched else sys.__stderr__)
    _announced.add(text)


def relay_announcements(send: Show) -> None:
    """In a worker process, have `announce` pass its text to `send`."""
    _relays.append(send)


@contextmanager
def _display() -> Iterator[Show]:
    console = _console()
    if console.is_interactive and not console.is_jupyter:
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        description = TextColumn("{task.description}", markup=False)
        columns = SpinnerColumn(), description, TimeElapsedColumn()
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as live:
            task = live.add_task("Starting")
            yield lambda text: live.update(task, description=text)
    else:
        line = _NotebookLine() if console.is_jupyter else _LogLines()
        try:
            with _every(_TICK_SECONDS, line.tick):
                yield line.show
        finally:
            line.close()


class _LogLines:
    """A line every few seconds: the latest text, with the time so far if it is unchanged."""

    def __init__(self) -> None:
        self._began, self._text, self._written = time.monotonic(), "Starting", ""
        self._written_at = self._began + min(_FIRST_SECONDS - _LOG_SECONDS, 0)
        self._lock = threading.Lock()

    def show(self, text: str) -> None:
        self._text = text
        self.tick()

    def tick(self) -> None:
        with self._lock:
            text, now = self._text, time.monotonic()
            repeated = text == self._written
            if now - self._written_at >= (_REPEAT_SECONDS if repeated else _LOG_SECONDS):
                _write(f"{text} ({_since(self._began)})\n" if repeated else f"{text}\n", sys.stderr)
                self._written, self._written_at = text, now

    def close(self) -> None:
        pass


class _NotebookLine:
    """A line that overwrites itself after a carriage return, which needs no widgets."""

    def __init__(self) -> None:
        self._began, self._text, self._width = time.monotonic(), "Starting", 0

    def show(self, text: str) -> None:
        self._text = text

    def tick(self) -> None:
        if time.monotonic() - self._began >= _FIRST_SECONDS:
            line = f"{self._text} ({_since(self._began)})".ljust(self._width)
            self._width = len(line)
            _write(f"\r{line}", sys.stderr)

    def close(self) -> None:
        if self._width:
            _write(f"\r{' ' * self._width}\r", sys.stderr)


@contextmanager
def _every(seconds: float, action: Callable[[], None]) -> Iterator[None]:
    """Repeat an action in a thread, so that it goes on during one long step of the work."""
    ended = threading.Event()

    def repeat() -> None:
        while not ended.wait(seconds):
            action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _console() -> "Console":
    from rich.console import Console

    return Console(stderr=True, markup=False, highlight=False, soft_wrap=True)


def _since(began: float) -> timedelta:
    return timedelta(seconds=round(time.monotonic() - began))


def _write(text: str, stream: TextIO | None) -> None:
    """The work goes on even if nothing reads stderr any more."""
    if stream:
        with suppress(OSError, ValueError):
            stream.write(text)
            stream.flush()
