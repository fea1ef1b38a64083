"""A process pool whose workers start clean and never outlive their parent."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator, MutableMapping
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import Connection
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any, TypeVar

from bbs_stim.status import announce, relay_announcements

Value = TypeVar("Value")

_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}


class ProcessPool(ProcessPoolExecutor):
    """Spawned, single-threaded workers that leave Ctrl-C to the parent and die with it.

    Workers do not run the user's script again, so it needs no `__main__` guard. The price is that
    they know nothing defined in it: what they run must come from an importable module.
    """

    def __init__(self, processes: int) -> None:
        self._context = _RecordingContext()
        self._announcements, sender = self._context.Pipe(duplex=False)
        super().__init__(processes, self._context, initializer=_become_worker, initargs=(sender,))

    def pass_on_announcements(self) -> None:
        """Announce what the workers have, such as that they are compiling."""
        while self._announcements.poll():
            announce(self._announcements.recv())

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop at once: whatever is still running is no longer wanted."""
        for process in self._context.processes:
            if process.pid is not None:
                process.kill()
        super().shutdown(wait)


class _CleanProcess(SpawnProcess):
    def start(self) -> None:
        with (
            _overridden(os.environ, _ONE_THREAD),
            _overridden(sys.modules, {"__main__": ModuleType("__main__")}),
        ):
            super().start()


class _RecordingContext(SpawnContext):
    def __init__(self) -> None:
        self.processes: list[_CleanProcess] = []

    def Process(self, *args: Any, **options: Any) -> _CleanProcess:  # type: ignore[override]  # noqa: N802
        self.processes.append(_CleanProcess(*args, **options))
        return self.processes[-1]


@contextmanager
def _overridden(mapping: MutableMapping[str, Value], changes: dict[str, Value]) -> Iterator[None]:
    before = {key: mapping[key] for key in changes if key in mapping}
    mapping.update(changes)
    try:
        yield
    finally:
        mapping.update(before)
        for key in changes.keys() - before.keys():
            del mapping[key]


def _become_worker(announcements: Connection) -> None:
    relay_announcements(announcements.send)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
