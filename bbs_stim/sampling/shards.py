"""The unit of work: some shots of one task, sampled from their own seed and decoded.

A task and a seed define a stream of shots (see `streams`). It is cut into blocks at fixed places,
and each block has a stim seed of its own. So what happens in shot i depends on the task, the stream
and i, and never on limits, timing or workers.
"""

import hashlib
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import sinter
import stim
from numpy.typing import NDArray

from bbs_stim.decoding.needs import error_model
from bbs_stim.decoding.problem import Bytes
from bbs_stim.decoding.via_files import compile_decoder
from bbs_stim.errors import InputError
from bbs_stim.sampling.tasks import Job

SMALLEST_BLOCK = 128
MAX_BLOCK_BITS = 2**28
CACHED_DETECTORS = 2_500


@dataclass(frozen=True)
class Payload:
    """What a worker needs to know of a task. Every shard carries it, so it is kept small.

    The worker makes the error model, whole or decomposed as `model_form` says, unless the user gave
    one. The two masks are sinter's, for postselecting on detectors and on observables.
    """

    strong_id: str
    zipped_circuit: bytes = field(repr=False)
    measurements: int
    decoder: sinter.Decoder
    settings: object = None
    model_form: str = "whole"
    zipped_model: bytes | None = field(default=None, repr=False)
    detector_mask: Bytes | None = None
    observable_mask: Bytes | None = None

    @classmethod
    def of(cls, job: Job, strong_id: str) -> "Payload":
        """The payload of a job, under the strong id that its earlier rows have."""
        task, decoder = job.task, job.decoder.decoder
        return cls(
            strong_id,
            _zipped(task.circuit),
            task.circuit.num_measurements,
            decoder,
            getattr(decoder, "settings", None),
            job.decoder.needs.errors,
            _zipped(task.detector_error_model) if job.model_was_given else None,
            task.postselection_mask,
            task.postselected_observables_mask,
        )


@dataclass(frozen=True)
class Shard:
    """Shots `start` to `stop - 1` of a stream: a block, or the part of one within a shot limit."""

    payload: Payload
    stream: str
    start: int
    stop: int


class Outcome(NamedTuple):
    """How many of a shard's shots failed, the CPU time taken, and how many were discarded."""

    errors: int
    seconds: float
    discards: int = 0


