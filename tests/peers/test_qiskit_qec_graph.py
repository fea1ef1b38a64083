"""qiskit-qec's graph tools and decoders, on our surface and toric codes."""

import pickle
from collections import Counter
from functools import partial

import numpy as np
import pytest

import bbs_stim as bbs
from bbs_stim.error_model import error_matrices

pytest.importorskip(
    "qiskit_qec.decoders",
    reason="needs qiskit-qec, which is not on PyPI and works with qiskit 1 only",
    exc_type=ImportError,
)

from qiskit_qec.decoders import (
    BravyiHaahDecoder,
    DecodingGraph,
    PyMatchingDecoder,
    UnionFindDecoder,
)

DECODERS = {
    "matching": PyMatchingDecoder,
    "Bravyi-Haah": BravyiHaahDecoder,
    "peeling": UnionFindDecoder,
    "union-find": partial(UnionFindDecoder, use_peeling=False),
}
CODES = {
    "rotated": lambda: bbs.load_code("25,1,5"),
    "small": lambda: bbs.load_code("9,1,3"),
    "planar": lambda: bbs.build_code("1+x", "1+y", bbs.Region(3, 4)),
    "toric": lambda: bbs.build_code("1+x", "1+y", bbs.Torus(4, 4)),
}


def counts_of(memory, shots):
    rows = memory.stim_circuit.compile_sampler(seed=1).sample(shots)
    return Counter((row[::-1] + np.uint8(ord("0"))).tobytes().decode() for row in rows)


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("name", CODES)
def test_every_single_fault_is_corrected(name, basis, decoder, monkeypatch):
    memory = bbs.qiskit_qec_circuit(CODES[name](), rounds=2, basis=basis)
    theirs = DECODERS[decoder](memory)
    model = error_matrices(memory.error_model())
    events, flips = model.checks.T.toarray() > 0, model.observables.T.toarray() > 0
    # A fault's number stands in for the string that it would cause.
    monkeypatch.setattr(memory, "read_strings", lambda faults: (events[faults], flips[faults]))
    # Peeling follows one qubit of an edge, and a hook error can flip two logicals through two.
    faults = np.flatnonzero((flips.sum(axis=1) < 2) | (decoder != "peeling"))
    assert [fault for fault in faults if any(theirs.process(fault))] == []


@pytest.mark.parametrize("name", ["small", "toric"])
def test_the_graph_has_every_node_of_a_string(name):
    memory = bbs.qiskit_qec_circuit(CODES[name](), rounds=2, noise=(0.1, 0.05))
    graph = pickle.loads(pickle.dumps(DecodingGraph(memory)))
    for string in counts_of(memory, 20):
        nodes = memory.string2nodes(string, all_logicals=True)
        assert set(memory.string2nodes(string)) <= set(nodes) <= set(graph.graph.nodes())
        assert graph.make_error_graph(string).num_nodes() == len(nodes)
        assert set(graph.clean_measurements(nodes)) <= set(nodes)
    assert graph.get_node_graph().num_edges() >= graph.get_edge_graph().num_edges()


@pytest.mark.parametrize("name", ["small", "toric"])
def test_counts_give_back_the_error_probabilities_and_a_graph_that_decodes(name):
    memory = bbs.qiskit_qec_circuit(CODES[name](), rounds=2, noise=(0.06, 0.04))
    graph, counts = DecodingGraph(memory), counts_of(memory, 3000)
    estimates = graph.get_error_probs(counts)
    for first, second, edge in graph.graph.weighted_edge_list():
        key = (first, first if graph.graph[second].is_logical else second)
        assert estimates[key] == pytest.approx(edge["error_probability"], abs=0.03)
    few = dict(counts.most_common(200))
    assert graph.get_error_probs(few, method="naive").keys() == estimates.keys()
    graph.weight_syndrome_graph(counts)
    decoders = (
        PyMatchingDecoder(memory, graph),
        bbs.qiskit_qec_decoder(memory, decoder="pymatching"),
    )
    theirs, ours = (sum(n for s, n in counts.items() if any(d.process(s))) for d in decoders)
    assert theirs == pytest.approx(ours, rel=0.15)
