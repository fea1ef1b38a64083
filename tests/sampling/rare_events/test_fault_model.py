import numpy as np
import pytest
import stim
from scipy.stats import chi2_contingency

from bbs_stim.sampling.rare_events.circuit_faults import fault_model
from bbs_stim.sampling.rare_events.fault_sets import FaultSets
from bbs_stim.sampling.rare_events.importance import Family, Mixture
from bbs_stim.sampling.rare_events.likely_logicals import likely_logicals, log_weights

SHOTS = 100_000


def bell_pairs(noise):
    """Qubits 0 and 1 each have a partner, so every Pauli on them shows, as does the last herald."""
    return stim.Circuit(f"""
        H 0 1
        CX 0 2 1 3
        MPAD 0
        {noise}
        DETECTOR rec[-1]
        MPP X0*X2 Z0*Z2 X1*X3 Z1*Z3
        DETECTOR rec[-1]
        DETECTOR rec[-2]
        DETECTOR rec[-3]
        OBSERVABLE_INCLUDE(0) rec[-4]
    """)


def histogram(events, flips):
    return np.bincount(events[:, 0] + 16 * flips[:, 0], minlength=32)


@pytest.mark.parametrize(
    "noise",
    [
        "HERALDED_ERASE(0.6) 0 1",
        "HERALDED_PAULI_CHANNEL_1[tag](0.1, 0.5, 0, 0.2) 0",
        "PAULI_CHANNEL_1(0.4, 0.4, 0.1) 0 1",
        "PAULI_CHANNEL_2(0.1, 0, 0.2, 0, 0, 0.3, 0, 0, 0, 0, 0, 0.1, 0, 0, 0.05) 0 1",
        "E(0.3) X0 Z1\nELSE_CORRELATED_ERROR(0.6) Y1\nELSE_CORRELATED_ERROR(1) Z0\nE(0.2) X1",
        "REPEAT 2 {\nDEPOLARIZE2(0.3) 0 1\nX_ERROR(0.9) 0\n}\nZ_ERROR(1) 1\nM(0.5) 4",
        "DEPOLARIZE1(0.95) 0",
    ],
)
def test_shots_have_stims_distribution(noise):
    circuit = bell_pairs(noise)
    model = fault_model(circuit)
    ours = model.shots(FaultSets.drawn(model.rates, np.ones(SHOTS), np.random.default_rng(1)))
    sampler = circuit.compile_detector_sampler(seed=1)
    stims = sampler.sample(SHOTS, bit_packed=True, separate_observables=True)
    table = np.array([histogram(ours[:, :1], ours[:, 1:]), histogram(*stims)])
    assert chi2_contingency(table[:, table.any(axis=0)]).pvalue > 1e-4


def test_faint_noise_keeps_its_digits():
    model = fault_model(bell_pairs("DEPOLARIZE2(1.23456789e-17) 0 1"))
    assert model.rates == pytest.approx([1.23456789e-17 / 15] * 15, rel=1e-12, abs=0)


def surface_model():
    noise = {"after_clifford_depolarization": 0.003, "before_measure_flip_probability": 0.003}
    return fault_model(
        stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3, **noise)
    )


def test_listed_operators_are_logical_and_likeliest_first():
    model = surface_model()
    logicals = likely_logicals(model, 500)
    chosen = np.zeros((len(logicals), len(model.class_rates) + 1), int)
    np.add.at(chosen, (np.arange(len(logicals))[:, np.newaxis], logicals), 1)
    assert len(np.unique(chosen, axis=0)) == 500
    assert model.basis_checks.shape[1] <= 16 < model.detectors
    assert not (chosen[:, :-1] @ model.basis_checks[model.likeliest] % 2).any()
    assert (chosen[:, :-1] @ model.flips[model.likeliest] % 2).all()
    assert (np.diff(log_weights(model, logicals)) <= 1e-9).all()
    assert (logicals[0] >= 0).sum() == 3


def test_likelihood_ratios_turn_the_mixture_into_the_real_noise():
    model = surface_model()
    logicals = likely_logicals(model, 100)
    family = Family(model.rates, model.classes, logicals, log_weights(model, logicals), 0.45)
    mixture = Mixture(model.rates, [(1, family)])
    sets = mixture.draw(SHOTS, np.random.default_rng(1))
    weights, sizes = 1 / mixture.ratios(sets), np.bincount(sets.owners, minlength=SHOTS)
    assert weights.mean() == pytest.approx(1, rel=0.02)
    assert (weights * sizes).mean() == pytest.approx(model.rates.sum(), rel=0.05)
