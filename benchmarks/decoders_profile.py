"""Where relay's time goes: its machine code, and a shot's whole path."""

import re
import time
from collections import Counter

import numba
from decoders import memory_experiment

from bbs_stim.decoding.min_sum import pass_messages
from bbs_stim.decoding.problem import reduce_model
from bbs_stim.decoding.relay import Relay
from bbs_stim.decoding.relay_arrays import free_lanes, tanner_graph
from bbs_stim.decoding.simd import LANES
from bbs_stim.error_model import error_matrices


def cpu_seconds(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - start, result


def inspect_kernel():
    kernel = numba.njit(pass_messages.py_func)  # cached functions keep no assembly
    for code in ("78,8,6", "288,8,12"):
        dem = memory_experiment(code, 0.001).detector_error_model()
        graph = tanner_graph(reduce_model(error_matrices(dem)), seed=0)
        beliefs = free_lanes(graph)[0]
        best = min(cpu_seconds(kernel, graph, beliefs, 0, 3000)[0] for _ in range(300))
        edges = len(graph.errors)
        print(f"[[{code}]]: {edges:,} edges, {best / edges / LANES * 1e9:.3f} ns an edge and shot")
    assembly = kernel.inspect_asm(kernel.signatures[0]).split(".Lfunc_end0")[0]
    used = Counter(re.findall(r"(vp(?:add|sub|min|max|abs|mulh)\w*w)\s.*%([xyz]mm)", assembly))
    print("16-bit arithmetic:", ", ".join(f"{n} {op} {width}" for (op, width), n in used.items()))


def time_whole_path(code, p, shots):
    circuit = memory_experiment(code, p)
    setup, decoder = cpu_seconds(
        Relay().compile_decoder_for_dem, dem=circuit.detector_error_model()
    )
    sampler = circuit.compile_detector_sampler(seed=1)
    sampling, (events, _) = cpu_seconds(
        sampler.sample, shots, bit_packed=True, separate_observables=True
    )
    decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events[:1])
    decoding, _ = cpu_seconds(
        decoder.decode_shots_bit_packed, bit_packed_detection_event_data=events
    )
    packing, _ = cpu_seconds(
        decoder.decode_shots_bit_packed, bit_packed_detection_event_data=0 * events
    )
    print(
        f"[[{code}]] p={p}: set-up {setup:.2f} s; a shot takes {sampling / shots * 1e6:.1f} us to "
        f"sample and pack, {packing / shots * 1e6:.2f} us to check, "
        f"{decoding / shots * 1e6:.1f} us to decode"
    )


if __name__ == "__main__":
    inspect_kernel()
    time_whole_path("78,8,6", 0.001, 100_000)
    time_whole_path("288,8,12", 0.001, 10_000)
    time_whole_path("288,8,12", 0.007, 64)
