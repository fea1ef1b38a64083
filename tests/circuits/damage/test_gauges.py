import random
from itertools import product

import numpy as np
import pytest

import bbs_stim as bbs
from bbs_stim.circuits.damage.gauges import punctured_code

CODE = bbs.hypergraph_product([[1, 1, 1]], [[1, 1, 0, 1], [0, 1, 1, 1]])
WORDS = np.array(list(product([0, 1], repeat=CODE.n)), dtype=np.uint8)


def classes_avoiding(lost, checks, partners):
    """By brute force, the logical classes that have an operator with no lost qubit."""
    words = WORDS[~WORDS[:, lost].any(axis=1)]
    words = words[~(words @ checks.toarray().T % 2).any(axis=1)]
    return np.unique(words @ partners.toarray().T % 2, axis=0)


@pytest.mark.parametrize("seed", range(20))
def test_every_logical_qubit_that_can_be_kept_is_kept(seed):
    lost = random.Random(seed).sample(range(CODE.n), 1 + seed % 5)
    x, z = classes_avoiding(lost, CODE.hz, CODE.lz), classes_avoiding(lost, CODE.hx, CODE.lx)
    most = int(np.log2(len(np.unique(x @ z.T % 2, axis=0))))  # the rank of their pairing
    if most == 0:
        with pytest.raises(bbs.InputError, match="no logical qubit"):
            punctured_code(CODE, lost)
        return
    punctured = punctured_code(CODE, lost)
    lx, lz = (punctured.matrix(punctured.logicals[basis]).toarray() for basis in "XZ")
    assert np.array_equal(lx @ lz.T % 2, np.eye(most))
    for logicals, checks in ((lx, CODE.hz), (lz, CODE.hx)):
        assert not (checks.toarray()[:, punctured.data] @ logicals.T % 2).any()


def test_a_boundary_fixes_the_gauge():
    code = bbs.load_code("25,1,5")
    for qubit, degree in enumerate(code.hx.getnnz(axis=0) + code.hz.getnnz(axis=0)):
        punctured = punctured_code(code, [qubit])
        expected = (24, 4) if degree == 4 else (23, 0)
        assert (len(punctured.checks), len(punctured.gauge_checks)) == expected
