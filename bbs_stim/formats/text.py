"""The one place where files are read: within a size limit, however their text was saved."""

import codecs
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bbs_stim.errors import InputError
from bbs_stim.limits import MAX_FILE_BYTES

_CHUNK_BYTES = 1 << 20
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive, as .xlsx and .npz files are. Unpack it, or save a sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document. Save it as CSV or plain text",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\x93NUMPY": "a .npy array, which can hold a check matrix but is not the text needed here",
    b"{\\rtf": "rich text. Save it as plain text",
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "a pickle, which is unsafe to open. Save check matrices with numpy.savez",
    ),
}
_LONGEST_MESSAGE = 600


def as_path(path: str | Path) -> Path:
    """A file's name as a `Path`, with a leading ~ expanded."""
    if not isinstance(path, str | os.PathLike) or not str(path) or "\0" in str(path):
        raise InputError(f"Expected a file's name, not {path!r:.80}.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's raises on "~nobody-here")


def read_bytes(path: str | Path) -> bytes:
    """The contents of a file or pipe, provided they are within the size limit."""
    too_large = InputError(f"{path} is over the limit of {MAX_FILE_BYTES:,} bytes for a file.")
    try:
        with as_path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_FILE_BYTES:
                raise too_large
            data = bytearray()
            while chunk := file.read(_CHUNK_BYTES):
                data += chunk
                if len(data) > MAX_FILE_BYTES:
                    raise too_large
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    return bytes(data)


def read_text(path: str | Path) -> str:
    """The text of a file in UTF-8, UTF-16 or UTF-32, with every line ending as a newline."""
    return decode_text(read_bytes(path), str(path))


def decode_text(data: bytes, source: str, *, lossy: bool = False) -> str:
    r"""Bytes as text; `source` names them in messages. A legacy code page is never guessed.

    It is refused, unless `lossy` says that only the ASCII characters matter.

    >>> decode_text("a\r\nb".encode("utf-16"), "notes.txt")
    'a\nb'
    """
    for signature, description in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"{source} is {description}.")
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding, "replace" if lossy else "strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source} is not {encoding.upper()} text: line {line} holds the byte "
            f"0x{data[error.start]:02X}. If it is in a legacy code page, save it again as UTF-8."
        ) from None
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def naming_in_errors(source: Path | str) -> Iterator[None]:
    """Put the file's name on any complaint, and shorten one that quotes an enormous value."""
    try:
        yield
    except InputError as error:
        message = str(error)
        if len(message) > _LONGEST_MESSAGE:
            message = f"{message[: _LONGEST_MESSAGE // 2]} ... {message[-_LONGEST_MESSAGE // 4 :]}"
        raise InputError(f"Cannot load {source}. {message}") from None


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Our formats begin in ASCII, which UTF-16 pads with zeros.
    zeros = tuple(byte == 0 for byte in data[:4])
    unmarked = {(False, True, False, True): "utf-16-le", (True, False, True, False): "utf-16-be"}
    return next((name for pattern, name in unmarked.items() if pattern == zeros), "utf-8")
