import _thread
import signal
import threading

import numpy as np
import pytest
from scipy.sparse import block_diag, csr_matrix

from bbs_stim import InputError, Torus, build_code, status
from bbs_stim.algebra.fields import finite_field
from bbs_stim.codes.catalog import catalog_code
from bbs_stim.distance import binary
from bbs_stim.distance.solver import NoLogicalError, is_logical, lightest_logical
from tests.distance.brute_force import least_weight, random_problem, times


def assert_matches_brute_force(checks, logicals, order=2):
    expected = least_weight(checks, logicals, order)
    if expected is None:
        with pytest.raises(NoLogicalError):
            lightest_logical(checks, logicals, field=order)
        return
    found = lightest_logical(checks, logicals, field=order, workers=2)
    assert (found.lower, found.upper, len(found.witness)) == (expected,) * 3
    vector = np.zeros((1, checks.shape[1]), int)
    vector[0, list(found.witness)] = found.coefficients or 1
    assert not times(checks, vector, order).any()
    assert times(logicals, vector, order).any()


@pytest.mark.parametrize(
    ("order", "width", "column_weight"), [(2, 12, 5), (2, 11, 2), (3, 8, 4), (4, 6, 3), (5, 5, 3)]
)
def test_random_problems_match_brute_force(order, width, column_weight):
    for seed in range(40):
        problem = random_problem(seed, width, order=order, column_weight=column_weight)
        assert_matches_brute_force(*problem, order)


def test_the_paths_for_large_problems_match_brute_force(monkeypatch):
    """Threads, rivals, windows and plain seeds, all forced on small problems."""
    for name, value in ("_INLINE_STEPS", 0), ("_SMALL", 2), ("_CUT_WORK", 0):
        monkeypatch.setattr(binary, name, value)
    for seed in range(40):
        checks, logicals = random_problem(seed, 10)
        both = np.vstack([checks, logicals])
        both = np.hstack([both, both[:, :3] ^ both[:, 3:6]])
        assert_matches_brute_force(both[: len(checks)], both[len(checks) :])


def test_only_the_last_of_many_logical_rows_is_light():
    heavy, light = catalog_code("78,8,6"), catalog_code("42,6,4")
    checks = block_diag([heavy.hz] * 9 + [light.hz])
    logicals = block_diag([heavy.lz] * 9 + [light.lz])
    found = lightest_logical(checks, logicals)
    assert (found.lower, found.upper) == (4, 4)
    assert min(found.witness) >= 9 * heavy.n


def test_the_witness_does_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr(binary, "_INLINE_STEPS", 10)
    code = catalog_code("166,7,9")
    assert len({lightest_logical(code.hx, code.lx, workers=count) for count in (1, 3)}) == 1


@pytest.fixture(scope="module")
def hard():
    code = build_code("x^3+y+y^2", "y^3+x+x^2", Torus(30, 30))
    return code.hx, code.lx


@pytest.mark.parametrize("timeout", [0, 0.3])
def test_a_timeout_gives_labelled_bounds_and_a_witness(hard, timeout):
    found = lightest_logical(*hard, timeout=timeout)
    assert 1 <= found.lower < found.upper == len(found.witness)
    assert not found.exact
    assert "bounds" in str(found)
    assert is_logical(*hard, dict.fromkeys(found.witness, 1), finite_field(2))


@pytest.fixture
def interruptible():
    """A background job starts with SIGINT ignored, and `interrupt_main` then does nothing."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_ends_the_compiled_search_and_its_threads(hard, interruptible, monkeypatch, capsys):
    threads, grow = set(threading.enumerate()), binary.grow_clusters
    once = threading.Lock()

    def endless_search(graph, seeds, first, found, max_steps, stop):
        if threading.current_thread() is not threading.main_thread():
            found = np.empty((10**5, 28), np.int32)
            if once.acquire(blocking=False):
                _thread.interrupt_main()
        return grow(graph, seeds, first, found, max_steps, stop)

    monkeypatch.setattr(binary, "grow_clusters", endless_search)
    with pytest.raises(KeyboardInterrupt):
        lightest_logical(*hard, workers=2, progress=True, timeout=120)
    assert "(bounds)" in capsys.readouterr().err
    for thread in set(threading.enumerate()) - threads:
        thread.join(60)
        assert not thread.is_alive()


@pytest.mark.parametrize(
    ("answer", "lower", "flaw"),
    [({0: 1}, 1, "not a logical"), ({}, 3, "lighter than the proved lower bound")],
)
def test_a_false_answer_of_the_search_is_a_loud_error(answer, lower, flaw, monkeypatch):
    def advance(solver, upper, budget):
        solver.lower = lower
        return answer or {0: 1, 1: 1}

    monkeypatch.setattr(binary.BinarySolver, "advance", advance)
    with pytest.raises(RuntimeError, match=flaw):
        lightest_logical([[1, 1]] * 3, [[1, 0]])


def test_a_false_first_witness_is_a_loud_error(monkeypatch):
    monkeypatch.setattr(binary.BinarySolver, "first_witness", lambda *_: {0: 1})
    with pytest.raises(RuntimeError, match="not a logical"):
        lightest_logical([[1, 1]] * 3, [[1, 0]], timeout=0)


def test_progress_goes_to_stderr(capsys, monkeypatch):
    monkeypatch.setattr(status, "_LOG_SECONDS", 0)
    lightest_logical([[1, 1]], [[1, 0]])
    assert capsys.readouterr() == ("", "")
    lightest_logical([[1, 1]], [[1, 0]], progress=True)
    out, err = capsys.readouterr()
    assert (out, err.splitlines()[-1]) == ("", "distance = 2")


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"timeout": -1}, "timeout"),
        ({"timeout": float("nan")}, "timeout"),
        ({"timeout": "1"}, "timeout"),
        ({"workers": 0}, "workers"),
        ({"field": 6}, "6"),
    ],
)
def test_bad_options_are_named(options, complaint):
    with pytest.raises(InputError, match=complaint):
        lightest_logical([[1, 1]], [[1, 0]], **options)


def test_the_matrices_must_agree():
    with pytest.raises(InputError, match="same number"):
        lightest_logical([[1, 1]], [[1, 0, 0]])


def test_is_logical_refuses_all_else():
    checks, logicals, field = csr_matrix([[1, 1, 0]]), csr_matrix([[1, 0, 0]]), finite_field(2)
    assert is_logical(checks, logicals, {0: 1, 1: 1}, field)
    for operator in {0: 1}, {2: 1}, {}, {0: 1, 1: 1, 3: 1}, {0: 3, 1: 3}:
        assert not is_logical(checks, logicals, operator, field)
