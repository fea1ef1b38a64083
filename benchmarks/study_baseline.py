"""Two checks on the study's surface-code baseline, at p = 0.002.

python benchmarks/study_baseline.py

Does an even distance lie on the line between its odd neighbours, as the comparison assumes? And
how much better would the surface code be with correlated matching on both bases' detectors?
"""

import math

import pymatching

from bbs_stim import Noise, memory_circuit
from bbs_stim.rates.intervals import Estimate, binomial_estimate, either, flip_per_round
from bbs_stim.sampling.baseline import surface_code

P = 0.002
SHOTS = {"uniform": 500_000, "si1000": 50_000}


def per_round(distance: int, noise: str, *, correlated: bool) -> Estimate:
    """The rate of a failure in either basis."""
    rates = []
    for basis in "XZ":
        circuit = memory_circuit(
            surface_code(distance),
            basis=basis,
            noise=Noise.named(noise, P),
            detectors="both" if correlated else "basis",
        )
        model = circuit.detector_error_model(decompose_errors=True)
        matching = pymatching.Matching(model, enable_correlations=correlated)
        sampler = circuit.compile_detector_sampler(seed=distance)
        events, flips = sampler.sample(SHOTS[noise], bit_packed=True, separate_observables=True)
        predicted = matching.decode_batch(
            events, bit_packed_shots=True, enable_correlations=correlated
        )
        per_shot = binomial_estimate(int((predicted != flips).sum()), SHOTS[noise])
        rates.append(per_shot.through(lambda rate: flip_per_round(rate, distance, 1)))
    return either(*rates)


def main() -> None:
    for noise in SHOTS:
        plain = {distance: per_round(distance, noise, correlated=False) for distance in (7, 8, 9)}
        improved = per_round(7, noise, correlated=True)
        step = math.log(plain[9].best / plain[7].best) / 2
        for name, rate in {"d = 8": plain[8], "d = 7, correlated": improved}.items():
            worth = 7 + math.log(rate.best / plain[7].best) / step
            print(f"{noise}, {name}: {rate}, which is on the line at d = {worth:.1f}")
        print(f"{noise}, the line: d = 7 at {plain[7]}, d = 9 at {plain[9]}")


if __name__ == "__main__":
    main()
