import re

import numpy as np
import pytest
import stim

from bbs_stim import Noise, load_code, memory_circuit
from bbs_stim.decoding.ldpc_decoders import BpLsd, BpOsd
from bbs_stim.decoding.problem import pack
from bbs_stim.error_model import error_matrices
from tests.decoding.shots import decode, predict

THREE_COLUMNS = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1"


@pytest.mark.parametrize(
    ("decoder", "name"), [(BpOsd(osd_order=60), "osd_order"), (BpLsd(lsd_order=12), "lsd_order")]
)
def test_the_order_is_clamped_and_recorded(decoder, name):
    compiled = decoder.compile_decoder_for_dem(dem=stim.DetectorErrorModel(THREE_COLUMNS))
    assert compiled.settings[name] == 1
    assert predict(decoder, THREE_COLUMNS, [0], [1], [0, 1]) == [[0], [], []]


def test_the_clamp_counts_the_rank_not_the_detectors():
    ring = stim.DetectorErrorModel("error(0.1) D0 D1\nerror(0.1) D1 D2\nerror(0.1) D0 D2")
    assert BpOsd().compile_decoder_for_dem(dem=ring).settings["osd_order"] == 1


def test_numpy_scalars_become_plain_settings():
    decoder = BpOsd(max_iter=np.int64(5), ms_scaling_factor=np.float32(0.5), schedule="Parallel")
    assert decoder == BpOsd(max_iter=5, ms_scaling_factor=0.5, schedule="parallel")
    assert predict(decoder, THREE_COLUMNS, [0]) == [[0]]


@pytest.mark.parametrize("kind", [BpOsd, BpLsd])
@pytest.mark.parametrize("p", [1e-3, 1e-20])
@pytest.mark.parametrize("schedule", ["serial", "parallel"])
def test_product_sum_corrects_light_errors_although_ldpc_overflows(kind, p, schedule):
    code, random = load_code("144,12,12"), np.random.default_rng(0)
    dem = memory_circuit(code, noise=Noise(initial=0.375)).detector_error_model()
    dem = stim.DetectorErrorModel(re.sub(r"error\(.*\)", f"error({p})", str(dem)))
    model = error_matrices(dem)
    errors = np.zeros((code.n, 3000), dtype=np.uint8)
    for shot in errors.T:
        shot[random.choice(code.n, 4, replace=False)] = 1
    events, flips = (pack((m @ errors).T % 2) for m in (model.checks, model.observables))
    assert (
        decode(kind(bp_method="product_sum", schedule=schedule, max_iter=30), dem, events) == flips
    ).all()


def test_only_the_corrected_method_has_a_new_revision():
    assert [BpOsd(bp_method=m).settings["revision"] for m in ("minimum_sum", "product_sum")] == [
        1,
        2,
    ]
