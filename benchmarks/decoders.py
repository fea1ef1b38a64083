"""Speed and accuracy of every decoder on the same shots, in CPU time.

    pip install stimbposd tesseract-decoder
    python benchmarks/decoders.py --circuits FOLDER --seconds 600

FOLDER holds two public circuits (Apache License 2.0), each compressed by xz:

    gross-uniform-0.005-Z.stim.xz   github.com/trmue/relay, tests/testdata/bicycle_bivariate
    72-si1000-0.002-Z.stim.xz       github.com/quantumlib/tesseract-decoder, testdata

Every circuit has the detectors of both bases. A one-basis decoder gets the same shots, less the
other basis. Each decoder goes through a case's seeded shots from the first on, until they or its
CPU seconds run out. Batches are appended to results/decoders.jsonl, so a run with more seconds
carries on. decoders_report.py prints the tables.
"""

import argparse
import json
import lzma
import time
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import stim

import bbs_stim as bbs
from bbs_stim.decoding.effects import two_bases
from bbs_stim.decoding.identity import decoder_settings
from bbs_stim.decoding.problem import pack, reduce_model
from bbs_stim.error_model import Symptom, error_matrices, symptoms_of, tabulate

RESULTS = Path(__file__).parent / "results" / "decoders.jsonl"
BATCHES = 40
OURS = "relay", "relay-correlated"
PEERS = "bposd", "bplsd", "stimbposd", "tesseract-short-beam"
BOTH_BASES = "relay-correlated", "relay-correlated, patient", "tesseract-long-beam"

CASES = {  # the shots in a batch, and the decoders
    "gross 0.005": (1_000, OURS),
    "gross 0.004": (5_000, OURS),
    "si1000-72 0.002": (10_000, (*OURS, "relay-correlated, patient", "tesseract-long-beam")),
    "78,8,6 0.002": (10_000, (*OURS, *PEERS)),
    "72,6,6 0.002": (10_000, OURS),
    "110,9,6 0.002": (10_000, OURS),
    "128,6,8 0.002": (10_000, (*OURS, "bposd")),
    "144,8,8 0.002": (10_000, OURS),
    "227,10,10 0.002": (5_000, OURS),
    "288,8,12 0.002": (5_000, (*OURS, "bposd")),
}


def circuit_of(case, folder):
    name, p = case.split()
    if name == "gross":
        text = lzma.decompress((folder / "gross-uniform-0.005-Z.stim.xz").read_bytes()).decode()
        return stim.Circuit(text.replace("(0.005)", f"({p})"))
    if name == "si1000-72":
        path = folder / "72-si1000-0.002-Z.stim.xz"
        return stim.Circuit(lzma.decompress(path.read_bytes()).decode())
    noise = bbs.Noise.uniform(float(p))
    return bbs.memory_circuit(bbs.load_code(name), basis="Z", noise=noise, detectors="both")


def decoder_of(name):
    if name == "stimbposd":
        import stimbposd

        return stimbposd.SinterDecoder_BPOSD()
    if name.startswith("tesseract"):
        from tesseract_decoder import make_tesseract_sinter_decoders_dict

        return make_tesseract_sinter_decoders_dict()[name]
    if name == "relay-correlated, patient":
        return replace(
            decoder_of("relay-correlated"), effort=8, easy_iter=0, least_gap=10, team_iter=30
        )
    return bbs.sinter_decoders()[name]


def one_basis(dem):
    """The model of the basis that the observables need, and the mask of its detectors."""
    model = error_matrices(dem)
    kept = two_bases(reduce_model(model)).observed
    number = np.cumsum(kept) - 1
    symptoms = (
        Symptom(tuple(number[d] for d in detectors if kept[d]), observables)
        for detectors, observables in symptoms_of(model)
    )
    cut = tabulate(zip(model.priors, symptoms, strict=True), kept.sum(), dem.num_observables)
    lines = [
        " ".join([f"error({p})", *(f"D{d}" for d in detectors), *(f"L{o}" for o in observables)])
        for p, (detectors, observables) in zip(cut.priors, symptoms_of(cut), strict=True)
    ]
    return stim.DetectorErrorModel("\n".join(lines)), kept


def read_runs():
    """The totals of each case and decoder, from its batches with the latest digest."""
    runs = {}
    for batch in map(json.loads, RESULTS.read_text().splitlines() if RESULTS.exists() else []):
        key = batch["case"], batch["decoder"]
        if runs.get(key, {}).get("digest") == batch["digest"]:
            for total in ("shots", "seconds", "wrong"):
                runs[key][total] += batch[total]
        else:
            runs[key] = batch
    return runs


def run(case, circuit, name, allowance):
    decoder, size = decoder_of(name), CASES[case][0]
    settings = decoder_settings(decoder) if name.startswith(("relay", "bp")) else name
    label = {"case": case, "decoder": name, "digest": zlib.crc32(f"{circuit}{settings}".encode())}
    before = read_runs().get((case, name), {})
    done, seconds = (
        (before["shots"], before["seconds"]) if label.items() <= before.items() else (0, 0)
    )
    if seconds >= allowance or done >= BATCHES * size:
        return
    dem, kept = circuit.detector_error_model(), slice(None)
    if name not in BOTH_BASES:
        dem, kept = one_basis(dem)
    decode = decoder.compile_decoder_for_dem(dem=dem).decode_shots_bit_packed
    warm = False
    while seconds < allowance and done < BATCHES * size:
        sampler = circuit.compile_detector_sampler(seed=2026 + done // size)
        events, flips = sampler.sample(size, separate_observables=True)
        events, first = pack(events[:, kept]).copy(), done % size
        if not warm:  # loads the compiled code
            warm = decode(bit_packed_detection_event_data=events[:1]) is not None
        affordable = int(min(4 * done, done * (allowance - seconds) / seconds)) if seconds else 0
        batch = slice(first, None if name.startswith("relay") else first + affordable + 1)
        start = time.process_time()
        found = decode(bit_packed_detection_event_data=events[batch])
        spent = round(time.process_time() - start, 4)
        wrong = (done + np.flatnonzero((found != pack(flips[batch])).any(axis=1))).tolist()
        with RESULTS.open("a") as results:
            totals = {"shots": len(found), "seconds": spent, "wrong": wrong}
            print(json.dumps(label | totals), file=results)
        done, seconds = done + len(found), seconds + spent


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--circuits", type=Path, help="without it, the public cases are skipped")
    parser.add_argument("--seconds", type=float, default=600, help="for each case and decoder")
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--decoders", nargs="+", help="only these")
    options = parser.parse_args()
    for case in options.cases:
        if options.circuits or "," in case:
            circuit = circuit_of(case, options.circuits)
            for name in CASES[case][1]:
                if name in (options.decoders or [name]):
                    run(case, circuit, name, options.seconds)
