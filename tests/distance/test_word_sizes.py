"""Sizes on both sides of each limit of a machine word, a float64 and a byte."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.sparse import csr_matrix

from bbs_stim import Code, code_distance, graft_code
from bbs_stim.codes.code_distance import counted_distance
from bbs_stim.codes.grafts import padded_rows
from bbs_stim.distance.css_kernel import light_css_logicals
from bbs_stim.distance.light_logicals import every_logical, sampled_logicals
from bbs_stim.distance.solver import lightest_logical
from tests.distance.brute_force import all_logicals, least_weight, random_problem

SIZES = [31, 32, 33, 53, 54, 63, 64, 65, 127, 128, 129, 255, 256, 257]
each_size = pytest.mark.parametrize("size", SIZES)


def hamming(rows):
    """The checks of the quantum Hamming code [[7,1,3]] for 3 rows, and of [[15,7,3]] for 4."""
    return np.arange(1, 2**rows) >> np.arange(rows)[:, None] & 1


def mixed(rows, random):
    """Another basis of the same space, by a random unitriangular matrix."""
    size = len(rows)
    return (np.triu(random.integers(2, size=(size, size)), 1) + np.eye(size, dtype=int)) @ rows % 2


def direct_sum(k, d, random):
    """Hamming codes, and one [[4,2,2]] code if d is 2, on shuffled qubits."""
    large, small = divmod(k - 2 * (d == 2), 7)
    checks = block_diag(*[hamming(4)] * large, *[hamming(3)] * small, *[[[1] * 4]] * (d == 2))
    checks = random.permutation(checks, axis=1)
    return Code(checks, checks)


def as_vectors(supports, width):
    return {tuple(np.isin(np.arange(width), row).astype(int)) for row in supports}


@each_size
@pytest.mark.parametrize("column_weight", [2, 4])
def test_one_true_logical_row_among_products_of_checks(size, column_weight):
    random = np.random.default_rng(size)
    for place in 0, size // 2, size - 1:
        checks, true = random_problem(size + place, 10, column_weight=column_weight)
        logicals = random.integers(2, size=(size, len(checks))) @ checks % 2
        logicals[place] = true[0]
        if expected := least_weight(checks, true[:1]):
            found = lightest_logical(checks, logicals, workers=1)
            assert (found.lower, found.upper) == (expected, expected)
            problem = csr_matrix(checks), csr_matrix(logicals), expected
            lightest = {tuple(v) for v in all_logicals(checks, true[:1]) if sum(v) == expected}
            assert as_vectors(every_logical(*problem)[0], 10) == lightest
            assert as_vectors(sampled_logicals(*problem, trials=5, seed=0), 10) <= lightest


@each_size
def test_so_many_independent_checks(size):
    """Each extra check pins an extra column, so the distance is that of the small problem."""
    random = np.random.default_rng(size)
    small, logicals = random_problem(6, 10)
    extra = size - len(small)
    checks = mixed(block_diag(small, np.eye(extra, dtype=int)), random)
    padded = np.hstack([logicals, random.integers(2, size=(len(logicals), extra))])
    order = random.permutation(checks.shape[1])
    found = lightest_logical(checks[:, order], padded[:, order], workers=1)
    assert found.lower == found.upper == least_weight(small, logicals)


@each_size
@pytest.mark.parametrize("copies", [1, 2])
def test_a_logical_of_this_weight_beside_a_heavier_one(size, copies):
    """Two repetition codes. Repeating their checks keeps them from the search of graphs."""
    chains = [np.eye(n - 1, n, dtype=int) + np.eye(n - 1, n, 1, int) for n in (size + 1, size)]
    logicals = np.eye(2 * size + 1, dtype=int)[[0, -1]]
    found = lightest_logical(np.vstack([block_diag(*chains)] * copies), logicals, workers=1)
    assert (found.lower, found.witness) == (size, tuple(range(size + 1, 2 * size + 1)))


@each_size
def test_a_check_of_this_weight(size):
    """A shortened Hamming code with an overall parity check has distance 4."""
    checks = np.vstack([hamming(9)[:, :size], np.ones(size, int)])
    found = lightest_logical(checks, np.eye(size, dtype=int), workers=1)
    assert (found.lower, found.upper) == (4, 4)


@each_size
@pytest.mark.parametrize("d", [2, 3])
def test_direct_sums_with_so_many_logical_qubits(size, d):
    random = np.random.default_rng([size, d])
    code = direct_sum(size, d, random)
    assert code.k == size
    for found in (
        code_distance(code, workers=1),
        counted_distance(code),
        lightest_logical(code.hx, mixed(code.lx.toarray().astype(int), random), workers=1),
    ):
        assert (found.lower, found.upper) == (d, d)
    rows = padded_rows(code.hx), padded_rows(code.hz)
    lighter, lightest = (np.empty((1, weight), np.int32) for weight in (d - 1, d))
    assert light_css_logicals(*rows, code.n, size, False, lighter)[0] == 0
    count, is_z = light_css_logicals(*rows, code.n, size, False, lightest)
    checks, logicals = (code.hx, code.lx) if is_z else (code.hz, code.lz)
    assert count == 1
    assert not (checks[:, lightest[0]].toarray().sum(axis=1) % 2).any()
    assert (logicals[:, lightest[0]].toarray().sum(axis=1) % 2).any()


@pytest.mark.parametrize("k", [32, 54, 65])
def test_grafting_many_logical_qubits(k):
    code = direct_sum(k, 3, np.random.default_rng(k))
    grafted = graft_code(code, distance=2, attempts=30)
    assert (grafted.k, grafted.n < code.n) == (k, True)
    for checks, logicals in (grafted.hx, grafted.lx), (grafted.hz, grafted.lz):
        assert (checks.getnnz(axis=0)[logicals.indices] > 0).all()  # no logical of weight 1
