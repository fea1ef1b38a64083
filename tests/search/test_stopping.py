"""Time limits and Ctrl-C. Most of these searches would run for hours if they failed to stop."""

import json
import shutil
import signal
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bbs_stim import code_distance, graft_code, load_code, search_codes
from bbs_stim.codes.grafts import padded_rows
from bbs_stim.distance import css_kernel
from bbs_stim.distance.budget import Budget, budget_within
from bbs_stim.distance.css_kernel import OutOfTimeError, light_css_logicals
from bbs_stim.search import jobs, phases
from bbs_stim.search.state import FILE_NAME

ALONE = {"processes": 1, "progress": False}
SMALL = {"k": (4, 4), "d": (3, 4), "max_n": 60, "degree": 1, "graft": 1} | ALONE
LARGE = load_code("512,18,19")
ENDLESS = {"pair": (LARGE.recipe.a, LARGE.recipe.b), "d": (4, 30), "max_n": 2000, "tilts": False}
RELEASED = Path(__file__).parent / "fixtures" / "version_1"


def names(codes):
    return [code.name for code in codes]


def state(folder):
    return json.loads((folder / FILE_NAME).read_text())


def light_logicals(code, weight, budget):
    found = np.empty((48, weight), np.int32)
    rows = padded_rows(code.hx), padded_rows(code.hz)
    count, is_z = light_css_logicals(*rows, code.n, code.k, False, found, budget)
    return found[:count].tolist(), is_z


@pytest.fixture(autouse=True, scope="module")
def whole():
    """The codes of a search that is left alone. Running it also compiles the search."""
    return names(search_codes(**SMALL))


@pytest.fixture
def ctrl_c():
    """Press Ctrl-C after some seconds, even where the shell has this process ignore it."""
    before, timers = signal.signal(signal.SIGINT, signal.default_int_handler), []

    def press(seconds):
        timers.append(threading.Timer(seconds, signal.raise_signal, [signal.SIGINT]))
        timers[-1].start()

    yield press
    for timer in timers:
        timer.cancel()
    signal.signal(signal.SIGINT, before)


def test_a_proof_that_is_cut_short_gives_no_answer():
    with pytest.raises(OutOfTimeError):
        light_logicals(LARGE, 18, budget_within(0.2, 1))


@pytest.mark.parametrize(("weight", "some"), [(11, False), (12, True)])
def test_a_long_call_gives_the_answer_of_an_unbroken_one(weight, some):
    code, found = load_code("288,8,12"), np.empty((48, weight), np.int32)
    problem = padded_rows(code.hx), padded_rows(code.hz), code.n, code.k, False, found
    count, is_z, _ = css_kernel._search_both_types(problem, 0, False, np.zeros(1, np.uint8))
    assert (count > 0) == some
    assert light_logicals(code, weight, Budget()) == (found[:count].tolist(), is_z)


@pytest.mark.parametrize(
    "options",
    [
        {"k": 10, "weight": 16},  # listing the polynomials
        {"k": (3000, 3000), "degree": 12},  # listing pairs, of which none will do
        {"k": 10, "d": 17, "max_n": 700, "repair": True},  # screening
    ],
)
def test_a_time_limit_ends_the_first_phases(options, tmp_path):
    with pytest.warns(UserWarning, match="ran out of time"):
        assert search_codes(**options, **ALONE, timeout=0.3, out=tmp_path) == []
    assert state(tmp_path)["finds"] == []


def test_a_pair_that_is_cut_short_keeps_its_regions_but_is_not_done(tmp_path, monkeypatch):
    monkeypatch.setattr(phases, "_PROOF_OVERTIME", -60)
    with pytest.warns(UserWarning, match=r"not proved, and so left out: \[\[\d+,18,4\]\]"):
        assert search_codes(**ENDLESS, **ALONE, timeout=1.5, out=tmp_path) == []
    assert state(tmp_path)["finds"]
    assert (state(tmp_path)["done"], state(tmp_path)["proofs"]) == ([], {})


