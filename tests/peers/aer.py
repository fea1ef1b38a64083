"""Running qiskit circuits on Aer's stabilizer simulator, and comparing the results with stim."""

import numpy as np
from qiskit_aer import AerSimulator


def run(circuit, shots):
    """Each shot's counts string."""
    simulator = AerSimulator(method="stabilizer", max_parallel_threads=1, seed_simulator=1)
    return simulator.run(circuit, shots=shots, memory=True).result().get_memory()


def measurements(strings):
    """Counts strings as rows of bits, in stim's order."""
    return np.array([[digit == "1" for digit in s.replace(" ", "")[::-1]] for s in strings])


def assert_same_rates(few, many, sigmas=4.5):
    """Each column of a small sample has the mean that a far larger sample gives it."""
    spread = many.std(axis=0) * np.sqrt(1 / len(few) + 1 / len(many))
    assert np.all(abs(few.mean(axis=0) - many.mean(axis=0)) <= sigmas * spread)
