"""Long and large memories: the cost of a round, errors against the whole history, and memory.

    python benchmarks/windows.py [cost errors size memory] [DECODER ...] [CODE ...]

Each case is a Z memory under uniform noise, run in a process of its own so that its peak memory is
its own. Counts are appended to results/windows.jsonl, and a case that is there is not run again;
delete the file to measure afresh.
Times are CPU seconds of decoding. A case's shots are decoded in one call, which a short memory
repeats on new shots for a second.
"""

import json
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import sinter

import bbs_stim as bbs

RESULTS = Path(__file__).parent / "results" / "windows.jsonl"
REGIONS = {"n=300": (14, 12), "n=3076": (42, 38)}  # of one pair of polynomials
DECODERS = ["relay", "relay-correlated", "bposd", "bplsd"]


class Case(NamedTuple):
    decoder: str
    code: str
    p: float
    rounds: int
    shots: int
    window: str = "auto"


def cost():
    """A round at 1,000 rounds against one at d, in batches of the same size for the relays."""
    for code, d in (("78,8,6", 6), ("128,6,8", 8), ("288,8,12", 12)):
        for name in DECODERS:
            batch = 1024 if d == 6 else 256
            short, long = (batch, batch) if "relay" in name else (12_000 // d**2, 600 // d**2)
            yield Case(name, code, 0.001, d, short), Case(name, code, 0.001, 1000, long)


def errors():
    """Windows against the whole history, on the same shots."""
    for code, p, rounds in (("78,8,6", 0.002, 40), ("128,6,8", 0.003, 60)):
        for name in DECODERS:
            case = Case(name, code, p, rounds, 2000 if "relay" in name else 400)
            yield case._replace(window="off"), case


def size():
    """Ten times the qubits, for the same number of rounds."""
    for name in DECODERS:
        shots = (256, 256) if "relay" in name else (60, 12)
        yield [Case(name, code, 0.001, 12, n) for code, n in zip(REGIONS, shots, strict=True)]


def memory():
    yield Case("bposd", "288,8,12", 0.001, 120, 4), Case("bposd", "n=3076", 0.001, 40, 2)


def measure(case):
    if case.code in REGIONS:
        code = bbs.build_code("1+x+x^2y", "1+y^2+xy^-1", bbs.Region(*REGIONS[case.code]))
    else:
        code = bbs.load_code(case.code)
    decoder = replace(bbs.sinter_decoders()[case.decoder], window=case.window)
    options = {"rounds": case.rounds, "detectors": getattr(decoder, "detectors", "basis")}
    circuit = bbs.memory_circuit(code, basis="Z", noise=bbs.Noise.uniform(case.p), **options)
    sampler, model = circuit.compile_detector_sampler(seed=1), circuit.detector_error_model()
    began = time.process_time()
    compiled = decoder.compile_decoder_for_dem(dem=model)
    counts = {"n": code.n, "set_up": time.process_time() - began, "shots": 0, "errors": 0}
    seconds = []
    while len(seconds) < 2 or (sum(seconds[1:]) < 1 and case.rounds < 40):  # the first compiles
        shots = case.shots if seconds else 1
        events, flips = sampler.sample(shots, bit_packed=True, separate_observables=True)
        began = time.process_time()
        predicted = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        seconds.append(time.process_time() - began)
        if len(seconds) > 1:
            counts["shots"] += shots
            counts["errors"] += int((predicted != flips).any(axis=1).sum())
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return counts | {"seconds": sum(seconds[1:]), "MB": megabytes, "settings": compiled.settings}


def result(case):
    for line in RESULTS.read_text().splitlines() if RESULTS.exists() else []:
        if (row := json.loads(line))["case"] == list(case):
            return row
    with ProcessPoolExecutor(1) as pool:
        row = {"case": case} | pool.submit(measure, case).result()
    with RESULTS.open("a") as file:
        print(json.dumps(row), file=file)
    return row


def show(case, row):
    rate = sinter.fit_binomial(
        num_shots=row["shots"], num_hits=row["errors"], max_likelihood_factor=6.8
    )
    print(
        f"{case.decoder} {case.code} p={case.p} rounds={case.rounds}",
        f"window={row['settings'].get('window', 'off')}:",
        f"{1e6 * row['seconds'] / row['shots'] / case.rounds:,.1f} µs a round,",
        f"{row['errors']} errors in {row['shots']} ({rate.low:.3g} to {rate.high:.3g} a shot),",
        f"{row['set_up']:.1f} s of set-up, {row['MB']:,.0f} MB",
        flush=True,
    )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (cost, errors, size, memory)}
    decoders = set(sys.argv) & set(DECODERS) or DECODERS
    codes = {word for word in sys.argv[1:] if word[0].isdigit()}
    for name in [name for name in sys.argv if name in studies] or studies:
        for cases in studies[name]():
            for case in cases:
                if case.decoder in decoders and (case.code in codes or not codes):
                    show(case, result(case))
