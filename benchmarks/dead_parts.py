"""What dead qubits and couplers cost.

    python benchmarks/dead_parts.py distances 78,8,6 126,8,8    # each part dead in turn
    python benchmarks/dead_parts.py bounds 126,8,8              # lower bounds only, far quicker
    python benchmarks/dead_parts.py factors 78,8,6 126,8,8      # and its error rate
    python benchmarks/dead_parts.py yield 78,8,6 126,8,8 25,1,5 49,1,7
    python benchmarks/dead_parts.py speed 292,10,12

All take --couplers nearest. --chips N stops after N chips of a seeded random order. Each result is
a line of results/dead-parts.jsonl, under a digest of its circuits and decoder, so a run resumes,
and repeats only what has changed. --stored prints the tables from those lines, and runs nothing.

Circuits have uniform noise at p = 0.001 and d rounds. A rate is per shot, summed over the two
bases. Relay decodes, or pymatching for a surface code whose errors split into graphlike ones.
"""

import argparse
import hashlib
import json
import random
import time
import warnings
from collections import Counter
from pathlib import Path
from statistics import median
from types import SimpleNamespace

import numpy as np
from scipy.sparse import csr_matrix
from scipy.stats import binom

import bbs_stim as bbs
from bbs_stim.algebra.binary_sets import dependencies
from bbs_stim.circuits.memory import MemoryExperiment
from bbs_stim.circuits.nearest.route_choice import propagated_faults
from bbs_stim.decoding.identity import decoder_settings
from bbs_stim.distance.solver import lightest_logical
from bbs_stim.rates.intervals import binomial_estimate

RESULTS = Path(__file__).parent / "results" / "dead-parts.jsonl"
NOISE = bbs.Noise.uniform(1e-3)
DEAD_SHARES = (0.001, 0.005, 0.01)
YIELD_CHIPS, YIELD_FACTOR = 100, 10
ERRORS = {"healthy": 400, "factors": 100, "yield": 25}  # sampling stops at so many in each basis
MOST_SHOTS = 20_000_000


class Study:
    """One code on one kind of coupler, and the results on file."""

    def __init__(self, name, couplers, chips, stored):
        self.code, self.couplers, self.chips, self.stored = (
            bbs.load_code(name),
            couplers,
            chips,
            stored,
        )
        self.title = f"{name}, {couplers} couplers"
        lines = RESULTS.read_text().splitlines() if RESULTS.exists() else []
        self.records = {record["chip"]: record for record in map(json.loads, lines)}
        chip = bbs.chip_layout(self.code, couplers=couplers)
        kinds = ("ancilla" if role in ("X", "Z") else role for role in chip.roles)
        self.parts = [*zip(kinds, chip.sites, strict=True)]
        self.parts += [
            ("coupler", (chip.sites[c.first], chip.sites[c.second])) for c in chip.couplers
        ]

    def circuits(self, dead):
        """The X and Z memories, or none if the chip cannot keep all the logical qubits."""
        device = device_without(dead)
        options = {"noise": NOISE, "couplers": self.couplers, "device": device}
        with warnings.catch_warnings(action="ignore", category=bbs.CodeWarning):
            try:
                circuits = [bbs.memory_circuit(self.code, basis=b, **options) for b in "XZ"]
            except bbs.InputError:
                return []
        return circuits if circuits[0].num_observables == self.code.k else []

    def result(self, label, dead, measure, settings=None):
        """What `measure` gives for each circuit; from the file, if they have not changed."""
        chip = f"{self.code.name} {self.couplers} {label}"
        if not self.stored:
            circuits = self.circuits(dead)
            digest = hashlib.sha256(f"{circuits} {settings}".encode()).hexdigest()[:10]
            if self.records.get(chip, {}).get("digest") != digest:
                found = [measure(circuit) for circuit in circuits]
                self.records[chip] = {"chip": chip, "digest": digest, "result": found}
                with RESULTS.open("a") as file:
                    print(json.dumps(self.records[chip]), file=file)
        return self.records.get(chip, {}).get("result")

    def distance(self, label, dead):
        """The circuit distances of the X and Z memories."""

        def measure(circuit):
            return bbs.circuit_distance(circuit.detector_error_model(), workers=1).upper

        return self.result(f"distance {label}", dead, measure)

    def bound(self, label, dead):
        """Lower bounds on those for any number of rounds, from the faults' effects on the data."""
        experiment = MemoryExperiment(
            self.code, couplers=self.couplers, device=device_without(dead)
        )
        bases = iter("XZ")

        def measure(_):
            repair = experiment.fit.repair
            faults = propagated_faults(stabilizer_code(repair), repair.extraction, next(bases))
            return lightest_logical(*faults, workers=1).lower

        return self.result(f"bound {label}", dead, measure)

    def counts(self, label, dead, errors):
        """The errors and the shots of the X and Z memories."""
        name = "pymatching" if self.code.k == 1 else "relay"

        def measure(circuit):
            limits = {"max_errors": errors, "max_shots": MOST_SHOTS, "seed": 1}
            decoder = name if name == "relay" or is_graphlike(circuit) else "relay"
            [stats] = bbs.sweep(circuit, decoders=decoder, processes=1, progress=False, **limits)
            return stats.errors, stats.shots

        settings = decoder_settings(bbs.sinter_decoders()["relay"]), errors
        return self.result(f"counts {label}", dead, measure, settings)

    def each_part(self, result):
        """The kind, the place and the result of each part, or of a random sample of them."""
        order = random.Random(0).sample(self.parts, len(self.parts))[: self.chips]
        found = ((kind, place, result(place, [(kind, place)])) for kind, place in order)
        return [row for row in found if row[2] is not None]


