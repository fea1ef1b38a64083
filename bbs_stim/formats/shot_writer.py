"""Writing shots in stim's formats, a batch at a time. stim itself writes only whole files."""

from collections.abc import Callable

import numpy as np

from bbs_stim.decoding.problem import Bytes, pack
from bbs_stim.errors import InputError


class ShotWriter:
    """Passes the bytes of a shot file to `write`. `letter` is what dets puts before each index."""

    def __init__(self, write: Callable[[bytes], object], format: str, letter: str) -> None:
        self._write, self._format, self._letter = write, format, letter
        self._shots = 0
        self._waiting: list[Bytes] = []  # shots that do not yet fill one of ptb64's groups

    def write(self, bits: Bytes) -> None:
        """Add shots, given as a row of zeros and ones for each."""
        self._shots += len(bits)
        if self._format == "ptb64":
            bits = np.concatenate([*self._waiting, bits])
            bits, rest = np.split(bits, [len(bits) // 64 * 64])
            self._waiting = [rest]
        if len(bits):
            self._write(self._encoded(bits))

    def finish(self) -> None:
        """Refuse to end with shots unwritten."""
        self.require_count(self._shots)

    def require_count(self, shots: int) -> None:
        """Refuse a number of shots that the format cannot hold."""
        if self._format == "ptb64" and shots % 64:
            raise InputError(
                f"ptb64 holds shots in groups of 64, so cannot hold {shots:,}. Write b8 instead."
            )

    def _encoded(self, bits: Bytes) -> bytes:
        shots, width = bits.shape
        if self._format == "b8":
            return pack(bits).tobytes()
        if self._format == "ptb64":
            return pack(bits.reshape(shots // 64, 64, width).transpose(0, 2, 1)).tobytes()
        if self._format == "01":
            return np.insert(bits + ord("0"), width, ord("\n"), axis=1).tobytes()
        if self._format == "r8":  # the zeros before each one, with 255 for each full run of them
            gaps = np.diff(np.flatnonzero(np.insert(bits, width, 1, axis=1)), prepend=-1) - 1
            ends = np.cumsum(gaps // 255 + 1)
            runs = np.full(ends[-1], 255, np.uint8)
            runs[ends - 1] = gaps % 255
            return runs.tobytes()
        rows = [row.tobytes() for row in bits]
        lines = {row: self._line(row) for row in set(rows)}
        return "".join(lines[row] for row in rows).encode()

    def _line(self, bits: bytes) -> str:
        ones = [str(index) for index, bit in enumerate(bits) if bit]
        if self._format == "hits":
            return ",".join(ones) + "\n"
        return f" {self._letter}".join(["shot", *ones]) + "\n"
