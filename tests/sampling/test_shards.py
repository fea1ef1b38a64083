import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import pytest
import sinter
import stim

from bbs_stim.decoding.matching import Matching
from bbs_stim.errors import InputError
from bbs_stim.sampling import shards
from bbs_stim.sampling.shards import (
    Payload,
    Shard,
    block_of,
    block_seed,
    circuit_and_decoder,
    run_shard,
)
from bbs_stim.sampling.tasks import ChosenDecoder, job_of, labelled_circuit


def payload(circuit, decoder=None):
    job = job_of(labelled_circuit(circuit), ChosenDecoder.of("any", decoder or Matching()))
    return Payload.of(job, job.task.strong_id())


def repetition(rounds, p=0.1):
    return stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=rounds, before_round_data_depolarization=p
    )


@pytest.mark.parametrize("measurements", [1, 5_000, 10**7, 10**10])
def test_blocks_tile_the_stream_within_the_memory_limit(measurements):
    start = 0
    for _ in range(3_000):
        block = block_of(start, measurements)
        assert block.start == start
        assert block_of(block[-1], measurements) == block
        assert len(block) == 1 or len(block) * measurements <= shards.MAX_BLOCK_BITS
        start = block.stop


def test_every_block_has_its_own_seed():
    blocks = [range(128), range(256), range(128, 256)]
    keys = list(product(["a", "b"], ["1", "11", "1+1"], blocks))
    assert len({block_seed(*key) for key in keys}) == len(keys)


def test_a_worker_with_another_version_of_the_decoder_refuses():
    task = payload(repetition(2))
    with pytest.raises(InputError, match="same versions"):
        circuit_and_decoder(replace(task, settings=task.settings | {"revision": 0}))


def test_a_block_split_by_a_shot_limit_gives_the_same_shots():
    task = payload(repetition(3, p=0.3))
    for start in range(0, 512, 128):
        cuts = [(start, start + 128), (start, start + 37), (start + 37, start + 128)]
        whole, first, second = (run_shard(Shard(task, "1", *cut)).errors for cut in cuts)
        assert whole == first + second > 0


def test_a_shot_fails_if_any_observable_does():
    text = "X_ERROR(1) 9\nM " + " ".join(map(str, range(10)))
    text += "".join(f"\nOBSERVABLE_INCLUDE({i}) rec[{i - 10}]" for i in range(10))
    vacuous = sinter.BUILT_IN_DECODERS["vacuous"]
    assert run_shard(Shard(payload(stim.Circuit(text), vacuous), "1", 0, 100)).errors == 100


def test_threads_leave_the_first_shard_to_run_alone():
    events = []

    class Slow(Matching):
        def compile_decoder_for_dem(self, *, dem):
            events.append("began")
            time.sleep(0.05)
            events.append("ended")
            return super().compile_decoder_for_dem(dem=dem)

    shard = Shard(payload(repetition(3), Slow()), "1", 0, 128)
    with ThreadPoolExecutor(3) as threads:
        assert len({outcome.errors for outcome in threads.map(run_shard, [shard] * 3)}) == 1
    assert events[:2] == ["began", "ended"]


def test_the_decoder_cache_is_bounded(monkeypatch):
    monkeypatch.setattr(shards, "CACHED_DETECTORS", 20)
    shards.forget_decoders()
    tasks = [payload(repetition(3, p)) for p in (0.01, 0.02, 0.03)]  # 8 detectors each
    decoders = [weakref.ref(circuit_and_decoder(task)[1]) for task in tasks]
    assert [decoder() is not None for decoder in decoders] == [False, True, True]
    assert circuit_and_decoder(tasks[1])[1] is decoders[1]()
    circuit_and_decoder(payload(repetition(30)))
    assert not any(decoder() for decoder in decoders)
