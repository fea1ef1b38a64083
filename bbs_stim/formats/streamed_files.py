"""Opening files that are too long to hold in memory. The name `-` stands for stdin or stdout."""

import os
import stat
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO

from bbs_stim.errors import InputError
from bbs_stim.formats.atomic import behind_links, is_stream, write_draft
from bbs_stim.formats.text import as_path


@contextmanager
def open_input(path: Path) -> Iterator[IO[bytes]]:
    """A file or pipe to read from."""
    if str(path) == "-":
        if sys.stdin.isatty():
            raise InputError("There is nothing on stdin. Name a file, or pipe one in.")
        yield sys.stdin.buffer
        return
    with ExitStack() as stack:
        with _explained("read", path):
            file = stack.enter_context(as_path(path).open("rb"))
        yield file


@contextmanager
def open_outputs(paths: Sequence[Path]) -> Iterator[list[Callable[[bytes], None]]]:
    """A function that writes to each path. No file is replaced unless the block ends well.

    A pipe or a device is simply written to, so it keeps what came before a failure.
    """
    with ExitStack() as cleanup:
        writers, drafts = list[Callable[[bytes], None]](), []
        for path in map(as_path, paths):
            with _explained("write", path):
                if str(path) == "-":
                    file: IO[bytes] = sys.stdout.buffer
                elif is_stream(path):
                    file = cleanup.enter_context(path.open("ab", buffering=0))
                else:
                    draft = write_draft(behind_links(path), b"", cleanup)
                    file = cleanup.enter_context(draft.open("ab", buffering=0))
                    drafts.append((path, draft, file))
            writers.append(partial(_write, path, file))
        yield writers
        for path, _, file in drafts:
            with _explained("write", path), file:
                os.fsync(file.fileno())
        for path, draft, _ in drafts:
            with _explained("write", path):
                draft.replace(behind_links(path))


def require_distinct(inputs: Mapping[str, Path], outputs: Mapping[str, Path]) -> None:
    """Refuse two options that lead to the same file or stream, by whatever name or link."""
    options: dict[object, str] = {}
    for paths, standard in (inputs, sys.stdin), (outputs, sys.stdout):
        for option, path in paths.items():
            identity = _identity(as_path(path), standard)
            if identity is not None and options.setdefault(identity, option) != option:
                place = "stdin" if standard is sys.stdin else "stdout"
                raise InputError(
                    f"{options[identity]} and {option} are both "
                    f"{place if str(path) == '-' else path}. Give each a file of its own."
                )


def _identity(path: Path, standard: IO[str]) -> object:
    """A value that is equal for all names of one file, or None for a device such as /dev/null."""
    with suppress(OSError):
        status = os.fstat(standard.fileno()) if str(path) == "-" else path.stat()
        if stat.S_ISREG(status.st_mode) or stat.S_ISFIFO(status.st_mode):
            return status.st_dev, status.st_ino
        if str(path) != "-":
            return None
    return standard if str(path) == "-" else behind_links(path)


def _write(path: Path, file: IO[bytes], data: bytes) -> None:
    with _explained("write", path):
        while data:
            data = data[file.write(data) :]
        file.flush()


@contextmanager
def _explained(action: str, path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # the reader has all that it wants, as `head` does
        raise
    except OSError as error:
        raise InputError(f"Cannot {action} {path}: {error.strerror}.") from None
