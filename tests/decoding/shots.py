"""Small conveniences for feeding decoders."""

import numpy as np
import stim

import bbs_stim as bbs
from bbs_stim.decoding.problem import pack, unpack


def predict(decoder, model, *shots):
    """Return the observables predicted to flip, for each list of detectors that fired."""
    dem = stim.DetectorErrorModel(model)
    events = np.zeros((len(shots), dem.num_detectors), dtype=np.uint8)
    for row, fired in zip(events, shots, strict=True):
        row[list(fired)] = 1
    flips = decode(decoder, dem, pack(events))
    assert flips.dtype == np.uint8
    assert flips.shape == (len(shots), (dem.num_observables + 7) // 8)
    return [np.flatnonzero(row).tolist() for row in unpack(flips, dem.num_observables)]


def decode(decoder, dem, events):
    compiled = decoder.compile_decoder_for_dem(dem=dem)
    return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def sample(dem, shots):
    """Return seeded, bit-packed detection events and true observable flips."""
    return dem.compile_sampler(seed=1).sample(shots, bit_packed=True)[:2]


def failures(decoder, dem, shots):
    events, flips = sample(dem, shots)
    return int((decode(decoder, dem, events) != flips).any(axis=1).sum())


def memory_model(name, p, detectors="basis", **options):
    code, noise = bbs.load_code(name), bbs.Noise.uniform(p)
    circuit = bbs.memory_circuit(code, basis="Z", noise=noise, detectors=detectors, **options)
    return circuit.detector_error_model()


def generated(kind, distance, p):
    """One of stim's own circuits, with noise of strength p everywhere."""
    return stim.Circuit.generated(
        kind,
        distance=distance,
        rounds=distance,
        after_clifford_depolarization=p,
        after_reset_flip_probability=p,
        before_measure_flip_probability=p,
        before_round_data_depolarization=p,
    )
