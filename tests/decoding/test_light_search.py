"""No floor: fault sets lighter than half the distance are corrected, unless a rival is likelier."""

from dataclasses import replace

import numpy as np
import pytest

from bbs_stim.decoding.problem import pack, reduce_model
from bbs_stim.decoding.relay import Relay, RelayCorrelated
from bbs_stim.error_model import error_matrices
from tests.decoding.shots import memory_model


def wrong_sets(decoder, dem, choose):
    """How many of the fault sets that `choose(checks)` lists, one a row, are miscorrected."""
    problem = reduce_model(error_matrices(dem))
    sets = choose(problem.checks.astype(int))
    events, flips = (
        np.bitwise_xor.reduce(pack(matrix.T.toarray())[sets], axis=1)
        for matrix in (problem.checks, problem.observables)
    )
    compiled = decoder.compile_decoder_for_dem(dem=dem)
    found = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
    return (found != flips).any(axis=1).sum()


def neighbours(count):
    """Some of the pairs of errors that share a detector."""

    def choose(checks):
        pairs = np.transpose((checks.T @ checks).nonzero())
        return np.random.default_rng(0).permutation(pairs[pairs[:, 0] < pairs[:, 1]])[:count]

    return choose


@pytest.mark.parametrize(("decoder", "bases"), [(Relay(), "basis"), (RelayCorrelated(), "both")])
def test_the_search_corrects_the_pairs_that_min_sum_alone_does_not(decoder, bases):
    dem = memory_model("78,8,6", 1e-4, bases, rounds=2)
    hasty = replace(decoder, effort=0, least_gap=0)
    assert wrong_sets(replace(hasty, search_steps=0), dem, neighbours(20_000)) > 0
    assert wrong_sets(hasty, dem, neighbours(20_000)) == 0


@pytest.mark.slow
def test_every_pair_of_faults_is_corrected_at_distance_6():
    def every_pair(checks):
        return np.transpose(np.triu_indices(checks.shape[1], 1))

    assert wrong_sets(Relay(), memory_model("78,8,6", 1e-4), every_pair) == 0
