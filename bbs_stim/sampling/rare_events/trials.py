"""Decoding shots and fault sets in pieces short enough for a deadline and Ctrl-C to act."""

import math
import time
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bbs_stim.decoding.problem import Bytes
from bbs_stim.decoding.relay import Relay
from bbs_stim.sampling.rare_events.circuit_faults import fault_model
from bbs_stim.sampling.rare_events.fault_model import FaultModel
from bbs_stim.sampling.rare_events.fault_sets import FaultSets, Flags
from bbs_stim.sampling.shards import Payload, circuit_and_decoder, decode_shots

_PIECE_SECONDS = 1.0
_BITS_AT_ONCE = 2**27
_REMEMBERED_BYTES = 2**27


class OutOfTimeError(Exception):
    """The deadline has passed."""


class Trials:
    """One circuit and its decoder, to which any shots can be put.

    Attributes:
        deadline: The `time.time()` after which any call raises `OutOfTimeError`.
    """

    def __init__(self, payload: Payload) -> None:
        self._payload, self.deadline = payload, math.inf
        self.circuit, self._decoder = circuit_and_decoder(payload)
        self._known: dict[bytes, bool] = {}
        # Relay-BP is fast only on many shots at once, and lets Ctrl-C act in the midst of them.
        batched = isinstance(payload.decoder, Relay)
        self._first_piece, self._longest_piece = (512, 30.0) if batched else (64, _PIECE_SECONDS)
        self._piece = 4

    @cached_property
    def model(self) -> FaultModel:
        """The circuit's faults."""
        return fault_model(self.circuit)

    def begin(self, deadline: float) -> None:
        """Start new work, which must not depend on what this worker did before."""
        self.deadline, self._known = deadline, {}

    def require_time(self) -> None:
        """Raise `OutOfTimeError` if the deadline has passed."""
        if time.time() >= self.deadline:
            raise OutOfTimeError

    def decode(self, events: Bytes, flips: Bytes) -> tuple[Flags, Flags]:
        """Which shots fail, and which are kept."""
        failed, kept = np.zeros((2, len(events)), bool)
        for piece in self._pieces(len(events)):
            failed[piece], kept[piece] = decode_shots(
                self._payload, self._decoder, events[piece], flips[piece]
            )
        return failed, kept

    def failing(self, sets: FaultSets) -> Flags:
        """Which sets make a shot fail. A shot that was met lately is not decoded again."""
        size = 1 + _BITS_AT_ONCE // (len(self.model.usual) + 500)
        if sets.count > size:
            parts = np.array_split(np.arange(sets.count), sets.count // size + 1)
            return np.concatenate([self.failing(sets[part]) for part in parts])
        self.require_time()
        rows = self.model.shots(sets)
        if len(self._known) * (rows.shape[1] + 100) > _REMEMBERED_BYTES:
            self._known.clear()
        keys = rows.view(f"V{rows.shape[1]}").ravel().tolist()
        if new := {key: row for row, key in enumerate(keys) if key not in self._known}:
            events, flips = np.hsplit(rows[list(new.values())], [(self.model.detectors + 7) // 8])
            failed, _ = self.decode(events.copy(), flips)
            self._known.update(zip(new, failed.tolist(), strict=True))
        return np.fromiter(map(self._known.__getitem__, keys), bool, len(keys))

    def _pieces(self, count: int) -> Iterator[slice]:
        """Slices that end soon after any deadline. These shots may be harder than the last."""
        start, size = 0, min(self._piece, self._first_piece)
        while start < count:
            self.require_time()
            began, taken = time.time(), min(size, count - start)
            yield slice(start, start + taken)
            start, now = start + taken, time.time()
            seconds = min(max((self.deadline - now) / 4, _PIECE_SECONDS), self._longest_piece)
            suitable = int(taken * seconds / max(now - began, 1e-6))
            if taken == size or suitable < taken:
                self._piece = size = max(1, min(suitable, 8 * taken))
