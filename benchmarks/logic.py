"""What logical measurements cost: qubits, time to find, circuit distance and failures.

    python benchmarks/logic.py regions    # extra qubits, and the CPU seconds to find them
    python benchmarks/logic.py distances  # circuit distance, in both bases
    python benchmarks/logic.py rates      # failures at p = 0.001, beside the same patches idling
    python benchmarks/logic.py report

Each covers every single logical operator of each code and a seeded sample of products, within a
patch and across two, and appends to benchmarks/results/logic.jsonl. It skips what is there
already, so it resumes. Names after the command choose the codes; `--limit N` takes the first N
cases of each.
"""

import argparse
import json
import time
from collections import defaultdict
from dataclasses import replace
from functools import cache
from math import exp
from pathlib import Path
from random import Random

import bbs_stim as bbs
from bbs_stim.tables import aligned

RESULTS = Path(__file__).parent / "results" / "logic.jsonl"
CODES = "78,8,6", "128,6,8", "weight-8"
NOISE = bbs.Noise.uniform(0.001)
PROOF_SECONDS = 600
LIMITS = {"max_shots": 10_000_000, "max_errors": 100, "seed": 1, "processes": 1, "progress": False}


@cache
def code_named(name):
    """A catalog code, or the weight-8 tiles of 288,8,14 in a region small enough to sample."""
    if name != "weight-8":
        return bbs.load_code(name)
    code = bbs.build_code("1+y+y^2+x^2", "1+y^2+xy+x^2y^2", bbs.Region(7, 7))
    return bbs.optimize_schedule(replace(code, distance=bbs.code_distance(code, workers=1)))


def cases(k):
    """Operators, ordered so that the first few are of every kind. Two patches number to 2k."""
    random = Random(0)

    def product(basis, *patches):
        factors = (k * p + i for p in patches for i in random.sample(range(k), 2 // len(patches)))
        return "*".join(f"{basis}{index}" for index in sorted(factors))

    whole = ["*".join(f"{basis}{i}" for i in range(k)) for basis in "XZ"]
    pairs = [[product(b, *p) for p in ([0], [0, 1]) for b in "XZ"] for _ in range(2)]
    singles = [f"{basis}{i}" for i in range(k) for basis in "XZ"]
    return list(dict.fromkeys([*singles[:2], *pairs[0], *singles[2:], *pairs[1], *whole]))


@cache
def step_of(name, operator):
    code = code_named(name)
    across = int(operator.split("*")[-1][1:]) >= code.k
    return bbs.logical_measurement([code] * (1 + across), operator)


def failures(circuit, decoder):
    (stats,) = bbs.sweep(circuit, decoders=decoder, **LIMITS)
    return [stats.errors, stats.shots]


@cache
def idle_failures(name, basis, rounds):
    circuit = bbs.memory_circuit(code_named(name), basis=basis, rounds=rounds, noise=NOISE)
    return failures(circuit, "relay")


def circuits(name, operator):
    steps = [step_of(name, operator)]
    return {b: bbs.logic_circuit(steps, basis=b, noise=NOISE, detectors="basis") for b in "XZ"}


def regions(name, operator):
    code = code_named(name)
    step_of("42,6,4", "X0")  # loads the compiled solver
    start = time.process_time()
    step = step_of(name, operator)
    seconds = round(time.process_time() - start, 2)
    patch = code.n + code.hx.shape[0] + code.hz.shape[0]
    return {"patch": patch, "d": step.distance, "extra": step.extra_qubits, "seconds": seconds}


def distances(name, operator):
    proofs = {
        basis: bbs.circuit_distance(circuit, timeout=PROOF_SECONDS, workers=1)
        for basis, circuit in circuits(name, operator).items()
    }
    return {basis: [proof.lower, proof.upper] for basis, proof in proofs.items()}


def rates(name, operator):
    """Errors and shots in each basis, of the step's circuit and of one patch idling as long."""
    step = step_of(name, operator)
    return {
        "rounds": step.rounds,
        "patches": step.patch_count,
        "step": [failures(circuit, "relay") for circuit in circuits(name, operator).values()],
        "idle": [idle_failures(name, basis, step.rounds + 2) for basis in "XZ"],
    }


def total_rate(counts):
    """The sum of some rates, and the variance of its logarithm."""
    rate = sum(errors / shots for errors, shots in counts)
    return rate, sum(max(errors, 1) / shots**2 for errors, shots in counts) / rate**2


def times_idle(row):
    """Failures a round of the step over those of idling, with a 95% interval.

    The step is charged with all that its circuit fails beyond its two idle rounds.
    """
    (step, step_variance), (idle, idle_variance) = total_rate(row["step"]), total_rate(row["idle"])
    ratio, spread = (
        step / (idle * row["patches"]),
        exp(1.96 * (step_variance + idle_variance) ** 0.5),
    )
    share = (row["rounds"] + 2) / row["rounds"]
    return [1 + (value - 1) * share for value in (ratio, ratio / spread, ratio * spread)]


def stored(path=RESULTS):
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def measure(study, function, keys, path=RESULTS):
    """Append a row for each (code, operator) that the file lacks."""
    done = {(row["study"], row["code"], row["operator"]) for row in stored(path)}
    for name, operator in keys:
        if (study, name, operator) not in done:
            row = {"study": study, "code": name, "operator": operator, **function(name, operator)}
            with path.open("a") as file:
                print(json.dumps(row), file=file)
            print(row, flush=True)


def report():
    cells = defaultdict(lambda: ["-"] * 5)
    for row in stored():
        own = cells[row["code"], row["operator"]]
        if row["study"] == "regions":
            own[:2] = f"{row['extra']} of {row['patch']}", f"{row['seconds']:.1f}"
        elif row["study"] == "distances":
            own[2:4] = (" to ".join(map(str, sorted({*row[basis]}))) for basis in "XZ")
        else:
            own[4] = "{:.2f} ({:.2f}, {:.2f})".format(*times_idle(row))
    heading = ["code", "operator", "extra qubits", "CPU s", "d in X", "d in Z", "times idle"]
    print(*aligned([heading, *([*key, *cells[key]] for key in sorted(cells))]), sep="\n")


def main():
    studies = {"regions": regions, "distances": distances, "rates": rates}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=[*studies, "report"])
    parser.add_argument("codes", nargs="*", default=CODES)
    parser.add_argument("--limit", type=int)
    arguments = parser.parse_args()
    if arguments.study == "report":
        return report()
    for name in arguments.codes:
        operators = cases(code_named(name).k)[: arguments.limit]
        measure(arguments.study, studies[arguments.study], [(name, each) for each in operators])
    return None


if __name__ == "__main__":
    main()
