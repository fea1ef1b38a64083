"""How one path names two files, in formats that hold a single matrix each.

`code.mtx` stands for `codeX.mtx` and `codeZ.mtx`, as dist-m4ri's `fin=code` does. When reading,
either file of any pair will do, provided that the names differ only by an X for a Z: `QX80.mtx`,
say, or `gross_hz.alist`.
"""

import os
import re
from pathlib import Path
from typing import NamedTuple

from bbs_stim.errors import InputError
from bbs_stim.formats.matrix_names import type_mark

_LETTERS = {"X": "XZ", "Z": "XZ", "x": "xz", "z": "xz"}


class Pair(NamedTuple):
    """The files of the X checks and of the Z checks."""

    x: Path
    z: Path

    @property
    def name(self) -> str:
        """What the two files' names share.

        >>> Pair(Path("gross_hx.mtx"), Path("gross_hz.mtx")).name
        'gross'
        """
        shared = "".join(
            x if x == z else "\0" for x, z in zip(self.x.stem, self.z.stem, strict=True)
        )
        before, _, after = shared.partition("\0")
        if before.lower()[-2:] in ("h", "_h", "-h", ".h"):
            before = before[:-1]
        return (before.rstrip("_-. ") + after).strip("_-. ") or self.x.stem


def pair_for(path: Path) -> Pair:
    """The two files that `path` stands for."""
    return _lettered(path, len(path.stem), "XZ")


def find_pair(path: Path) -> Pair | None:
    """The one existing pair that `path` stands for or belongs to, if there is any."""
    if not path.name:
        return None
    own = [_lettered(path, i, _LETTERS[c]) for i, c in enumerate(path.stem) if c in _LETTERS]
    found = [pair for pair in (pair_for(path), *own) if all(map(os.path.isfile, pair))]
    if len(found) > 1:
        options = ", or ".join(f"{x.name} and {z.name}" for x, z in found)
        raise InputError(f"{path} could mean {options}. Rename or move one pair.")
    return found[0] if found else None


def intended_pair(path: Path) -> Pair | None:
    """The pair to which a file belongs by its name, as `code_hx.txt` does, existing or not."""
    place = type_mark(path.stem)
    return None if place is None else _lettered(path, place, _LETTERS[path.stem[place]])


def might_be_half(path: Path) -> bool:
    """Whether a word of the name ends in an x or a z that could be a type, as in `grossx.txt`."""
    return bool(re.search(r"(?i)(?<!matri)(?<!ple)(?<!he)(?<!\d)[xz](?![a-z])", path.stem))


def _lettered(path: Path, place: int, letters: str) -> Pair:
    """The names with each of two letters in one place of the stem, or else just after it."""
    before, after = path.stem[:place], path.stem[place + 1 :] + path.suffix
    return Pair(*(path.with_name(before + letter + after) for letter in letters))
