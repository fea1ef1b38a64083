import ldpc
import numpy as np
import pytest

from bbs_stim import Noise, load_code, memory_circuit
from bbs_stim.decoding.ldpc_decoders import BpOsd
from bbs_stim.decoding.local_osd import LocalOsd
from bbs_stim.decoding.problem import reduce_model
from bbs_stim.error_model import error_matrices
from tests.decoding.shots import failures


def model(rounds):
    noise = Noise.uniform(0.004)
    return memory_circuit(load_code("42,6,4"), noise=noise, rounds=rounds).detector_error_model()


@pytest.mark.parametrize("order", [1, 7, 30])
def test_a_small_model_gets_the_answer_of_ldpcs_sweep(order):
    problem, random = reduce_model(error_matrices(model(3))), np.random.default_rng(1)
    priors = problem.priors * random.uniform(0.5, 1, len(problem.priors))  # so that nothing ties
    theirs = ldpc.BpOsdDecoder(
        problem.checks, error_channel=priors.tolist(), max_iter=1, bp_method="minimum_sum",
        osd_method="osd_cs", osd_order=order,
    )  # fmt: skip
    ours, weights, swept = LocalOsd(problem, order), -np.log(priors), 0
    for _ in range(40):
        errors = (random.random(len(priors)) < 4 * priors).astype(np.uint8)
        answer = theirs.decode(problem.checks @ errors % 2)
        if not theirs.converge:
            found = ours.improve(theirs.osd0_decoding, theirs.log_prob_ratios, weights)
            assert np.array_equal(found, answer)
            swept += not np.array_equal(answer, theirs.osd0_decoding)
    assert swept > 10


@pytest.mark.slow
def test_a_large_model_is_swept_in_neighbourhoods_and_records_it(monkeypatch):
    dem, weak = model(8), {"max_iter": 3, "schedule": "parallel"}
    whole, none = (failures(BpOsd(osd_order=order, **weak), dem, 200) for order in (7, 0))
    monkeypatch.setattr("bbs_stim.decoding.ldpc_decoders.MAX_OSD_BYTES", 0)
    monkeypatch.setattr("bbs_stim.decoding.local_osd._WHOLE_MODEL", 0)
    monkeypatch.setattr("bbs_stim.decoding.local_osd._NEIGHBOURHOOD", 400)
    monkeypatch.setattr("bbs_stim.decoding.local_osd._GROWTH_STEPS", 5)
    assert BpOsd().settings_for(dem)["methods"] == ["local osd 1"]
    assert failures(BpOsd(**weak), dem, 200) < (whole + none) / 2 < none
