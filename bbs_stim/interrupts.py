"""Ctrl-C around code that cannot be interrupted safely."""

import signal
import threading

# `signal` wraps these to return enums, which takes ten times as long as a call of a small kernel.
from _signal import getsignal as _get_handler  # type: ignore[import-not-found]
from _signal import signal as _set_handler
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeVar

Result = TypeVar("Result")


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
    """Raise KeyboardInterrupt here, if `call_with_ctrl_c_held` is holding one back."""
    handler = _get_handler(signal.SIGINT)
    if isinstance(handler, _Held) and _in_main_thread():
        handler.deliver()


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
