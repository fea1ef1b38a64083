"""Reading detection events in stim's shot formats, a batch at a time.

stim's own reader takes a whole file, and does not say which shot is at fault. It also accepts some
signs of a wrong format or width that we refuse, since every later shot could be misread.
"""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO

import numpy as np

from bbs_stim.decoding.problem import Bytes, pack, unpack
from bbs_stim.errors import InputError
from bbs_stim.formats.text import encoding_of

SHOT_FORMATS = "01", "b8", "r8", "ptb64", "hits", "dets"

_BATCH_BITS, _BATCH_SHOTS = 1 << 23, 1 << 15
_INDEX = "(?:0|[1-9][0-9]{0,8})"  # with no leading zeros, so that a line of 01 is not one
_LINES = {
    "01": re.compile("[01]*"),
    "hits": re.compile(rf"(?:{_INDEX}(?:\s*,\s*{_INDEX})*)?"),
    "dets": re.compile(rf"shot(?:\s+D{_INDEX})*"),
}
_TEXT = re.compile(rb"(?s)(?=.{16})(?=.*\n)(?=.*[0-9s])(?:\xef\xbb\xbf)?[0-9,\r\n shotDLM]+")
_APPENDED = "If the observables were appended, write them to a file of their own (--obs_out)."


@dataclass
class ShotReader:
    """An open file of shots. Iterating gives arrays with one bit-packed row of events a shot.

    Attributes:
        name: What messages call the file.
        detectors, observables: How many the error model has. The file holds only the detectors.
    """

    file: IO[bytes]
    name: str
    format: str
    detectors: int
    observables: int = 0
    _shots_read: int = 0

    def __iter__(self) -> Iterator[Bytes]:
        if self.format in _LINES:
            batches = self._text_batches()
        else:
            batches = self._r8_batches() if self.format == "r8" else self._record_batches()
        for batch in batches:
            self._shots_read += len(batch)
            yield batch

    def total(self) -> int | None:
        """The number of shots, if the file's size tells it. Ask before reading any."""
        if self.format not in ("b8", "ptb64") or not self.file.seekable():
            return None
        start, end = self.file.tell(), self.file.seek(0, io.SEEK_END)
        self.file.seek(start)
        return self._shots_in(end - start)

    def _refusal(self, offset: int, problem: str) -> InputError:
        """The error for the shot that lies `offset` shots into the batch being read."""
        return InputError(
            f"Cannot read {self.name} as {self.format} with the model's {self.detectors} detectors:"
            f" shot {self._shots_read + offset} (counting from 0) {problem}"
        )

    @property
    def _batch_shots(self) -> int:
        return 64 * max(1, min(_BATCH_SHOTS, _BATCH_BITS // (self.detectors + 1)) // 64)

    def _record(self, bits: int) -> tuple[int, int]:
        """The bytes and shots in one record of b8 or ptb64, for so many bits a shot."""
        if bits == 0:
            raise InputError(f"The model has no detectors, so {self.format} cannot hold its shots.")
        return ((bits + 7) // 8, 1) if self.format == "b8" else (8 * bits, 64)

    def _shots_in(self, size: int) -> int:
        width, shots = self._record(self.detectors)
        if size % width:
            raise self._refusal(
                size // width * shots,
                f"has only {size % width} of its record's {width} bytes. The file is cut short, "
                f"or has another format or width. {_APPENDED}",
            )
        return size // width * shots

    def _chunks(self, size: int) -> Iterator[bytes]:
        first = self.file.read(size)
        if _TEXT.fullmatch(first[:4096]):
            raise self._refusal(0, "is text. Is the format 01, hits or dets?")
        return chain([first] if first else [], iter(lambda: self.file.read(size), b""))

    def _record_batches(self) -> Iterator[Bytes]:
        width, shots = self._record(self.detectors)
        for chunk in self._chunks(width * self._batch_shots // shots):
            count, data = self._shots_in(len(chunk)), np.frombuffer(chunk, np.uint8)
            if self.format == "ptb64":  # each detector in turn, for 64 shots
                bits = unpack(data.reshape(-1, self.detectors, 8), 64).transpose(0, 2, 1)
                yield pack(bits.reshape(count, self.detectors))
                continue
            events = data.reshape(count, width)
            for shot in np.flatnonzero(events[:, -1] >> (self.detectors - 1) % 8 > 1)[:1]:
                raise self._refusal(shot, f"has bits set past the last detector. {_APPENDED}")
            if self._shots_read == 0 and _has_appended(data, self.detectors, self.observables):
                raise self._refusal(0, f"seems to be longer than {width} bytes. {_APPENDED}")
            yield events

    def _r8_batches(self) -> Iterator[Bytes]:
        """A byte counts the zeros before a one, or is 255 for zeros alone. A one ends each shot."""
        stride, unfinished = self.detectors + 1, b""
        for chunk in self._chunks(_BATCH_SHOTS):
            runs = np.frombuffer(unfinished + chunk, np.uint8)
            ends = np.cumsum(runs + (runs < 255), dtype=np.int64)
            ones, count = ends[runs < 255] - 1, ends[-1] // stride
            bits = np.zeros((count, stride), np.uint8)
            bits.flat[ones[ones < bits.size]] = 1
            for shot in np.flatnonzero(bits[:, -1] == 0)[:1]:
                raise self._refusal(shot, f"runs past the last detector. {_APPENDED}")
            unfinished = runs[ends > bits.size].tobytes()
            yield pack(bits[:, :-1])
        if unfinished:
            raise self._refusal(0, "is cut short.")

    def _text_batches(self) -> Iterator[Bytes]:
        lines = self._lines()
        while batch := list(islice(lines, self._batch_shots)):
            yield pack(self._01_bits(batch) if self.format == "01" else self._listed_bits(batch))

    def _lines(self) -> Iterator[str]:
        """Each shot's line, stripped, and checked against the format's grammar."""
        buffered = io.BufferedReader(_Prefixed(start := self.file.read(4), self.file))
        text = io.TextIOWrapper(buffered, encoding_of(start), errors="replace")
        longest, shot, after_blank = 1000 + 16 * (self.detectors + self.observables), 0, False
        for whole in iter(lambda: text.readline(longest), ""):
            line, offset = whole.strip(" \t\n\ufeff"), shot - self._shots_read
            if not line and self.format != "hits" and (self.detectors or self.format == "dets"):
                after_blank = self.format == "01"  # which may end with blank lines
                continue
            if after_blank:
                raise self._refusal(offset, "is a blank line.")
            if self.format == "hits" and not line:  # an empty line is a shot, but spaces are not
                line = whole.strip("\n\ufeff")
            if not _LINES[self.format].fullmatch(line):
                hint = f" {_APPENDED}" * (" L" in line)
                raise self._refusal(offset, f"is not in that format: {line[:60]!r}.{hint}")
            if self.format == "01" and len(line) != self.detectors:
                hint = f" {_APPENDED}" * (len(line) > self.detectors)
                count = f"{len(line)} bits{' or more' * (len(whole) == longest)}"
                raise self._refusal(offset, f"has {count}.{hint}")
            if self.format != "01" and not whole.endswith("\n"):
                raise self._refusal(offset, "does not end with a newline, so may be cut short.")
            shot += 1
            yield line

    def _01_bits(self, lines: list[str]) -> Bytes:
        characters = np.frombuffer("".join(lines).encode(), np.uint8)
        return characters.reshape(len(lines), self.detectors) & np.uint8(1)

    def _listed_bits(self, lines: list[str]) -> Bytes:
        """Unpack lines of hits or dets, which list the detectors that fired."""
        if self.format == "hits":
            counts = [line.count(",") + bool(line) for line in lines]
        else:
            counts = [line.count("D") for line in lines]
        numbers = " ".join(lines).translate(str.maketrans(",shotD", 6 * " ")).split()
        shots, fired = np.repeat(np.arange(len(lines)), counts), np.array(numbers, np.int64)
        for at in np.flatnonzero(fired >= self.detectors)[:1]:
            raise self._refusal(shots[at], f"lists detector {fired[at]}. {_APPENDED}")
        bits = np.zeros((len(lines), self.detectors), np.uint8)
        bits[shots, fired] = 1
        for shot in np.flatnonzero(bits.sum(axis=1) != counts)[:1]:
            raise self._refusal(shot, "lists a detector twice.")
        return bits


def _has_appended(data: Bytes, detectors: int, observables: int) -> bool:
    """Whether b8 data plainly has the observables after each shot's detectors, in extra bytes.

    b8 does not mark where a shot ends. But the bits that would pad the longer shots fall on real
    detectors if the shots are short, so they cannot all be zero where many events are expected.
    """
    short, long = (detectors + 7) // 8, (detectors + observables + 7) // 8
    period = math.lcm(short, long)
    blocks = data[: len(data) // period * period].reshape(-1, period)
    padding = (np.arange(8 * period) % (8 * long) >= detectors + observables).astype(np.uint8)
    if short == long or len(blocks) == 0 or (blocks & pack(padding)).any():
        return False
    distinct = np.unique(blocks.view(f"V{period}")).view(np.uint8)  # a repeat is no new evidence
    events = unpack(distinct.reshape(-1, short), 8 * short).sum(axis=0)
    expected = events @ padding.reshape(-1, 8 * short).mean(axis=0)
    return bool(expected > 50)


class _Prefixed(io.RawIOBase):
    """A stream with the bytes put back that were read to tell its encoding."""

    def __init__(self, start: bytes, rest: IO[bytes]) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        data = self._start.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)
