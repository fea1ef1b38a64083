import random

import pytest

from bbs_stim.sampling.shards import Outcome, Payload
from bbs_stim.sampling.streams import resume_point
from bbs_stim.sampling.task_progress import Limits, TaskProgress
from tests.sampling.synthetic import stats


def collection(earlier=None, **limits):
    return TaskProgress(
        Payload("id", b"", 10, None), Limits.of(seed=1, **limits), earlier or stats(0, 0)
    )


def run_shuffled(task, workers, rng, *, results=10**6):
    """Finish shards in any order, every 97th shot failing. Returns the rows, and the shots run."""
    running, rows, shots_run = [], [], 0
    for _ in range(results):
        while len(running) < workers and (shard := task.next_shard()):
            running.append(shard)
            shots_run += shard.stop - shard.start
        if task.finished:
            break
        shard = running.pop(rng.randrange(len(running)))
        task.accept(shard, Outcome(shard.stop // 97 - shard.start // 97, rng.random()))
        rows += filter(None, [task.take_row()])
    return rows, shots_run


@pytest.mark.parametrize("workers", [1, 3, 200])
@pytest.mark.parametrize(("max_errors", "shots"), [(None, 50_001), (100, 10_240)])
def test_totals_do_not_depend_on_workers_order_or_crashes(workers, max_errors, shots):
    rng, saved = random.Random(workers), stats(0, 0)
    while not (task := collection(saved, max_shots=50_001, max_errors=max_errors)).finished:
        saved = sum(run_shuffled(task, workers, rng, results=rng.randrange(60))[0], saved)
    assert (saved.shots, saved.errors) == (shots, shots // 97)
    assert resume_point(saved, 1) == ("1", shots)


def test_many_workers_waste_little_on_a_task_that_errors_will_stop():
    task = collection(max_shots=10**9, max_errors=100)
    assert run_shuffled(task, 10_000, random.Random(1))[1] < 1.5 * task.total.shots


def test_one_long_task_can_keep_a_cluster_busy():
    task = collection(max_shots=10**7, max_errors=None)
    assert len(list(iter(task.next_shard, None))) > 500


def test_quick_shards_share_a_row():
    task = collection(max_shots=1000, max_errors=None)
    for _ in range(3):
        task.accept(task.next_shard(), Outcome(1, 0.01))
        assert task.take_row() is None
    assert task.take_row(now=True).shots == 384
    assert task.take_row(now=True) is None
