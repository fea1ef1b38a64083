"""Compiled functions on disk, each in a file named by a digest of all that went into it.

numba's own cache does not notice an edit to a function that is inlined from another file, fails
without a writable folder, and has an index that two processes can both be changing.
"""

import hashlib
import os
import pickle
import secrets
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.misc.appdirs import user_cache_dir

from bbs_stim.source_digest import source_digest
from bbs_stim.status import announce

MAX_BYTES = 100 * 2**20
_CHECKSUM_BYTES = 32


class CompiledCache(NullCache):  # type: ignore[misc]
    """The cache of one function, as numba's dispatcher calls it. No failure of it is an error."""

    def __init__(self, function: Any) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The function compiled for these types, or None if numba has to compile it."""
        context.refresh()
        name, folders = self._file_name(signature, context.codegen()), _folders()
        for folder in folders.readable if name else ():
            with suppress(Exception):  # unpickling can raise anything
                saved_signature, parts = pickle.loads(_read(folder / name))
                if saved_signature == signature:
                    return CompileResult._rebuild(context, *parts)
        if folders.writable:
            announce("Compiling with numba. This happens only the first time.")
        else:
            announce(
                "Compiling with numba. To have this happen only the first time, set "
                "NUMBA_CACHE_DIR to a folder of your own that can be written to."
            )
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Keep what numba has compiled, unless it holds addresses in this process."""
        name, folder = self._file_name(signature, result.codegen), _folders().writable
        if name and folder and not (result.lifted or result.library.has_dynamic_globals):
            with suppress(OSError):
                _write(folder / name, serialize.dumps((signature, result._reduce())))
                _remove_least_used(folder)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        """Empty if the source files do not determine the function."""
        function = self._function
        sources = None if function.__closure__ else source_digest(function.__module__)
        if sources is None:
            return ""
        ingredients = (
            (sources, function.__module__, function.__qualname__, function.__code__.co_firstlineno),
            (signature, codegen.magic_tuple()),  # the types, and the kind of processor
            (sys.version, numba.__version__, llvmlite.__version__, np.__version__),
            (numba.config.BOUNDSCHECK, numba.config.OPT, numba.config.DEBUGINFO_DEFAULT),
        )
        digest = hashlib.sha256(repr(ingredients).encode()).hexdigest()
        return f"{function.__name__.strip('<>')}-{digest[:32]}.nbc"


class _Folders(NamedTuple):
    readable: list[Path]
    writable: Path | None


@cache
def _folders() -> _Folders:
    """The first folder that can be written to, and any read-only ones that come before it."""
    choices = [Path(__file__).parent / "__pycache__" / "compiled", Path(user_cache_dir("bbs_stim"))]
    if numba.config.CACHE_DIR:
        choices.insert(0, Path(numba.config.CACHE_DIR).absolute() / "bbs_stim")
    readable = []
    for folder in filter(Path.is_absolute, choices):  # a user with no home gets a literal "~"
        with suppress(OSError):
            folder.mkdir(0o755, parents=True, exist_ok=True)
            if _is_trusted(folder.stat()):
                readable.append(folder)
                tempfile.TemporaryFile(dir=folder).close()
                return _Folders(readable, folder)
    return _Folders(readable, None)


def _is_trusted(status: os.stat_result) -> bool:
    """Whether only this user, root or the package's owner can write it. Loading runs its code."""
    if sys.platform == "win32":
        return True
    owners = os.geteuid(), 0, Path(__file__).stat().st_uid
    return status.st_uid in owners and not status.st_mode & 0o002


def _read(path: Path) -> bytes:
    """A file's contents. Damaged machine code could crash, or worse, run: hence the checksum."""
    with path.open("rb") as file:
        trusted = _is_trusted(os.fstat(file.fileno()))
        checksum, data = file.read(_CHECKSUM_BYTES), file.read()
    if not trusted or checksum != hashlib.sha256(data).digest():
        raise OSError(f"{path} is damaged, or is not ours.")
    with suppress(OSError):
        os.utime(path)
    return data


def _write(path: Path, data: bytes) -> None:
    draft = path.with_name(f"draft-{secrets.token_hex(8)}.nbc")
    try:
        draft.touch(0o644, exist_ok=False)
        draft.write_bytes(hashlib.sha256(data).digest() + data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _remove_least_used(folder: Path) -> None:
    files = [(path.stat(), path) for path in folder.glob("*.nbc")]
    total = 0
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
        total += status.st_size
        if total > MAX_BYTES:
            path.unlink(missing_ok=True)
