"""Real sweeps in processes of their own, and real things going wrong with them."""

import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import suppress

import psutil
import pytest
import sinter

from bbs_stim.sampling.sweeps import sweep
from tests.sampling.synthetic import SURFACE, counts_of

# Every shard is saved at once, so that the tests need not wait for rows.
PROGRAM = """
from bbs_stim.cli.app import main
from bbs_stim.sampling import task_progress
task_progress.ROW_SECONDS = 0
main()
"""
ARGUMENTS = "sweep --code 9,1,3 -p 0.01 --basis Z --decoder pymatching --seed 1 --quiet"


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


class Running:
    """A sweep that would never end, started from a script with no `__main__` guard."""

    def __init__(self, folder, *where, **options):
        self.out = folder / "stats.csv"
        (folder / "script.py").write_text(PROGRAM)
        limit = ["--max-shots", str(10**12), "--out", self.out, *(where or ["--processes", "2"])]
        self.process = psutil.Popen(
            [sys.executable, folder / "script.py", *ARGUMENTS.split(), *limit],
            stderr=subprocess.PIPE, text=True, start_new_session=True, **options,
        )  # fmt: skip
        self.children = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.communicate()

    def wait_for_rows(self, more=10):
        def rows():
            assert self.process.poll() is None, self.process.stderr.read()
            return self.out.read_text().count("\n") if self.out.exists() else 0

        goal = rows() + more
        wait_for(lambda: rows() >= goal)
        self.children += self.process.children()

    def workers(self):
        return [child for child in self.process.children() if "spawn_main" in str(child.cmdline())]

    def finish(self):
        """Its status and messages, once it has ended leaving no process and a sound file."""
        message = self.process.communicate(timeout=180)[1]
        wait_for(lambda: all(map(is_gone, self.children)))
        (saved,) = sinter.read_stats_from_csv_files(self.out)
        options = SURFACE | {"p": 0.01, "bases": "Z", "seed": 1, "max_shots": saved.shots + 500}
        assert counts_of(sweep(**options, out=self.out)) == counts_of(sweep(**options))
        return self.process.returncode, message


def test_a_dead_worker_is_replaced_a_second_sweep_is_refused_and_ctrl_c_stops(tmp_path, cli):
    with Running(tmp_path) as running:
        running.wait_for_rows()
        second = cli(*ARGUMENTS.split(), "--out", running.out)
        assert (second.status, "Another sweep is writing" in second.err) == (2, True)
        running.workers()[0].kill()
        running.wait_for_rows(30)
        os.killpg(running.process.pid, signal.SIGINT)
        status, message = running.finish()
    assert status == 130
    assert message == f"The sweep was interrupted. Run it again to go on from {running.out}.\n"


def test_workers_die_with_a_killed_parent(tmp_path):
    with Running(tmp_path) as running:
        running.wait_for_rows()
        assert len(running.workers()) == 2
        running.process.kill()
        assert running.finish()[0] == -signal.SIGKILL


@pytest.mark.slow
def test_a_full_disk_stops_the_sweep_with_a_message(tmp_path):
    with Running(tmp_path) as running:
        running.wait_for_rows()
        room = running.out.stat().st_size + 5_000
        running.process.rlimit(resource.RLIMIT_FSIZE, (room, room))
        status, message = running.finish()
    assert status == 2
    assert message.startswith(f"Error: Cannot write to {running.out}")
    assert message.count("\n") == 1


@pytest.mark.slow
def test_totals_depend_neither_on_the_number_of_workers_nor_on_resuming(tmp_path):
    options = {"codes": "42,6,4", "p": [0.002, 0.005], "seed": 3, "progress": False}
    options |= {"max_shots": 2_000, "max_errors": 60, "decoders": ["bposd", "relay"]}
    sweep(**options | {"max_shots": 101}, processes=2, out=tmp_path / "stats.csv")
    resumed = sweep(**options, processes=3, out=tmp_path / "stats.csv")
    assert counts_of(resumed) == counts_of(sweep(**options, processes=1))