def block_of(shot: int, measurements: int) -> range:
    """The block that holds a shot, for a circuit with so many measurements.

    Blocks are powers of two. They start small, so that a task with many errors stops soon after
    its limit: a block is at most a quarter of the shots before it. They go on growing as the square
    root of those shots, which leaves a long task with plenty to share among a cluster's workers.

    >>> [block_of(shot, 100) for shot in (0, 5_000, 10**6)]
    [range(0, 128), range(4096, 5120), range(999424, 1007616)]
    """
    octave = max(shot.bit_length() - 1, 2)
    size = max(SMALLEST_BLOCK, 2 ** min(octave - 2, octave // 2 + 4))
    while size > 1 and size * measurements > MAX_BLOCK_BITS:
        size //= 2
    return range(shot - shot % size, shot - shot % size + size)


def block_seed(strong_id: str, stream: str, block: range) -> int:
    """The 64-bit stim seed of a block. No other block shares it, even if the cuts were moved."""
    digest = hashlib.sha256(f"{strong_id} {stream} {block.start} {block.stop}".encode()).digest()
    return int.from_bytes(digest[:8], "big")


_first_use = threading.Lock()
_used_decoders: set[type] = set()


@contextmanager
def alone_on_first_use(payload: Payload) -> Iterator[None]:
    """A process does its first work with each kind of decoder in one thread alone.

    stim imports from numpy on first use while holding a C++ lock, which deadlocks with a second
    thread that does the same.
    """
    kind = type(payload.decoder)
    if kind not in _used_decoders:
        with _first_use:
            if kind not in _used_decoders:
                yield
                _used_decoders.add(kind)
                return
    yield


def run_shard(shard: Shard) -> Outcome:
    """Sample and decode a shard. A shot fails if any of its observables is predicted wrongly."""
    with alone_on_first_use(shard.payload):
        circuit, decoder = circuit_and_decoder(shard.payload)
        began = time.thread_time()
        failed, kept = decode_shots(shard.payload, decoder, *sample_shard(shard, circuit))
    return Outcome(int(failed.sum()), time.thread_time() - began, int((~kept).sum()))


def sample_shard(shard: Shard, circuit: stim.Circuit) -> tuple[Bytes, Bytes]:
    """A shard's detection events and observable flips, bit-packed."""
    block = block_of(shard.start, shard.payload.measurements)
    seed = block_seed(shard.payload.strong_id, shard.stream, block)
    events, flips = circuit.compile_detector_sampler(seed=seed).sample(
        len(block), bit_packed=True, separate_observables=True
    )
    wanted = slice(shard.start - block.start, shard.stop - block.start)
    return events[wanted], flips[wanted]


def decode_shots(
    payload: Payload, decoder: sinter.CompiledDecoder, events: Bytes, flips: Bytes
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which shots fail, and which are kept, under sinter's three ways to discard one."""
    failed, kept = np.zeros(len(events), bool), np.ones(len(events), bool)
    if payload.detector_mask is not None:
        kept &= ~(events & payload.detector_mask).any(axis=1)
        events, flips = events[kept], flips[kept]
    if not len(events):
        return failed, kept
    shots, width = flips.shape
    predicted = np.asarray(decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events))
    if predicted.dtype != np.uint8 or predicted.shape not in ((shots, width), (shots, width + 1)):
        raise InputError(
            f"The decoder's predictions are {predicted.dtype} of shape {predicted.shape}. They "
            f"must be bit-packed: uint8 of shape {flips.shape}, or one byte wider to mark discards."
        )
    wrong, discarded = predicted[:, :width] ^ flips, predicted[:, width:].any(axis=1)
    if payload.observable_mask is not None:
        discarded |= (wrong & payload.observable_mask).any(axis=1)
    failed[kept] = wrong.any(axis=1) & ~discarded
    kept[kept.copy()] = ~discarded
    return failed, kept


def _zipped(text: stim.Circuit | stim.DetectorErrorModel) -> bytes:
    return zlib.compress(str(text).encode())


class _Cache(threading.local):
    """Compiled decoders hold scratch space, so the threads of a Dask worker cannot share them."""

    def __init__(self) -> None:
        self.entries: dict[str, tuple[stim.Circuit, sinter.CompiledDecoder]] = {}


_cache = _Cache()


def circuit_and_decoder(payload: Payload) -> tuple[stim.Circuit, sinter.CompiledDecoder]:
    """A task's circuit and compiled decoder. The latest few small ones, or one large, are kept."""
    entries = _cache.entries
    if payload.strong_id in entries:
        entries[payload.strong_id] = entries.pop(payload.strong_id)
    else:
        _require_same_decoder(payload)
        circuit = stim.Circuit(zlib.decompress(payload.zipped_circuit).decode())
        room = CACHED_DETECTORS - circuit.num_detectors
        while entries and sum(kept.num_detectors for kept, _ in entries.values()) > room:
            del entries[next(iter(entries))]
        if payload.zipped_model is None:
            model = error_model(circuit, payload.model_form)
        else:
            model = stim.DetectorErrorModel(zlib.decompress(payload.zipped_model).decode())
        entries[payload.strong_id] = circuit, compile_decoder(payload.decoder, model)
    return entries[payload.strong_id]


def _require_same_decoder(payload: Payload) -> None:
    """A cluster's workers may have other versions than those that the rows will name."""
    here = getattr(payload.decoder, "settings", None)
    if repr(here) != repr(payload.settings):
        raise InputError(
            f"A worker's decoder has the settings {here}, not {payload.settings}. "
            "Install the same versions of bbs-stim and its dependencies on every machine."
        )


def forget_decoders() -> None:
    """Free this thread's compiled decoders."""
    _cache.entries.clear()
