"""The split into bases, against the basis that each detector's coordinates give."""

import numpy as np
import pytest
from scipy.sparse import block_diag

from bbs_stim.decoding.bases import split_bases
from bbs_stim.decoding.effects import two_bases
from bbs_stim.decoding.problem import reduce_model
from bbs_stim.error_model import error_matrices
from tests.decoding.shots import generated, memory_model


def x_detectors(dem):
    return np.array([place[3] < 3 for place in dem.get_detector_coordinates().values()])


@pytest.mark.parametrize("name", ["42,6,4", "72,12,6"])
def test_the_bases_are_found_in_any_order_of_detectors(name):
    dem = memory_model(name, 0.001, "both", rounds=3)
    order = np.random.default_rng(0).permutation(dem.num_detectors)
    second = split_bases(error_matrices(dem).checks[order])
    assert len(set(second ^ x_detectors(dem)[order])) == 1


def test_separate_patches_each_have_both_bases():
    dem = memory_model("42,6,4", 0.001, "both", rounds=3)
    second = split_bases(block_diag([error_matrices(dem).checks] * 3, format="csr"))
    assert all(len(set(patch ^ x_detectors(dem))) == 1 for patch in np.split(second, 3))


def test_colour_codes_and_single_bases_have_no_split():
    colour = generated("color_code:memory_xyz", 5, 0.001).detector_error_model()
    for dem in (colour, memory_model("42,6,4", 0.001)):
        assert split_bases(error_matrices(dem).checks) is None


@pytest.mark.parametrize(
    ("name", "couplers"), [("9,1,3", "long"), ("25,1,5", "long"), ("42,6,4", "nearest")]
)
def test_a_joint_error_is_the_sum_of_its_effects_even_with_flags_and_boundaries(name, couplers):
    problem = reduce_model(error_matrices(memory_model(name, 0.001, "both", couplers=couplers)))
    effects = two_bases(problem)
    joint = np.flatnonzero(effects.halves[:, 0] >= 0)
    first, second = effects.halves[joint].T
    symptoms = np.vstack([problem.checks.toarray(), problem.observables.toarray()])
    assert len(joint) > len(problem.priors) / 2
    assert np.array_equal(symptoms[:, first] ^ symptoms[:, second], symptoms[:, joint])
    assert not problem.checks[effects.second][:, first].nnz
    assert not problem.checks[~effects.second][:, second].nnz
