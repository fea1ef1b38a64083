"""Logical errors of our circuit for [[78,8,6]] against the generic circuits of qldpc and ldpc.

    python benchmarks/generic_circuits.py > benchmarks/results/generic-circuits.csv

Only the gate order differs. Each peer's CNOT layers are read from its own circuit and then get
our resets, detectors, noise at p = 0.002 and `relay`, over 6 rounds in both bases.
"""

import math
from dataclasses import replace

import numpy as np
from ldpc.ckt_noise.css_code_memory_circuit import make_css_code_memory_circuit
from qldpc import circuits, codes

import bbs_stim as bbs
from bbs_stim.circuits.schedules.default_schedule import schedule_of
from bbs_stim.codes.schedule import GateOrder, Schedule
from bbs_stim.rates.fits import Normal

P = 0.002
MODELS = ("uniform", "ibm", "si1000")
LIMITS = {"max_shots": 100_000, "max_errors": 1_500, "seed": 1, "processes": 1, "progress": False}


def schedule_in(circuit, code):
    """The first round of a circuit that numbers data, then X ancillas, then Z ancillas."""
    tick, ticks = 0, {}
    for instruction in circuit.flattened():
        tick += instruction.name == "TICK"
        if instruction.name in ("CX", "CZ"):
            for pair in instruction.target_groups():
                ticks.setdefault(tuple(sorted(target.value for target in pair)), tick)
    layers = {tick: layer for layer, tick in enumerate(sorted(set(ticks.values())))}
    x, z = (
        tuple(layers[ticks[qubit, first + check]] for check, qubit in np.transpose(h.nonzero()))
        for h, first in ((code.hx, code.n), (code.hz, code.n + code.hx.shape[0]))
    )
    return Schedule((GateOrder(x, z),))


def contenders(code):
    from_qldpc = circuits.get_memory_experiment(codes.CSSCode(code.hx.toarray(), code.hz.toarray()))
    from_ldpc = make_css_code_memory_circuit(
        x_stabilizers=code.hx,
        z_stabilizers=code.hz,
        x_logicals=code.lx,
        z_logicals=code.lz,
        num_rounds=1,
        basis="Z",
    )
    return {
        "bbs_stim": code,
        "quick": replace(code, schedule=None),
        "qldpc": replace(code, schedule=schedule_in(from_qldpc, code)),
        "ldpc": replace(code, schedule=schedule_in(from_ldpc, code)),
    }


def times(rate, ours):
    """The ratio of two independent rates, with its 95% interval."""
    a, b = Normal.log_of(rate), Normal.log_of(ours)
    return Normal(a.mean - b.mean, math.hypot(a.sigma, b.sigma)).interval().through(math.exp)


def main():
    print("noise,circuit,layers,circuit_distance,shots,errors", end=",")
    print("either_basis_fails,low,high,times_ours,times_low,times_high")
    rates = {}
    for name, code in contenders(bbs.load_code("78,8,6")).items():
        noisy = [bbs.memory_circuit(code, basis=b, noise=bbs.Noise.uniform(P)) for b in "XZ"]
        distance = min(bbs.circuit_distance(circuit, workers=1).lower for circuit in noisy)
        layers = schedule_of(code).orders[0].depth
        for noise in MODELS:
            stats = bbs.sweep(code, P, decoders="relay", noise=noise, **LIMITS)
            (rate,) = (rate for rate in bbs.read_rates(stats) if rate.basis == "XZ")
            ours = rates.setdefault(noise, rate.per_shot)
            ratio = (1, 1, 1) if name == "bbs_stim" else times(rate.per_shot, ours)
            estimates = (f"{value:.4f}" for value in (*rate.per_shot, *ratio))
            figures = layers, distance, rate.shots, rate.errors, *estimates
            print(noise, name, *figures, sep=",", flush=True)


if __name__ == "__main__":
    main()
