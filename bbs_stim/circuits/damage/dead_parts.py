"""From healthy rounds and a chip's dead parts to rounds that use only the live ones.

1. `gauges` takes out the data qubits that are lost, and says which checks are still measured.
2. If no qubit moves in the healthy rounds, `shared_checks` plans a cycle in which live ancillas
   stand in for dead ancillas and couplers. `check_trees` finds which ancillas could,
   `tree_timing` fits their gates into a `timetable`, and `tree_hooks` weighs their hook errors.
3. If qubits walk, as they do on nearest neighbours, `detours` routes them round the dead parts.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

from scipy.cluster.hierarchy import DisjointSet

from bbs_stim.algebra.matrices import Matrix, rows_of
from bbs_stim.circuits.damage.check_trees import Graph
from bbs_stim.circuits.damage.detours import detoured_rounds
from bbs_stim.circuits.damage.gauges import PuncturedCode, punctured_code
from bbs_stim.circuits.damage.live_chip import Coupler, LiveChip
from bbs_stim.circuits.damage.shared_checks import shared_rounds
from bbs_stim.circuits.extraction import Extraction, Places
from bbs_stim.codes.code import Code


@dataclass(frozen=True, eq=False)
class Repair:
    """What to run on the live parts.

    Attributes:
        extraction: The rounds, with the healthy chip's qubit numbers.
        lx: The logical X operators kept, with a column for each data qubit of the extraction.
        lz: Their partners. If all k are kept, each is the code's own row times some checks.
        report: What was lost and what was changed, a sentence a line.
    """

    extraction: Extraction
    lx: Matrix
    lz: Matrix
    report: str = ""


@lru_cache(maxsize=8)
def avoid_dead_parts(
    code: Code,
    extraction: Extraction,
    dead_qubits: frozenset[int],
    dead_couplers: frozenset[Coupler],
    spare_couplers: frozenset[Coupler] = frozenset(),
) -> Repair:
    """Rounds that use only live qubits, and live couplers that are spare or that `extraction` uses.

    Couplers are pairs of the extraction's qubits, the lesser first.
    """
    gates = [gate for round_ in extraction.rounds for layer in round_.layers for gate in layer]
    couplers = {(min(gate[1:]), max(gate[1:])) for gate in gates} | spare_couplers
    live = sorted(pair for pair in couplers - dead_couplers if dead_qubits.isdisjoint(pair))
    if any(gate.name == "CXSWAP" for gate in gates):
        chip = LiveChip(len(extraction.coordinates), sorted(couplers), live, dead_qubits)
        punctured, rounds = detoured_rounds(code, extraction, chip)
        shared: list[int] = []
    else:
        places = extraction.rounds[0].start
        lost = _unreachable_data(code, places, dead_qubits, live)
        punctured = punctured_code(code, lost)
        rounds, shared = shared_rounds(punctured, extraction, _tanner_graph(places, lost, live))
    repaired = replace(extraction, rounds=rounds)
    lx, lz = (punctured.matrix(punctured.logicals[basis]) for basis in "XZ")
    return Repair(
        repaired, lx, lz, "\n".join(_report(punctured, len(shared), extraction, repaired))
    )


def _tanner_graph(places: Places, lost: Collection[int], live: Iterable[Coupler]) -> Graph:
    """The live couplers that join an ancilla to a data qubit which is kept."""
    data = {qubit for index, qubit in enumerate(places.data) if index not in lost}
    ancillas = {*places.x_ancillas, *places.z_ancillas}
    graph: dict[int, list[int]] = {qubit: [] for qubit in data | ancillas}
    for first, second in live:
        if first in graph and second in graph and (first in data) != (second in data):
            graph[first].append(second)
            graph[second].append(first)
    return graph


def _unreachable_data(
    code: Code, places: Places, dead_qubits: Collection[int], live: list[Coupler]
) -> set[int]:
    """The data qubits that are dead, or cut off from the largest piece of one of their checks."""
    lost = {index for index, qubit in enumerate(places.data) if qubit in dead_qubits}
    checks = rows_of(code.hx) + rows_of(code.hz)
    while True:
        graph = _tanner_graph(places, lost, live)
        pieces = DisjointSet(graph)
        for qubit, neighbours in graph.items():
            for neighbour in neighbours:
                pieces.merge(qubit, neighbour)
        cut_off = set()
        for check in checks:
            piece = {index: pieces[places.data[index]] for index in check if index not in lost}
            main = max(piece.values(), key=lambda p: (pieces.subset_size(p), p), default=None)
            cut_off |= {i for i in piece if piece[i] != main or not graph[places.data[i]]}
        if not cut_off:
            return lost
        lost |= cut_off


def _report(
    punctured: PuncturedCode, shared: int, healthy: Extraction, repaired: Extraction
) -> Iterable[str]:
    code, kept = punctured.code, len(punctured.logicals["X"])
    if kept < code.k:
        yield (
            f"Logical qubits lost: {code.k - kept} of {code.k}. The lost data qubits hold a whole "
            f"logical operator, so the circuit has only {kept} of its {code.k} observables."
        )
    else:
        yield f"Logical qubits lost: none of {code.k}."
    places, sites = healthy.rounds[0].start, healthy.coordinates
    lost = [str(sites[places.data[i]]) for i in sorted({*range(code.n)} - {*punctured.data})]
    yield f"Data qubits lost: {len(lost) or 'none'} of {code.n}" + (
        f", at {', '.join(lost)}." if lost else "."
    )
    counts = {
        "Checks given up": code.hx.shape[0] + code.hz.shape[0] - len(punctured.checks),
        "Gauge checks, of which only products are detectors": len(punctured.gauge_checks),
        "Checks measured by other ancillas": shared,
    }
    yield from (f"{name}: {count}." for name, count in counts.items() if count)
    depths = " and ".join(str(len(round_.layers)) for round_ in repaired.rounds)
    yield (
        f"Gate layers in each round of the cycle: {depths}, against "
        f"{max(len(round_.layers) for round_ in healthy.rounds)} on a healthy chip."
    )