@pytest.mark.parametrize("job", ["screen_pairs", "search_regions", "graft_region", "first_proved"])
def test_a_job_that_runs_out_of_time_is_done_again(job, whole, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(phases, job, lambda given: getattr(jobs, job)(given._replace(deadline=0)))
        with pytest.warns(UserWarning, match="ran out of time"):
            assert names(search_codes(**SMALL, out=tmp_path)) != whole
    assert names(search_codes(**SMALL, out=tmp_path)) == whole


def test_bounds_are_not_taken_for_a_proof():
    query = phases.Query(range(18, 19), range(4, 5), 600, 8, float("inf"))
    code, outcome = jobs.first_proved(
        jobs.ProofJob((LARGE.recipe,), 4, query, {}, time.time() + 0.5)
    )
    assert (code, outcome.finished) == (None, False)


def test_saved_proofs_are_used_only_if_their_witnesses_hold(whole, tmp_path, monkeypatch):
    search_codes(**SMALL, out=tmp_path)
    with monkeypatch.context() as patch:
        patch.delattr(jobs, "prove_distances")
        assert names(search_codes(**SMALL, out=tmp_path)) == whole
    saved, wrong = state(tmp_path), {"lower": 9, "upper": 9, "witness": list(range(9))}
    saved["proofs"] = {digest: {"x": wrong, "z": wrong} for digest in saved["proofs"]}
    (tmp_path / FILE_NAME).write_text(json.dumps(saved))
    assert names(search_codes(**SMALL, out=tmp_path)) == whole


def test_ctrl_c_ends_the_search_of_a_pair(ctrl_c, tmp_path):
    ctrl_c(1)
    with pytest.raises(KeyboardInterrupt):
        search_codes(**ENDLESS, **ALONE, out=tmp_path)
    assert state(tmp_path)["done"] == []


def test_ctrl_c_ends_a_proof_within_grafting(ctrl_c, monkeypatch):
    claimed = replace(LARGE.distance.x, lower=17)
    monkeypatch.setattr("bbs_stim.codes.graft_search.code_distance", lambda *_, **__: claimed)
    ctrl_c(1)
    with pytest.raises(KeyboardInterrupt):
        graft_code(LARGE, attempts=10**6)


def test_a_folder_of_version_1_resumes(tmp_path, monkeypatch):
    folder = shutil.copytree(RELEASED, tmp_path / "search")
    options = {"k": (4, 4), "d": (4, 5), "max_n": 60, "graft": 1, "out": folder} | ALONE
    with monkeypatch.context() as patch:
        patch.setattr(phases, "screen_pairs", None)
        patch.setattr(phases, "graft_region", None)
        codes = search_codes(**options, samples=12)
    assert {c.digest for c in codes} == {load_code(f).digest for f in RELEASED.glob("*.json")}
    codes = search_codes(**options, samples=30)
    assert names(codes) == ["29,4,4", "37,4,4", "45,4,5", "51,4,5"]  # as that release finds
    assert [code_distance(code).lower for code in codes] == [4, 4, 5, 5]


@pytest.mark.slow
def test_a_time_limit_ends_a_search_on_processes():
    with pytest.warns(UserWarning, match="ran out of time"):
        codes = search_codes(**ENDLESS, processes=2, timeout=20)
    assert codes
    assert all(code.distance.exact for code in codes)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The cluster has no workers")
def test_a_cluster_is_left_idle_however_a_search_ends(ctrl_c):
    distributed = pytest.importorskip("distributed")
    local = {"processes": False, "n_workers": 0, "protocol": "tcp://", "host": "127.0.0.1"}
    local["dashboard_address"] = "127.0.0.1:0"
    with distributed.Client(**local, threads_per_worker=1) as client:
        with pytest.warns(UserWarning, match="ran out of time"):
            assert search_codes(**ENDLESS, scheduler=client, timeout=1) == []
        client.cluster.scale(1)
        client.wait_for_workers(1)
        with pytest.warns(UserWarning, match="ran out of time"):
            assert search_codes(**ENDLESS, scheduler=client, timeout=5)
        ctrl_c(3)
        with pytest.raises(KeyboardInterrupt):
            search_codes(**ENDLESS, scheduler=client)
        assert client.submit(abs, -1).result(timeout=60) == 1
