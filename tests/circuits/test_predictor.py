from pathlib import Path

import pytest

from bbs_stim import Noise, load_code, read_rates
from bbs_stim.circuits.memory import MemoryExperiment
from bbs_stim.circuits.predictor import faults_of_a_round, predicted_rates

STUDY = Path(__file__).parents[2] / "benchmarks" / "results" / "study.csv"


def predicted(name, noise, decoder="relay"):
    code = load_code(name)
    return predicted_rates(code, MemoryExperiment(code).extraction, noise, decoder, effort=2)


def test_it_comes_near_the_measured_rates_over_three_decades():
    measured = {
        (r.experiment.code, r.experiment.noise, r.p, r.basis): r.per_logical.best
        for r in read_rates(STUDY)
        if r.experiment.decoder == "relay" and r.experiment.rounds == r.experiment.d
    }
    for name, noise, p in (
        ("50,8,4", "si1000", 0.002),
        ("78,8,6", "uniform", 0.001),
        ("126,8,8", "uniform", 0.001),
        ("227,10,10", "si1000", 0.002),
    ):
        for basis, rate in zip("XZ", predicted(name, Noise.named(noise, p)), strict=True):
            assert 1 / 3 < rate / measured[name, noise, p, basis] < 3


def test_it_rises_with_the_noise_and_falls_with_the_better_decoder():
    rates = [sum(predicted("42,6,4", Noise.uniform(p))) for p in (0, 1e-5, 1e-4, 1e-3, 3e-3)]
    assert 0 == rates[0] < rates[1] < rates[2] < rates[3] < rates[4]
    assert sum(predicted("42,6,4", Noise.uniform(1e-3), "relay-correlated")) < rates[3]


@pytest.mark.parametrize("couplers", ["long", "nearest"])
def test_a_round_holds_each_data_error_once(couplers):
    code, noise = load_code("25,1,5"), Noise(before_round=0.003, measure=0.01)
    extraction = MemoryExperiment(code, couplers=couplers).extraction
    faults = faults_of_a_round(code, extraction, noise, "Z")
    assert faults.checks.shape[0] == code.hz.shape[0]
    assert faults.priors.sum() == pytest.approx(code.n * 0.002, rel=0.01)
