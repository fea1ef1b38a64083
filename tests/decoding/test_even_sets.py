import numpy as np
import pytest
from ldpc import mod2
from scipy.sparse import csr_matrix

from bbs_stim.decoding.problem import pack, reduce_model, unpack
from bbs_stim.error_model import ErrorMatrices


@pytest.mark.parametrize("seed", range(40))
def test_even_sets_span_the_left_null_space_and_repair_any_shot(seed):
    random = np.random.default_rng(seed)
    detectors, errors = random.integers(1, 40, 2)
    dense = (random.random((detectors, errors)) < random.uniform(1, 5) / detectors).astype(np.uint8)
    model = ErrorMatrices(csr_matrix(dense), csr_matrix(dense[:1]), np.full(errors, 0.1))
    problem = reduce_model(model)
    sets = problem.even_sets.toarray()
    assert len(sets) == detectors - mod2.rank(dense)
    assert not (sets @ dense % 2).any()
    assert sets[:, sets.sum(axis=0) == 1].any(axis=1).all()
    shots = pack(random.integers(2, size=(5, detectors), dtype=np.uint8))
    repaired = unpack(problem.made_possible(shots), detectors)
    assert mod2.rank(np.hstack([dense, repaired.T])) == mod2.rank(dense)
