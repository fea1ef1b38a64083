"""Loading a code by its name or path, and saving one in any format."""

import re
from collections.abc import Sequence
from pathlib import Path

from bbs_stim.codes.catalog import catalog_code, catalog_names, plain_name
from bbs_stim.codes.code import Code, require_code
from bbs_stim.errors import InputError, require_choice
from bbs_stim.formats.alist import write_alist
from bbs_stim.formats.atomic import write_together
from bbs_stim.formats.challenge import read_challenge, write_challenge
from bbs_stim.formats.check_matrices import require_binary, require_sparse
from bbs_stim.formats.code_file import read_code_file, write_code_file
from bbs_stim.formats.file_pairs import find_pair, intended_pair, pair_for
from bbs_stim.formats.json_text import parse_object, require_text
from bbs_stim.formats.matrix_files import BINARY_READERS, load_matrices, load_pair
from bbs_stim.formats.matrix_market import write_matrix_market
from bbs_stim.formats.npz import write_npz
from bbs_stim.formats.text import as_path, decode_text, naming_in_errors, read_bytes

FORMATS = ("json", "challenge", "npz", "alist", "mtx")
SUFFIXES = {".json": "json", ".npz": "npz", ".alist": "alist", ".mtx": "mtx", ".mmx": "mtx"}

_CHALLENGE_KEY = "schema_version"


def load_code(source: str | Path) -> Code:
    """The catalog's code of this name, or the code in this file.

    Args:
        source: A name such as "78,8,6" or "[[78, 8, 6]]", or the path of our JSON file, a
            qldpc-challenge file, or check matrices: .npz, .npy, .mat, .mtx, .alist, .csv or text.
            Those may be both in one file, a pair of files, or one matrix for both types.
            A catalog name always means the catalog; write "./78,8,6" for a file so named.

    >>> load_code("[[78, 8, 6]]")
    <Code '78,8,6': n = 78, k = 8 over GF(2)>
    """
    path = as_path(source)
    if isinstance(source, str) and plain_name(source) in catalog_names():
        return catalog_code(source)
    if _is_absent(path):
        return _load_absent(source, path)
    data = read_bytes(path)
    if not _is_json(path, data):
        return load_matrices(path, data)
    with naming_in_errors(path):
        record = parse_object(decode_text(data, "It"))
        read = read_challenge if _CHALLENGE_KEY in record else read_code_file
        return read(record, require_text("name", path.stem))


def save_code(
    code: Code, path: str | Path, *, format: str | None = None, authors: Sequence[str] = ()
) -> list[Path]:
    """Write a code, and return the files written. A failure leaves old files as they were.

    Args:
        code: The code.
        path: The file. For alist and Matrix Market, `code.mtx` stands for the pair `codeX.mtx`
            and `codeZ.mtx`.
        format: "json" (ours, which alone keeps everything), "challenge", "npz", "alist" or "mtx".
            The default follows the path's suffix.
        authors: Whom a "challenge" file credits. It needs at least one.
    """
    path = as_path(path)
    file_format = _format_for(path, format)
    contents = code_contents(code, file_format, authors)
    paths = list(pair_for(path)) if len(contents) == 2 else [path]
    write_together(dict(zip(paths, contents, strict=True)))
    return paths


def require_code_file(path: Path) -> None:
    """Refuse now a name under which all that is known of a code could not be saved later."""
    path = as_path(path)
    if _format_for(path, None) != "json" or not path.parent.is_dir():
        raise InputError(
            "--out must be a .json file, as no other format keeps a recipe, distances and a "
            f"schedule, in a folder that exists; not {str(path)!r}."
        )
    try:
        record = parse_object(decode_text(read_bytes(path), "It")) if path.is_file() else {}
    except InputError:
        return
    if _CHALLENGE_KEY in record:
        raise InputError(
            f"{path} is a qldpc-challenge entry, and our format would drop some of its fields. "
            "Choose another name."
        )


def code_contents(code: Code, file_format: str, authors: Sequence[str] = ()) -> list[str | bytes]:
    """What goes in a code's one file, or in its X file and its Z file."""
    require_code(code)
    require_sparse(code.hx, code.hz)
    if file_format == "challenge":
        return [write_challenge(code, [authors] if isinstance(authors, str) else authors)]
    if authors:
        raise InputError(f"Only the challenge format names authors; {file_format} would drop them.")
    if file_format == "alist":
        require_binary(code, "The alist format")
        return [write_alist(code.hx), write_alist(code.hz)]
    if file_format == "mtx":
        return [write_matrix_market(matrix, code.field) for matrix in (code.hx, code.hz)]
    return [write_npz(code) if file_format == "npz" else write_code_file(code)]


def _format_for(path: Path, asked: str | None) -> str:
    """The format to write, which must be the one that `load_code` will take the name to mean."""
    implied = SUFFIXES.get(path.suffix.lower(), "json")
    if asked is None and path.suffix.lower() not in ("", *SUFFIXES):
        raise InputError(
            f"{path.name!r} does not say which format to write. End it in .json, .npz, .alist "
            "or .mtx for a code. Circuits come from `bbs-stim circuit`, or as .dem or .qasm."
        )
    chosen = implied if asked is None else require_choice("format", asked, FORMATS)
    suffix = "json" if chosen == "challenge" else chosen
    if suffix != implied:
        raise InputError(f"The name of a {chosen} file must end in .{suffix}, not {path.name!r}.")
    return chosen


def _is_json(path: Path, data: bytes) -> bool:
    """Whether a file is meant as a code file: by its first character, or else by its name."""
    if data.startswith(tuple(BINARY_READERS)):
        return False
    opening = data[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")  # in any encoding
    return opening.startswith(b"{") or path.suffix.lower() == ".json"


def _is_absent(path: Path) -> bool:
    try:
        path.lstat()
    except OSError as error:
        return isinstance(error, FileNotFoundError)  # reading reports any other cause
    return False


def _load_absent(source: str | Path, path: Path) -> Code:
    """No file has this name, but it may stand for a pair."""
    if path.suffix.lower() not in ("", ".json") and (pair := find_pair(path)):
        return load_pair(pair)
    if isinstance(source, str) and not re.search(r"[./\\]", source):
        return catalog_code(source)  # which refuses, and suggests close names
    message = f"Cannot read {path}: No such file or directory."
    if path.suffix.lower() != ".json" and not intended_pair(path):
        x, z = pair_for(path)
        message += (
            f" To stand for a pair, it needs both {x.name} (the X checks) and {z.name} "
            "(the Z checks) in its folder."
        )
    raise InputError(message)
