"""Writing files so that a failure leaves the old ones as they were."""

import errno
import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from bbs_stim.errors import InputError
from bbs_stim.formats.text import as_path


def write_atomically(path: str | Path, data: str | bytes) -> None:
    """Replace a file's contents all at once. Text is written as UTF-8."""
    write_together({as_path(path): data})


def write_together(contents: Mapping[Path, str | bytes]) -> None:
    """Write several files, replacing none until every one is safely on the disk.

    Links are followed, permissions are kept, and a pipe or a device is simply written to.
    """
    with ExitStack() as cleanup:
        drafts = {}
        try:
            for path, data in contents.items():
                encoded = data.encode(errors="replace") if isinstance(data, str) else data
                if is_stream(path):
                    with path.open("ab") as stream:
                        stream.write(encoded)
                else:
                    drafts[path] = write_draft(behind_links(path), encoded, cleanup)
            for path, draft in drafts.items():
                draft.replace(behind_links(path))
        except OSError as error:
            raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def is_stream(path: Path) -> bool:
    """/dev/stdout is one even when the shell has sent it to a file, which must not be replaced."""
    inherited = path.parent == Path("/dev") or path.match("/dev/fd/*")
    return path.exists() and (inherited or not path.is_file())


def behind_links(path: Path) -> Path:
    return Path(os.path.realpath(path))


def write_draft(target: Path, data: bytes, cleanup: ExitStack) -> Path:
    """Write a hidden file beside `target`, which `cleanup` removes unless it has been moved."""
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, f"there is no folder {target.parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    with draft.open("xb") as file:
        cleanup.callback(draft.unlink, missing_ok=True)
        if target.exists():
            shutil.copymode(target, draft)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    return draft
