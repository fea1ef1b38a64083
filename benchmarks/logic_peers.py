"""Logical measurements against surface-code lattice surgery, and against qldpc's generic surgery.

    python benchmarks/logic_peers.py surface  # failures of a ZZ measurement between two patches
    python benchmarks/logic_peers.py qldpc    # extra qubits and coupler lengths
    python benchmarks/logic_peers.py report

Rows go to benchmarks/results/logic-peers.jsonl, and those already there are skipped.

Surface: uniform noise at p = 0.001, both bases, a correlated decoder on each side. Rotated patches
merge across one column of data qubits, with gate orders from the same optimiser as ours.

qldpc: its gadget is given the lightest form of the operator that we can find, and is boosted only
if it loses distance. It does not place qubits, so we do: on free sites of the chip's plane by a
heuristic, and anywhere on a second layer above the patch, which flatters it.
"""

import argparse
from functools import cache
from math import exp, log

import numpy as np
from logic import NOISE, RESULTS, cases, code_named, failures, measure, step_of, stored, total_rate
from scipy.optimize import linear_sum_assignment, minimize

import bbs_stim as bbs
from bbs_stim.circuits.layout.placement import place
from bbs_stim.distance.solver import lightest_logical
from bbs_stim.logic.measurement import measurement_step
from bbs_stim.tables import aligned

PEERS = RESULTS.with_name("logic-peers.jsonl")
SURFACE_DISTANCES = 3, 5, 7
ZZ = {"78,8,6": "Z6*Z12", "128,6,8": "Z0*Z6"}


