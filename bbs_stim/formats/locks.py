"""Keeping two runs from writing the same results."""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from bbs_stim.errors import InputError


@contextmanager
def exclusive_use(path: Path, refusal: str) -> Iterator[None]:
    """Lock a file for a `with` block, or raise InputError(refusal) if another run has it.

    The lock ends with its process, however that ends. Some cluster file systems have no such
    locks. There the block runs with a warning, since a marker file would outlive a killed job.
    """
    if reason := _why_no_locks(path.parent):
        warnings.warn(
            f"The file system of {path.parent} cannot lock files ({reason}). Going on without a "
            f"lock: see that no other run writes to {path.name} at the same time.",
            stacklevel=1,
        )
        yield
        return
    try:
        lock = FileLock(path.with_name(f".{path.name}.lock")).acquire(blocking=False)
    except Timeout:
        raise InputError(refusal) from None
    except OSError as error:
        raise InputError(f"Cannot write in {path.parent}: {error.strerror}.") from None
    with lock:
        yield


def _why_no_locks(folder: Path) -> str | None:
    """Try a file that nobody else holds, as older filelock takes any error for a held lock."""
    if sys.platform == "win32":
        return None
    import fcntl

    with suppress(OSError), tempfile.TemporaryFile(dir=folder) as file:
        try:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            pass
        except OSError as error:
            return error.strerror or str(error)
    return None
