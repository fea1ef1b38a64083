"""A hunt for miscorrected sets of faults that are lighter than half the circuit distance.

    pip install tesseract-decoder
    python benchmarks/decoders_floor.py --seconds 3600

The sets come from Z memories at p = 0.0001: pairs at distance 6, in a fixed order that ends when
all are done, and at larger distances the largest such sets that lie in a light logical operator
("halves") or in which each fault shares a detector with an earlier one ("clusters"). A set counts
against a decoder if Tesseract, which searches for the likeliest error, corrects it. Totals are kept
in results/decoders-floor.json, so a run with more seconds carries on.
"""

import argparse
import json
import time
from functools import cached_property
from pathlib import Path

import numpy as np
from decoders import decoder_of

import bbs_stim as bbs
from bbs_stim.decoding.effects import two_bases
from bbs_stim.decoding.problem import pack, reduce_model
from bbs_stim.distance.light_logicals import sampled_logicals
from bbs_stim.error_model import error_matrices

RESULTS = Path(__file__).parent / "results" / "decoders-floor.json"
BATCH = 10_000
DISTANCES = {"78,8,6": 6, "128,6,8": 8, "180,6,10": 10}
CASES = [("78,8,6", "pairs")] + [
    (code, kind) for code in DISTANCES for kind in ("halves", "clusters")
]


class Hunt:
    def __init__(self, code, name):
        detectors = getattr(decoder_of(name), "detectors", "basis")
        noise = bbs.Noise.uniform(1e-4)
        circuit = bbs.memory_circuit(
            bbs.load_code(code), basis="Z", noise=noise, detectors=detectors
        )
        self.dem, self.distance = circuit.detector_error_model(), DISTANCES[code]
        self.problem = reduce_model(error_matrices(self.dem))
        self.decoder = decoder_of(name).compile_decoder_for_dem(dem=self.dem)
        self.size = (self.distance - 1) // 2
        matrices = self.problem.checks, self.problem.observables
        self.symptoms = [pack(matrix.T.toarray()) for matrix in matrices]

    def pairs(self, done, _):
        """Pair number i is the error i mod n and the one that lies 1 + i // n further round."""
        count = len(self.problem.priors)
        numbers = np.arange(done, min(done + BATCH, count * (count - 1) // 2))
        return np.transpose([numbers, numbers + 1 + numbers // count]) % count

    def halves(self, _, random):
        """Half of the faults are swapped for a joint error that has the same observed effect."""
        logicals, joint, effects = self._logicals
        rows = logicals[random.integers(len(logicals), size=BATCH)]
        order = np.argsort(random.random(rows.shape) + (rows < 0), axis=1)
        sets = np.take_along_axis(rows, order[:, : self.size], axis=1)
        first, stop = np.searchsorted(effects, sets), np.searchsorted(effects, sets, "right")
        swapped = (stop > first) & (random.random(sets.shape) < 0.5)
        sets[swapped] = joint[random.integers(first[swapped], stop[swapped])]
        return sets

    def clusters(self, _, random):
        def neighbours(lists, items):
            return lists.indices[random.integers(lists.indptr[items], lists.indptr[items + 1])]

        rows, columns = self.problem.checks, self.problem.checks.tocsc()
        sets = random.integers(rows.shape[1], size=(BATCH, self.size))
        for index in range(1, self.size):
            earlier = sets[np.arange(BATCH), random.integers(index, size=BATCH)]
            sets[:, index] = neighbours(rows, neighbours(columns, earlier))
        return sets

    @cached_property
    def _logicals(self):
        split = two_bases(self.problem)
        checks, effects = self.problem.checks[split.observed], split.halves[:, 1]
        columns = np.flatnonzero((effects < 0) & (checks.getnnz(axis=0) > 0))
        matrices = checks[:, columns], self.problem.observables[:, columns]
        found = sampled_logicals(*matrices, self.distance + 2, trials=30, seed=0)
        joint = np.argsort(effects)
        return np.where(found < 0, -1, columns[found]), joint, effects[joint]

    @cached_property
    def _judge(self):
        return decoder_of("tesseract-long-beam").compile_decoder_for_dem(dem=self.dem)

    def failures(self, sets):
        """How many sets the decoder miscorrects, and how many of those Tesseract corrects."""
        events, flips = (np.bitwise_xor.reduce(rows[sets], axis=1) for rows in self.symptoms)
        found = self.decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        wrong = (found != flips).any(axis=1)
        if not wrong.any():
            return 0, 0
        found = self._judge.decode_shots_bit_packed(bit_packed_detection_event_data=events[wrong])
        return int(wrong.sum()), int((found == flips[wrong]).all(axis=1).sum())


def run(code, kind, name, allowance):
    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    key = f"{code} {kind}, {name} revision {decoder_of(name).revision}"
    totals = results.setdefault(key, {"sets": 0, "wrong": 0, "avoidable": 0, "seconds": 0})
    hunt = Hunt(code, name) if totals["seconds"] < allowance else None
    while totals["seconds"] < allowance:
        sets = getattr(hunt, kind)(totals["sets"], np.random.default_rng(totals["sets"]))
        if not len(sets):
            break
        start = time.process_time()
        counts = len(sets), *hunt.failures(sets), time.process_time() - start
        totals |= {name: round(totals[name] + n, 2) for name, n in zip(totals, counts, strict=True)}
        RESULTS.write_text(json.dumps(results, indent=1) + "\n")
    print(key, totals, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seconds", type=float, default=3600, help="for each case and decoder")
    parser.add_argument("--kinds", nargs="+", default=["pairs", "halves", "clusters"])
    options = parser.parse_args()
    for code, kind in CASES:
        for name in ("relay", "relay-correlated") if kind in options.kinds else ():
            run(code, kind, name, options.seconds)
