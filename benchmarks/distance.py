"""CPU seconds to prove distances on one thread, once compiled, beside qldpc and codedistance.

python benchmarks/distance.py [SECONDS]    # how long a peer may take on one code; 20 by default
"""

import multiprocessing
import signal
import sys
import time
from dataclasses import replace
from importlib.util import find_spec

from bbs_stim import Code, Noise, circuit_distance, code_distance, load_code, memory_circuit
from bbs_stim.codes.catalog import catalog_entries


def ours(hx, hz):
    distance = code_distance(Code(hx, hz), workers=1)
    assert distance.exact
    return distance.lower


def qldpc(hx, hz):
    from qldpc.codes import CSSCode

    return CSSCode(hx, hz).get_distance()


def codedistance(hx, hz):
    from codedistance import CSScodeDistance

    results = (CSScodeDistance(hx, hz, "connectedClusterMW", {}, basis) for basis in "XZ")
    return min(result["d"] for result in results)


def timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return result, time.process_time() - start


def time_solver(solver, names, limit):
    """Runs in a child process, which is ended when one code has taken `limit` CPU seconds."""
    matrices = [(code.hx.toarray(), code.hz.toarray()) for code in map(load_code, names)]
    solver(*matrices[0])
    for name, pair in zip(names, matrices, strict=True):
        signal.setitimer(signal.ITIMER_PROF, limit)
        d, seconds = timed(solver, *pair)
        print(f"{solver.__name__}, {name}: d = {d} in {seconds:.4f} s", flush=True)


def main(limit):
    for solver in ours, qldpc, codedistance:
        if solver is ours or find_spec(solver.__name__):
            names = ["42,6,4", "78,8,6", "128,6,8"]
            child = multiprocessing.Process(target=time_solver, args=(solver, names, limit))
            child.start()
            child.join()
            if child.exitcode == -signal.SIGPROF:
                print(f"{solver.__name__}: the next code takes over {limit:g} s", flush=True)

    table = [load_code(entry.name) for entry in catalog_entries() if entry.section == "paper"]
    bare = [replace(code, distance=None) for code in table]  # a stored witness would help
    code_distance(bare[-1], workers=1)
    found, seconds = timed(lambda: [code_distance(code, workers=1) for code in bare])
    assert [str(d) for d in found] == [str(code.distance) for code in table]
    print(f"dX and dZ of the {len(table)} table codes: {seconds:.2f} s")
    tile_code = replace(load_code("288,18,13"), distance=None)
    print("288,18,13: {} in {:.2f} s".format(*timed(code_distance, tile_code, workers=1)))
    for basis in "XZ":
        noise = Noise.uniform(0.001)
        circuit = memory_circuit(load_code("128,6,8"), basis=basis, noise=noise, detectors="both")
        distance, seconds = timed(circuit_distance, circuit, workers=1)
        print(f"128,6,8, {basis} memory, 8 rounds: circuit distance {distance} in {seconds:.1f} s")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 20)
