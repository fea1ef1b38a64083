import json
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import sinter
import stim

import bbs_stim as bbs
from bbs_stim.sampling import estimates
from bbs_stim.sampling.estimate_file import read_estimates
from tests.sampling.known_rates import Flawed, blocks, majority_fails, surface

SMALL = blocks((3, 1e-4))
VERSION_1 = Path(__file__).with_name("estimates-version-1.json")


def estimate(circuit, decoder="pymatching", **options):
    return bbs.estimate_rate(
        circuit, decoder, **{"seed": 1, "processes": 1, "progress": False} | options
    )


def assert_holds(rate, truth):
    assert rate.converged
    assert rate.low <= truth <= rate.high <= 2 * rate.low
    assert rate.low <= rate.best <= rate.high


@pytest.mark.parametrize(
    "shapes",
    [
        [(3, 1e-8), (7, 6e-5)],  # at strong noise, the second block hides the first
        [(1, 1e-17), (11, 3e-4)],  # a fault that flips an observable alone
        pytest.param([(13, 0.998)], marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_repetition_blocks_agree_with_exact_sums(shapes):
    rate = estimate(blocks(*shapes))
    assert rate.method == "rare-event"
    assert_holds(rate, majority_fails(*((n, min(p, 1 - p)) for n, p in shapes)))


def test_a_decoders_floor_is_found():
    p = 1e-5  # the events are those of bits 2 and 8, which are far apart
    rate = estimate(blocks((11, p)), Flawed((1, 2, 7, 8)))
    assert_holds(rate, p**2 * (1 - p) ** 9)


@pytest.mark.slow
def test_erasure_is_exact():
    """Only a wholly erased block is in doubt. Independent outcomes would also make unseen flips."""
    lines = ["HERALDED_ERASE(0.002) 0 1 2", *(f"DETECTOR rec[-{i}]" for i in (1, 2, 3)), "M 0 1 2"]
    lines += [
        "DETECTOR rec[-1] rec[-2]",
        "DETECTOR rec[-2] rec[-3]",
        "OBSERVABLE_INCLUDE(0) rec[-1]",
    ]
    assert_holds(estimate(stim.Circuit("\n".join(lines)), "relay"), 0.002**3 / 2)


def test_common_failures_are_counted_directly():
    rate = estimate(blocks((3, 0.05)), precision=1.2)
    assert (rate.method, rate.high <= 1.2 * rate.low) == ("direct", True)
    assert_holds(rate, majority_fails((3, 0.05)))


def test_a_rate_is_per_kept_shot():
    circuit = blocks((3, 1e-5)) + stim.Circuit("X_ERROR(0.45) 9\nM 9\nDETECTOR(0, 0, 0, 1) rec[-1]")
    mask = sinter.post_selection_mask_from_4th_coord(circuit)
    rate = estimate(sinter.Task(circuit=circuit, postselection_mask=mask))
    assert_holds(rate, majority_fails((3, 1e-5)))


@pytest.mark.parametrize("circuit", [blocks((3, 0.0)), blocks((31, 0.1), noise="Z_ERROR")])
def test_a_circuit_that_cannot_fail(circuit):
    rate = estimate(circuit, "relay")
    assert (rate.best, rate.low, rate.high, rate.method, rate.converged) == (0, 0, 0, "exact", True)


def test_no_time_gives_no_answer():
    with pytest.warns(UserWarning, match="not converged"):
        rate = estimate(SMALL, timeout=0)
    assert (rate.converged, math.isnan(rate.best), rate.low, rate.high) == (False, True, 0, 1)
    assert str(rate).startswith("not converged")
    with pytest.warns(UserWarning, match="left out"):
        assert bbs.read_rates(rate) == []


def test_an_interrupted_run_resumes_to_the_same_answer(tmp_path, monkeypatch):
    out, status = tmp_path / "e.json", estimates._Run._status

    def interrupt(run, stage):
        if (text := status(run, stage)).count("repeat 4"):
            raise KeyboardInterrupt
        return text

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(estimates._Run, "_status", interrupt)
        estimate(SMALL, out=out)
    [saved] = json.loads(out.read_text())["estimates"]
    assert (saved["best"], saved["converged"], len(saved["work"]["repeats"])) == (None, False, 3)
    resumed = estimate(SMALL, out=out, seed=None)
    assert [resumed] == [estimate(SMALL)] == read_estimates(out)
    assert estimate(SMALL, out=out, timeout=0) == resumed


def test_version_1_files_open():
    [stored] = read_estimates(VERSION_1)
    assert_holds(stored, majority_fails((5, 1e-4)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "Upgrade"),
        ("bbs-stim estimates", "other", "not a file of estimates"),
        ('"low": ', '"low": -', "low must be"),
        ("]}\n", "", "not valid JSON"),
    ],
)
def test_a_damaged_file_is_refused_and_kept(tmp_path, old, new, message):
    out, text = tmp_path / "e.json", VERSION_1.read_text().replace(old, new)
    out.write_text(text)
    with pytest.raises(bbs.InputError, match=message):
        estimate(SMALL, out=out)
    assert out.read_text() == text


@pytest.mark.parametrize(
    ("circuit", "options", "message"),
    [
        ("78,8,6", {}, "memory_circuit"),
        (SMALL, {"precision": 0.1}, "high / low"),
        (SMALL, {"timeout": -1}, "timeout"),
        (SMALL, {"out": "stats.csv"}, "no counted shots"),
        (SMALL, {"decoder": ["relay", "bposd"]}, "one decoder"),
        (SMALL, {"processes": 0}, "processes"),
    ],
)
def test_bad_input(circuit, options, message):
    with pytest.raises(bbs.InputError, match=message):
        estimate(circuit, **options)


@pytest.mark.slow
def test_the_answer_does_not_depend_on_the_workers():
    from distributed import Client

    circuit = surface(3, 1e-6)
    alone = estimate(circuit)
    assert estimate(circuit, processes=2) == alone
    options = {"processes": False, "threads_per_worker": 2, "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=1, protocol="tcp://", host="127.0.0.1", **options) as client:
        assert estimate(circuit, processes=None, scheduler=client) == alone


@pytest.mark.slow
def test_a_surface_code_agrees_with_direct_sampling():
    circuit = surface(5, 2e-4)
    rare = estimate(circuit)
    [counted] = bbs.read_rates(
        bbs.sweep(circuit, decoders="pymatching", max_shots=2e7, seed=1, processes=1)
    )
    assert rare.method == "rare-event"
    assert max(rare.low, counted.per_shot.low) < min(rare.high, counted.per_shot.high)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_ends_the_command_and_keeps_its_work(tmp_path):
    surface(5, 1e-5).to_file(tmp_path / "c.stim")
    out = tmp_path / "e.json"
    words = "-m bbs_stim estimate --circuits c.stim --decoder pymatching --processes 1 --out e.json"
    with subprocess.Popen([sys.executable, *words.split()], cwd=tmp_path) as run:
        while run.poll() is None and not (out.exists() and '"ladder"' in out.read_text()):
            time.sleep(0.2)
        os.kill(run.pid, signal.SIGINT)
        assert run.wait() == 130
    assert not read_estimates(out)[0].converged
