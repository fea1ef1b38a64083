"""Appending to a results file, so that whatever goes wrong it stays whole."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import sinter

from bbs_stim.errors import InputError
from bbs_stim.formats.atomic import write_atomically
from bbs_stim.formats.locks import exclusive_use
from bbs_stim.formats.text import as_path
from bbs_stim.sampling.stats_reader import StatsFile, merge_rows, read_stats_file


class StatsWriter:
    """A results file that this process alone is adding to. Get one from `open_stats`.

    Attributes:
        earlier: The totals that the file held when it was opened, by strong id.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        contents = read_stats_file(path) if path.exists() else StatsFile(())
        self.earlier = merge_rows(contents.rows, str(path))
        _make_appendable(path, contents)
        self._size = path.stat().st_size

    def append(self, row: sinter.TaskStats) -> None:
        """Add a row, all of it or none."""
        if not self._path.exists() or self._path.stat().st_size != self._size:
            raise OSError(
                f"Another program changed {self._path} during the sweep, which has stopped so as "
                "not to damage it. Run the sweep again to go on from what the file now holds."
            )
        data = f"{row.to_csv_line()}\n".encode()
        try:
            with self._path.open("ab") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            with suppress(OSError):  # failing that, the next sweep removes the fragment
                os.truncate(self._path, self._size)
            raise OSError(
                f"Cannot write to {self._path}: {error.strerror}. The rows already there are "
                "safe: mend that, and run the sweep again to go on from them."
            ) from error
        self._size += len(data)


@contextmanager
def open_stats(path: str | Path) -> Iterator[StatsWriter]:
    """Lock a results file against other sweeps, creating or mending it as needed."""
    given = as_path(path)
    if given.exists() and not given.is_file():
        raise InputError(f"Results go in a file such as stats.csv, which {str(path)!r} is not.")
    file = given.resolve()
    if not file.parent.is_dir():
        raise InputError(f"There is no folder {str(given.parent)!r} to hold {file.name}. Make it.")
    refusal = (
        f"Another sweep is writing to {path}. Wait for it to end, or give this one its own "
        "file and seed: several files can be plotted together."
    )
    with exclusive_use(file, refusal):
        yield StatsWriter(file)


def _make_appendable(path: Path, contents: StatsFile) -> None:
    """Leave the file as plain sinter CSV that ends with a complete line."""
    old = path.read_bytes() if path.exists() else b""
    cut_off = contents.cut_off.encode()
    if old == cut_off:
        write_atomically(path, f"{sinter.CSV_HEADER}\n".encode())
    elif not (contents.standard and _is_plain(old.removesuffix(cut_off))):
        _rewrite(path, old, contents)
    elif cut_off:
        os.truncate(path, len(old) - len(cut_off))
        warnings.warn(f"The last row of {path} was cut off, and has been removed.", stacklevel=1)
    elif not old.endswith(b"\n"):
        with path.open("ab") as file:
            file.write(b"\n")


def _is_plain(data: bytes) -> bool:
    """Whether sinter itself can read these lines as they stand."""
    if not data.isascii():
        return False
    try:
        sinter.read_stats_from_csv_files(data.decode().split("\n"))
    except Exception:  # sinter reports a bad row in many ways, assertions among them
        return False
    return True


def _rewrite(path: Path, old: bytes, contents: StatsFile) -> None:
    names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
    backup = next(name for name in names if not name.exists())
    write_atomically(backup, old)
    lines = [sinter.CSV_HEADER, *(row.to_csv_line() for row in contents.rows), ""]
    write_atomically(path, "\n".join(lines).encode())
    warnings.warn(
        f"{path} had been saved in another form, and is sinter's CSV again. "
        f"The file as it was is now {backup.name}.",
        stacklevel=1,
    )
