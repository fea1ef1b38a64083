import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import stim

import bbs_stim as bbs
from bbs_stim.decoding.ldpc_decoders import BpLsd, BpOsd
from bbs_stim.decoding.matching import Matching
from bbs_stim.decoding.problem import pack, unpack
from bbs_stim.decoding.relay import Relay, RelayCorrelated
from bbs_stim.error_model import error_matrices
from tests.decoding.shots import decode, failures, generated, memory_model, predict, sample

STALLING = Relay(max_iter=3, leg_iter=1, search_steps=0)
TEAMS = Relay(solo_iter=1, max_iter=300)


def transparent_model(seed, detectors=7, errors=13):
    """A random model in which error j alone flips observable j, so a prediction is an error set."""
    rng = np.random.default_rng(seed)
    patterns = rng.choice(np.arange(1, 2**detectors), errors, replace=False)
    checks = patterns >> np.arange(detectors)[:, np.newaxis] & 1
    priors = rng.uniform(0.01, 0.2, errors)
    lines = [
        f"error({priors[j]}) {' '.join(f'D{i}' for i in np.flatnonzero(checks[:, j]))} L{j}"
        for j in range(errors)
    ]
    return (
        stim.DetectorErrorModel("\n".join([*lines, f"detector D{detectors - 1}"])),
        checks,
        priors,
    )


@pytest.mark.parametrize("decoder", [Relay(), STALLING, TEAMS, BpOsd(), BpLsd()])
@pytest.mark.parametrize("seed", range(4))
def test_the_errors_found_always_explain_the_events(decoder, seed):
    dem, checks, _ = transparent_model(seed, detectors=12, errors=11 + 10 * seed)
    events, _ = sample(dem, 200)
    found = unpack(decode(decoder, dem, events), checks.shape[1])
    assert np.array_equal(found @ checks.T % 2, unpack(events, len(checks)))


@pytest.mark.parametrize("seed", range(4))
def test_it_mostly_finds_the_likeliest_errors_and_effort_never_hurts(seed):
    dem, checks, priors = transparent_model(seed)
    weights = np.log((1 - priors) / priors)
    every = np.array(list(itertools.product((0, 1), repeat=len(priors))))
    lightest = np.full(2 ** len(checks), np.inf)
    np.minimum.at(lightest, pack((every @ checks.T % 2).astype(np.uint8))[:, 0], every @ weights)
    events, _ = sample(dem, 500)
    hasty, patient = (
        unpack(decode(decoder, dem, events), len(priors)) @ weights - lightest[events[:, 0]]
        for decoder in (Relay(effort=0, least_gap=0), Relay(easy_iter=0, effort=200, least_gap=0))
    )
    rounding = 0.05
    assert np.all(patient < hasty + rounding)
    assert np.mean(patient < rounding) > max(0.9, np.mean(hasty < rounding))


@pytest.mark.parametrize("decoder", [Relay(), BpOsd(), BpLsd()])
def test_every_single_fault_of_a_bbs_circuit_is_corrected(decoder):
    dem = memory_model("78,8,6", 0.001)
    model = error_matrices(dem)
    found = decode(decoder, dem, pack(model.checks.T.toarray()))
    assert np.array_equal(found, pack(model.observables.T.toarray()))


def test_it_is_as_accurate_as_bposd_on_a_bbs_circuit():
    dem = memory_model("42,6,4", 0.004)
    assert 50 < failures(Relay(), dem, 2000) <= 1.05 * failures(BpOsd(), dem, 2000)


def test_it_beats_matching_on_a_surface_code_by_using_correlations():
    circuit = generated("surface_code:rotated_memory_x", 5, 0.008)
    dem = circuit.detector_error_model(decompose_errors=True)
    assert 50 < failures(Relay(), dem, 4000) < failures(Matching(), dem, 4000)


def test_matching_refuses_a_bbs_circuit_however_it_is_decomposed():
    circuit = bbs.memory_circuit(bbs.load_code("42,6,4"), basis="Z", noise=bbs.Noise.uniform(0.001))
    dem = circuit.detector_error_model(decompose_errors=True, ignore_decomposition_failures=True)
    with pytest.raises(bbs.InputError, match="Use bposd or relay"):
        Matching().compile_decoder_for_dem(dem=dem)


@pytest.mark.parametrize(
    "decoder", [Relay(max_iter=1000), Relay(max_iter=40), RelayCorrelated(max_iter=500)]
)
def test_hard_shots_get_the_same_answer_alone_and_in_any_company(decoder, monkeypatch):
    dem = memory_model("42,6,4", 0.012, getattr(decoder, "detectors", "basis"))
    events, _ = sample(dem, 150)
    together = decode(decoder, dem, events)
    compiled = decoder.compile_decoder_for_dem(dem=dem)
    monkeypatch.setattr("bbs_stim.decoding.relay_stages._EDGES_PER_CALL", 50_000)

    def part(chosen):
        return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events[chosen])

    parts = [np.random.default_rng(0).permutation(150), *np.arange(20).reshape(20, 1)]
    with ThreadPoolExecutor(3) as threads:
        for chosen, flips in zip(parts, threads.map(part, parts), strict=True):
            assert np.array_equal(flips, together[chosen])


def test_separate_hard_spots_need_not_be_solved_on_the_same_leg():
    """Forty copies of a model fail about as often, per copy, as one does."""
    one = generated("color_code:memory_xyz", 3, 0.01).detector_error_model().flattened()
    copies = []
    for copy in range(40):
        text = str(one).replace("L0", f"L{copy}")
        copies += [text, f"shift_detectors {one.num_detectors}"]
    many = stim.DetectorErrorModel("\n".join(copies))
    events, flips = sample(many, 200)
    wrong = unpack(decode(Relay(), many, events) ^ flips, 40).sum()
    assert wrong < 1.1 * failures(Relay(), one, 8000)


def test_beliefs_that_saturate_still_decode():
    crowd = " ".join(f"D{index}" for index in range(300))
    model = f"error(0.01) {crowd} L0\n" + "".join(f"error(0.001) D{i}\n" for i in range(300))
    assert predict(Relay(), model, range(300), range(2, 300), [5]) == [[0], [0], []]


def test_an_impossible_shot_is_named():
    with pytest.raises(bbs.InputError, match="of shot 40"):
        predict(Relay(), "error(0.1) D0 D1 L0", *[[0, 1]] * 40, [0])


def test_strengths_must_be_in_order():
    with pytest.raises(bbs.InputError, match="Swap them"):
        Relay(min_strength=0.5, max_strength=0.1)