def surface(name, operator):
    """The failures of the measurement, and for a surface code of a patch idling as long."""
    if name.startswith("surface-"):
        d, decoder = int(name.removeprefix("surface-")), "pymatching-correlated"
        code = bbs.optimize_schedule(
            bbs.build_code("1+x", "1+y", bbs.Region(d, d, (1, 1), (1, -1)))
        )
        step = measurement_step(code, 2, operator, d, (d // 2 + 1, d // 2 + 1))
        idle = [
            bbs.memory_circuit(code, basis=b, rounds=d + 2, noise=NOISE, detectors="both")
            for b in "XZ"
        ]
    else:
        step, decoder, idle = step_of(name, operator), "relay-correlated", []
    circuits = [bbs.logic_circuit([step], basis=basis, noise=NOISE) for basis in "XZ"]
    return {
        "k": step.code.k,
        "patch": (circuits[0].num_qubits - step.extra_qubits) // 2,
        "extra": step.extra_qubits,
        "rounds": step.rounds,
        "step": [failures(circuit, decoder) for circuit in circuits],
        "idle": [failures(circuit, decoder) for circuit in idle],
    }


def volume_and_rate(row, logical_qubits):
    """Qubits times rounds, and failures, of a ZZ measurement among so many logical qubits."""
    idle = logical_qubits // row["k"] - 2
    rate = total_rate(row["step"])[0] + (idle * total_rate(row["idle"])[0] if idle else 0)
    return ((2 + idle) * row["patch"] + row["extra"]) * row["rounds"], rate


def surface_volume(rows, logical_qubits, rate):
    """Interpolated between distances, in logarithms; None outside the rates that were measured."""
    points = sorted((volume_and_rate(row, logical_qubits) for row in rows), key=lambda p: p[1])
    volumes, rates = np.log(points).T
    return exp(np.interp(log(rate), rates, volumes)) if rates[0] <= log(rate) <= rates[-1] else None


@cache
def lightest_form(code, basis, indices):
    """The lightest operator equal to a product of logical ones, up to checks."""
    own, checks, duals = (
        (code.lx, code.hz, code.lz) if basis == "X" else (code.lz, code.hx, code.lx)
    )
    duals, first = duals.toarray(), indices[0]
    others = [duals[i] ^ duals[first] * (i in indices) for i in range(code.k) if i != first]
    found = lightest_logical(np.vstack([checks.toarray(), *others]), duals[[first]], timeout=20)
    return np.isin(np.arange(own.shape[1]), found.witness).astype(np.uint8)


def distance_of(hx, hz):
    return bbs.code_distance(bbs.Code(np.array(hx, int), np.array(hz, int)), workers=1).lower


def generic_code(name, operator):
    """qldpc's merged check matrices, with the patches' qubits first."""
    from qldpc.experimental import surgery

    code, basis = code_named(name), operator[0]
    indices, gadgets = [int(term[1:]) for term in operator.split("*")], []
    for patch in sorted({index // code.k for index in indices}):
        own = tuple(index % code.k for index in indices if index // code.k == patch)
        gadget = surgery.build_gadget(
            bbs.to_qldpc(code), lightest_form(code, basis, own), basis=basis
        )
        if distance_of(gadget.HX_merged, gadget.HZ_merged) < code.distance.lower:
            gadget = surgery.boost_gadget(gadget, method="combinatorial", target=1, seed=0)
        gadgets.append(gadget)
    if len(gadgets) == 1:
        return np.array(gadgets[0].HX_merged, int), np.array(gadgets[0].HZ_merged, int)
    _, joint = surgery.build_joint_ppm_circuit(*gadgets, surgery.build_bridge(*gadgets), rounds=1)
    return np.array(joint.matrix_x, int), np.array(joint.matrix_z, int)


def longest_couplers(code, hx, hz):
    """The longest coupler that touches a new qubit: in the plane, and with a second layer."""
    placed, n, x_checks = place(code), hx.shape[1], len(hx)
    ends = np.transpose(np.nonzero(np.vstack([hx, hz]))) + np.array([n, 0])
    old = [
        *range(code.n),
        *(n + np.arange(code.hx.shape[0])),
        *(n + x_checks + np.arange(code.hz.shape[0])),
    ]
    assert (hx[: code.hx.shape[0], : code.n] == code.hx.toarray()).all()
    assert (hz[: code.hz.shape[0], : code.n] == code.hz.toarray()).all()
    sites = np.zeros((n + x_checks + len(hz), 2))
    sites[old] = taken = placed.qubits + placed.x_checks + placed.z_checks
    new = np.setdiff1d(np.arange(len(sites)), old)
    ends = ends[np.isin(ends, new).any(axis=1)]

    def lengths(points):
        sites[new] = points.reshape(-1, 2)
        return np.linalg.norm(sites[ends[:, 0]] - sites[ends[:, 1]], axis=1)

    start = np.tile(np.mean(taken, axis=0), len(new))
    above = minimize(lambda points: np.linalg.norm(lengths(points), 24), start).x
    box = np.mgrid[-6 : np.max(taken) + 7, -6 : np.max(taken) + 7].reshape(2, -1).T
    free = np.array(sorted({*map(tuple, box.tolist())} - {*taken}))
    points, best = above, np.inf
    for _ in range(30):  # each new qubit takes the free site that best suits its neighbours
        lengths(points)
        costs = np.zeros((len(sites), len(free)))
        for one, other in (*ends, *ends[:, ::-1]):
            costs[one] += np.linalg.norm(free - sites[other], axis=1) ** 8
        chosen = free[linear_sum_assignment(costs[new])[1]].ravel()
        best, points = min(best, lengths(chosen).max()), (points + chosen) / 2
    return round(best, 2), round(lengths(above).max(), 2)


def qldpc(name, operator):
    code, step = code_named(name), step_of(name, operator)
    hx, hz = generic_code(name, operator)
    patches = step.patch_count * (code.n + code.hx.shape[0] + code.hz.shape[0])
    return {
        "extra": step.extra_qubits,
        "longest": round(bbs.chip_layout(code).longest, 2),
        "their_extra": hx.shape[1] + len(hx) + len(hz) - patches,
        "their_distance": distance_of(hx, hz),
        "their_weight": int(max(hx.sum(axis=1).max(), hz.sum(axis=1).max())),
        "their_longest": longest_couplers(code, hx, hz) if step.patch_count == 1 else None,
    }


def report():
    rows = stored(PEERS)
    surfaces = [row for row in rows if row["code"].startswith("surface-")]
    table = [
        ["code", "failures", "qubits x rounds", "surface, 2k qubits", "surface, the two alone"]
    ]
    for row in (row for row in rows if row["study"] == "surface" and row["code"] in ZZ):
        volume, rate = volume_and_rate(row, 2 * row["k"])
        theirs = (surface_volume(surfaces, count, rate) for count in (2 * row["k"], 2))
        table.append(
            [row["code"], f"{rate:.2g}", str(volume), *(f"{v:.0f}" if v else "-" for v in theirs)]
        )
    generic = [
        {k: v for k, v in row.items() if k != "study"} for row in rows if row["study"] == "qldpc"
    ]
    print(*aligned(table), "", sep="\n")
    if generic:
        print(*aligned([[*generic[0]], *([*map(str, row.values())] for row in generic)]), sep="\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["surface", "qldpc", "report"])
    parser.add_argument("codes", nargs="*", default=[*ZZ])
    parser.add_argument("--limit", type=int, help="The first few operators, or surface codes.")
    arguments = parser.parse_args()
    if arguments.study == "surface":
        keys = [(f"surface-{d}", "Z0*Z1") for d in SURFACE_DISTANCES[: arguments.limit]]
        measure("surface", surface, [*keys, *((name, ZZ[name]) for name in arguments.codes)], PEERS)
    elif arguments.study == "qldpc":
        for name in arguments.codes:
            operators = cases(code_named(name).k)[: arguments.limit]
            measure("qldpc", qldpc, [(name, operator) for operator in operators], PEERS)
    report()


if __name__ == "__main__":
    main()
