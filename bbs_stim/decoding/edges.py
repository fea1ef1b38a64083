"""A model's errors as the edges of graphs, for matching.

Matching suits a model whose detectors fall into separate graphs, in each of which an error flips
at most two. A surface code has one graph for each basis, and stim's `^` shows how a Y error divides
between them. stim can sometimes also write an error on three detectors of *one* graph as two edges.
Matching then counts a single fault as two, and loses distance, so such a model is refused.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
import stim
from scipy.sparse import coo_matrix, csr_matrix, hstack
from scipy.sparse.csgraph import connected_components

from bbs_stim.decoding.heralds import Heralds, with_merged_errors
from bbs_stim.error_model import (
    ErrorMatrices,
    Indices,
    Symptom,
    as_matrices,
    column_sums,
    combined,
    error_pieces,
    merged,
    symptoms_of,
)
from bbs_stim.errors import InputError

_UNHERALDED = 1e-12  # the chance of an outcome when its herald did not fire


def edges_of(dem: stim.DetectorErrorModel, decoder_name: str, trusting: bool) -> ErrorMatrices:
    """The edges of a model. If `trusting`, every `^`-separated piece is one."""
    return _edges(*error_pieces(dem), decoder_name, trusting)


def heralded_edges(dem: stim.DetectorErrorModel, heralds: Heralds, trusting: bool) -> Heralds:
    """The same heralds, over edges.

    stim's pieces of a heralded error mix the herald with the rest, so we split outcomes ourselves.
    """
    pieces, errors = error_pieces(dem)
    heralded = column_sums(pieces.checks[heralds.detectors], errors, errors[-1] + 1).getnnz(axis=0)
    plain = np.flatnonzero(heralded[errors] == 0)
    ordinary = _edges(pieces.take(plain), errors[plain], "pymatching", trusting)
    edges = list(zip(ordinary.priors.tolist(), symptoms_of(ordinary), strict=True))
    known, graphs = {edge.detectors: edge for _, edge in edges}, _graphs(ordinary).tolist()
    symptoms, outcomes = symptoms_of(heralds.model), heralds.outcomes
    heralds_of, owners = outcomes.tocsc(), []
    for column in np.unique(outcomes.indices).tolist():
        herald = heralds_of.indices[heralds_of.indptr[column]]
        siblings = outcomes.indices[outcomes.indptr[herald] : outcomes.indptr[herald + 1]]
        outcome, channel = symptoms[column], [symptoms[each] for each in siblings]
        for edge in next(_splits(outcome, channel, known, graphs), [outcome]):
            if len(edge.detectors) > 2:
                raise _not_graphlike("pymatching", edge)
            edges.append((_UNHERALDED, edge))
            owners.append(column)
    model = as_matrices(edges, dem.num_detectors, dem.num_observables)
    none = csr_matrix((outcomes.shape[0], len(ordinary.priors)))
    given = coo_matrix(hstack([none, outcomes[:, owners]]))
    return replace(with_merged_errors(heralds.detectors, model, given), likeliest=heralds.likeliest)


def _splits(
    outcome: Symptom,
    channel: list[Symptom],
    known: dict[tuple[int, ...], Symptom],
    graphs: list[int],
) -> Iterator[list[Symptom]]:
    """Ways to write a Y error as two more outcomes, or as a known edge of each of two graphs."""
    for pair in combinations(channel, 2):
        disjoint = sum(len(each.detectors) for each in pair) == len(outcome.detectors)
        if disjoint and combined(pair) == outcome:
            yield list(pair)
    parts: dict[int, tuple[int, ...]] = {}
    for detector in outcome.detectors:
        parts[graphs[detector]] = (*parts.get(graphs[detector], ()), detector)
    edges = [known[part] for part in parts.values() if part in known]
    if combined(edges) == outcome:
        yield edges


def _edges(pieces: ErrorMatrices, errors: Indices, name: str, trusting: bool) -> ErrorMatrices:
    if not trusting:
        wholes = _joined(pieces, errors)
        graphlike = wholes.checks.getnnz(axis=0).max(initial=0) <= 2
        pieces = wholes if graphlike else _one_piece_per_graph(pieces, errors)
    for edge in symptoms_of(pieces.take(np.flatnonzero(pieces.checks.getnnz(axis=0) > 2)[:1])):
        raise _not_graphlike(name, edge)
    return merged(pieces)[0]


def _one_piece_per_graph(pieces: ErrorMatrices, errors: Indices) -> ErrorMatrices:
    """Join the pieces of each error that lie in the same connected graph.

    A piece with no detectors goes with the first of its error that has some.
    """
    columns, graphs = pieces.checks.tocsc(), _graphs(pieces)
    seen = np.flatnonzero(np.diff(columns.indptr))
    own, by_error = graphs[columns.indices[columns.indptr[seen]]], np.zeros(errors[-1] + 1, np.intp)
    numbers, firsts = np.unique(errors[seen], return_index=True)
    by_error[numbers] = own[firsts]
    chosen = by_error[errors]
    chosen[seen] = own
    return _joined(pieces, errors * len(graphs) + chosen)


def _graphs(model: ErrorMatrices) -> Indices:
    """The number of each detector's connected graph."""
    links = model.checks.astype(bool)
    return np.asarray(connected_components(links @ links.T, directed=False)[1])


def _joined(pieces: ErrorMatrices, keys: Indices) -> ErrorMatrices:
    """Add up the pieces with equal keys, which are all of one error."""
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    checks, flips = (
        column_sums(m, groups, len(firsts)) for m in (pieces.checks, pieces.observables)
    )
    return ErrorMatrices(checks, flips, pieces.priors[firsts])


def _not_graphlike(name: str, edge: Symptom) -> InputError:
    names = " ".join(f"D{detector}" for detector in edge.detectors[:6])
    return InputError(
        f"{name} needs a graphlike model, but one error flips {len(edge.detectors)} detectors "
        f"of the same graph ({names}{' ...' * (len(edge.detectors) > 6)}), so matching would give "
        "too high an error rate. Use bposd or relay. For a surface code with the detectors of both "
        "bases, make the model with decompose_errors=True."
    )
