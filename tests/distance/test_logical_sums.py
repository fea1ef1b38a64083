import numpy as np
import pytest
from scipy.sparse import block_diag, csr_matrix

from bbs_stim import load_code
from bbs_stim.distance.light_logicals import every_logical
from bbs_stim.distance.logical_sums import logical_sums


def listed_sum(checks, logicals, weights, size):
    found, complete = every_logical(checks, logicals, size)
    assert complete
    return weights[found[(found >= 0).all(axis=1)]].prod(axis=1).sum()


@pytest.mark.parametrize("name", ["25,1,5", "42,6,4", "78,8,6", "72,12,6", "126,8,8"])
def test_the_first_sum_is_that_of_the_listed_lightest_logicals(name):
    code = load_code(name)
    weights, d = np.random.default_rng(1).uniform(0.03, 0.1, code.n), code.distance.x.lower
    runs = [logical_sums(code.hz, code.lz, weights, effort=4, seed=seed) for seed in range(4)]
    assert not any(sums[:d].any() for sums in runs)
    expected = listed_sum(code.hz, code.lz, weights, d)
    assert np.mean([sums[d] for sums in runs]) == pytest.approx(expected, rel=0.25)


def test_seventy_separate_logicals_all_count():
    checks = csr_matrix(block_diag([[[1, 1, 0], [0, 1, 1]]] * 70))
    logicals = csr_matrix(block_diag([[[1, 0, 0]]] * 70))
    for matrix in checks, logicals:
        matrix.eliminate_zeros()
    assert logical_sums(checks, logicals, np.full(210, 0.1))[3] == pytest.approx(70e-3)


def test_a_column_that_no_check_sees_is_a_logical():
    sums = logical_sums(csr_matrix([[1, 1, 0]]), csr_matrix([[0, 0, 1]]), np.full(3, 0.1))
    assert sums.sum() == sums[1] == 0.1