def device_without(dead):
    return bbs.Device(
        dead_qubits=[place for kind, place in dead if kind != "coupler"],
        dead_couplers=[place for kind, place in dead if kind == "coupler"],
    )


def stabilizer_code(repair):
    """The products of measured checks that commute with them all, and the logical operators."""
    rounds = repair.extraction.rounds
    x = np.unique(np.vstack([round_.x_checks.toarray() for round_ in rounds]), axis=0)
    z = np.unique(np.vstack([round_.z_checks.toarray() for round_ in rounds]), axis=0)

    def products(own, other):
        clashes = (frozenset(np.flatnonzero(row)) for row in own @ other.T % 2)
        return csr_matrix([own[rows].sum(axis=0) % 2 for rows in dependencies(clashes)], dtype="u1")

    logicals = {"lx": repair.lx, "lz": repair.lz, "k": repair.lx.shape[0]}
    return SimpleNamespace(hx=products(x, z), hz=products(z, x), **logicals)


def is_graphlike(circuit):
    try:
        circuit.detector_error_model(decompose_errors=True)
    except ValueError:
        return False
    return True


def rate(counts):
    """Failures per shot, summed over the bases. A chip that lost a logical qubit always fails."""
    return sum(errors / shots for errors, shots in counts) if counts else float("inf")


def by_kind(rows):
    kinds = sorted({kind for kind, _, _ in rows})
    return {kind: [r for own, _, r in rows if kind in (own, "all")] for kind in [*kinds, "all"]}


def distances(study, exact=True):
    healthy = study.distance("healthy", [])
    found = study.each_part(study.distance if exact else study.bound)
    losses = [
        (kind, place, max(h - d for h, d in zip(healthy, left or (0, 0), strict=True)))
        for kind, place, left in found
    ]
    yield f"Healthy X and Z memories: {healthy}. {len(found)} of {len(study.parts)} parts."
    lose = "lose" if exact else "lose at most"
    for kind, lost in by_kind(losses).items():
        yield f"{kind}: " + ", ".join(f"{n} {lose} {d}" for d, n in sorted(Counter(lost).items()))
    if study.couplers == "long":
        yield from (f"Exception: {row}" for row in losses if row[2] > 1)


def bounds(study):
    return distances(study, exact=False)


def factors(study):
    healthy = study.counts("healthy", [], ERRORS["healthy"])
    found = study.each_part(lambda place, dead: study.counts(place, dead, ERRORS["factors"]))
    yield f"Healthy errors and shots: {healthy}. {len(found)} of {len(study.parts)} parts."
    for kind, results in by_kind(found).items():
        ratios = sorted(rate(counts) / rate(healthy) for counts in results)
        rank = int(binom.ppf(0.025, len(ratios), 0.5))  # of the ends of the median's 95% interval
        interval = f"{ratios[rank - 1]:.2f} to {ratios[-rank]:.2f}" if rank else "too few to say"
        yield (
            f"{kind}: {len(ratios)} parts, median factor {median(ratios):.2f} ({interval}), "
            f"greatest {ratios[-1]:.2f}"
        )


def chip_yield(study):
    """Every qubit and every coupler is dead with the same probability."""
    healthy = study.counts("healthy", [], ERRORS["healthy"])
    yield f"Healthy errors and shots: {healthy}. {len(study.parts)} parts."
    for share in DEAD_SHARES:
        results = []
        for seed in range(study.chips or YIELD_CHIPS):
            draw = random.Random(f"{share} {seed}")
            dead = [part for part in study.parts if draw.random() < share]
            counts = study.counts(f"{share} {seed}", dead, ERRORS["yield"]) if dead else healthy
            results.append(counts)
        if None not in results:
            ratios = [rate(counts) / rate(healthy) for counts in results]
            good = binomial_estimate(sum(ratio <= YIELD_FACTOR for ratio in ratios), len(ratios))
            yield (
                f"{share:.1%} dead: yield {good.best:.0%} ({good.low:.0%} to {good.high:.0%}) of "
                f"{len(ratios)} chips, median factor {median(ratios):.2f}"
            )


def speed(study):
    """CPU seconds for both memories of a damaged chip, once the healthy rounds are compiled."""
    for share in DEAD_SHARES:
        seconds = []
        for seed in range(study.chips or 5):
            dead = random.Random(seed).sample(study.parts, max(1, round(share * len(study.parts))))
            start = time.process_time()
            study.circuits(dead)
            seconds.append(time.process_time() - start)
        yield f"{len(dead)} dead parts: median {median(seconds):.1f} s, most {max(seconds):.1f} s"


def main():
    tables = {table.__name__: table for table in (distances, bounds, factors, speed)}
    tables["yield"] = chip_yield
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("table", choices=tables)
    parser.add_argument("codes", nargs="+")
    parser.add_argument("--couplers", choices=("long", "nearest"), default="long")
    parser.add_argument("--chips", type=int)
    parser.add_argument("--stored", action="store_true")
    options = parser.parse_args()
    for name in options.codes:
        study = Study(name, options.couplers, options.chips, options.stored)
        print(study.title, flush=True)
        for line in tables[options.table](study):
            print(f"  {line}", flush=True)


if __name__ == "__main__":
    main()
