import ldpc
import numpy as np
import pytest

from bbs_stim import Noise, load_code, memory_circuit
from bbs_stim.decoding.problem import reduce_model
from bbs_stim.decoding.serial_min_sum import SerialMinSum
from bbs_stim.error_model import error_matrices


def test_the_beliefs_are_ldpcs():
    dem = memory_circuit(load_code("42,6,4"), noise=Noise.uniform(0.006)).detector_error_model()
    problem, outcomes = reduce_model(error_matrices(dem)), set()
    theirs = ldpc.BpDecoder(
        problem.checks, error_channel=problem.priors.tolist(), max_iter=8, schedule="serial",
        bp_method="minimum_sum", ms_scaling_factor=0.9,
    )  # fmt: skip
    for events in dem.compile_sampler(seed=1).sample(50)[0].astype(np.uint8):
        if events.any():
            theirs.decode(events)
            beliefs, converged = SerialMinSum(problem, 8, 0.9)(events, problem.weights)
            assert beliefs == pytest.approx(theirs.log_prob_ratios, abs=1e-6)
            assert converged == theirs.converge
            outcomes.add(converged)
    assert outcomes == {True, False}
