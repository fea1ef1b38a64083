"""Decoding a stream of shots with any sinter decoder, in constant memory."""

import time
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import sinter
import stim

from bbs_stim.decoding.needs import error_model, needs_of, require_decodable
from bbs_stim.decoding.problem import Bytes, impossible_shot, reduce_model, unpack
from bbs_stim.decoding.via_files import compile_decoder
from bbs_stim.error_model import error_matrices
from bbs_stim.errors import InputError

_CALL_SECONDS = 0.5


def model_for(
    name: str, decoder: Any, source: stim.Circuit | stim.DetectorErrorModel
) -> stim.DetectorErrorModel:
    """The error model to give a decoder. A circuit's is decomposed if the decoder needs that."""
    needs = needs_of(decoder)
    model = error_model(source, needs.errors) if isinstance(source, stim.Circuit) else source
    require_decodable(name, needs, model)
    return model


def predictions(
    decoder: Any,
    model: stim.DetectorErrorModel,
    batches: Iterable[Bytes],
    *,
    postselect: bool = False,
) -> Iterator[tuple[Bytes, Bytes]]:
    """Yield the observable flips of the kept shots, and whether each shot was discarded.

    Both come a few shots at a time, in order, as a row of zeros and ones for each shot.

    Args:
        decoder: Anything that sinter accepts as one.
        model: The error model of the shots. A kept shot that it cannot produce is refused, since
            some decoders would answer it without complaint.
        batches: Arrays with one bit-packed row of detection events for each shot.
        postselect: Discard a shot if a detector with a non-zero fourth coordinate fired.
    """
    problem = reduce_model(error_matrices(model))
    compiled = compile_decoder(decoder, model)
    mask = sinter.post_selection_mask_from_4th_coord(model) if postselect else np.uint8(0)
    first_shot = 0
    for events in _paced(batches):
        discarded = (events & mask).any(axis=1, keepdims=True)
        kept = np.flatnonzero(~discarded)
        for shot in kept[problem.impossible_shots(events[kept] ^ problem.assumed_events)][:1]:
            raise impossible_shot(f"shot {first_shot + shot} (counting from 0)")
        flips = _flips(compiled, events[kept], model.num_observables)
        yield flips, np.asarray(discarded, np.uint8)
        first_shot += len(events)


def _flips(compiled: Any, events: Bytes, observables: int) -> Bytes:
    if len(events) == 0 or observables == 0:
        return np.zeros((len(events), observables), np.uint8)
    flips = np.asarray(compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events))
    shape = len(events), (observables + 7) // 8
    if flips.dtype != np.uint8 or flips.shape != shape:
        raise InputError(
            f"The decoder must return bit-packed predictions, a uint8 array of shape {shape}, "
            f"but returned {flips.dtype} of shape {flips.shape}."
        )
    return unpack(flips, observables)


def _paced(batches: Iterable[Bytes]) -> Iterator[Bytes]:
    """Cut batches into parts that the caller gets through quickly, for progress and Ctrl-C.

    Parts double in size while they are quick, or while that still raises the shots per second, as
    it does for a decoder that sets itself up on every call.
    """
    size, last_rate = 32, 0.0
    for batch in batches:
        while len(batch):
            part, batch = batch[:size], batch[size:]
            began = time.perf_counter()
            yield part
            seconds = max(time.perf_counter() - began, 1e-9)
            if len(part) == size and (seconds < _CALL_SECONDS or size / seconds > 1.2 * last_rate):
                size, last_rate = 2 * size, size / seconds
