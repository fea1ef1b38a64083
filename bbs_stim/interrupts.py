"""Ctrl-C around code that cannot be interrupted safely."""

import _thread
import os
import signal
import socket
import sys
import threading
import traceback

# `signal` wraps these to return enums, which takes ten times as long as a call of a small kernel.
from _signal import getsignal as _get_handler  # type: ignore[import-not-found]
from _signal import signal as _set_handler
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any, TypeVar

Result = TypeVar("Result")

INTERRUPTED = 130
_NOTICE_SECONDS = 3.0
_CLEANUP_SECONDS = 7.0


class _Held:
    """A SIGINT handler that keeps the signal for the handler that it stands in for."""

    def __init__(self, handler: Callable[[int, FrameType | None], object]) -> None:
        self._handler, self._pending = handler, False

    def __call__(self, *_: object) -> None:
        self._pending = True

    def deliver(self) -> None:
        if self._pending:
            self._pending = False
            self._handler(signal.SIGINT, None)


def call_with_ctrl_c_held(function: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Result:
    """Call a function. Ctrl-C takes effect when it ends, or calls `deliver_held_ctrl_c`."""
    handler = _get_handler(signal.SIGINT)
    if not (callable(handler) and _in_main_thread()) or isinstance(handler, _Held):
        return function(*args, **kwargs)
    held = _Held(handler)
    try:
        _set_handler(signal.SIGINT, held)
        return function(*args, **kwargs)
    finally:
        _set_handler(signal.SIGINT, handler)
        held.deliver()


def deliver_held_ctrl_c() -> None:
    """Raise KeyboardInterrupt here if it is being held, or if it is waiting for threads to end."""
    handler = _get_handler(signal.SIGINT)
    if not _in_main_thread():
        if _main_thread_is_joining_after_ctrl_c():
            raise KeyboardInterrupt
    elif isinstance(handler, _Held):
        handler.deliver()


def _main_thread_is_joining_after_ctrl_c() -> bool:
    main = threading.main_thread().ident or 0
    handled: object = sys._current_exceptions().get(main)
    error = handled[1] if isinstance(handled, tuple) else handled  # a tuple before Python 3.12
    return isinstance(error, KeyboardInterrupt) and any(
        frame.f_code is threading.Thread.join.__code__
        for frame, _ in traceback.walk_stack(sys._current_frames()[main])
    )


@contextmanager
def exit_on_ctrl_c() -> Iterator[None]:
    """For a whole program: after Ctrl-C, end soon, with status 130 and no traceback.

    That holds if a library turns the KeyboardInterrupt into another error, as extension modules
    do while they load; if it is dropped in a `__del__`; and if a long call of compiled code, free
    of the GIL, keeps Python from raising it. In that last case the process ends without cleaning
    up, as if killed, which every file that we write is made to survive.
    """
    if not _in_main_thread() or _get_handler(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    raised, other_hook = threading.Event(), sys.unraisablehook

    def interrupt(*_: object) -> None:
        raised.set()
        raise KeyboardInterrupt

    def raise_again(dropped: "sys.UnraisableHookArgs") -> None:
        if not raised.is_set():
            other_hook(dropped)
        elif dropped.exc_type is KeyboardInterrupt:
            threading.Timer(0.05, _thread.interrupt_main).start()

    try:
        with _deadline_after_ctrl_c(raised):
            signal.signal(signal.SIGINT, interrupt)
            sys.unraisablehook = raise_again
            yield
    except BaseException:
        if not raised.is_set():
            raise
        sys.exit(INTERRUPTED)
    finally:
        sys.unraisablehook = other_hook
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _deadline_after_ctrl_c(raised: threading.Event) -> Iterator[None]:
    """Python writes each signal's number to a socket at once, whatever the main thread is doing."""
    reader, writer = socket.socketpair()
    ended = threading.Event()

    def watch() -> None:
        with reader:
            while (numbers := reader.recv(64)) and signal.SIGINT not in numbers:
                pass
            if ended.wait(_NOTICE_SECONDS) or (raised.is_set() and ended.wait(_CLEANUP_SECONDS)):
                return
        with suppress(OSError):
            if os.isatty(2):
                os.write(2, b"\x1b[?25h\n")  # a status line hides the cursor
        os._exit(INTERRUPTED)

    writer.setblocking(False)
    before = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        signal.set_wakeup_fd(before)
        writer.close()


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
