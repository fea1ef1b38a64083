"""PyMatching as a sinter decoder that refuses the models it would decode badly.

Matching suits a model whose detectors fall into separate graphs, in each of which an error flips
at most two. A surface code has one graph for each basis, and stim's `^` shows how a Y error divides
between them. stim can sometimes also write an error on three detectors of *one* graph as two edges.
Matching then counts a single fault as two, and loses distance, so such a model is refused.
"""

from dataclasses import dataclass
from functools import partial

import pymatching
import stim
from scipy.cluster.hierarchy import DisjointSet

from bbs_stim.decoding.base import Decoder, Predictor, Settings
from bbs_stim.decoding.problem import Bytes, Problem, impossible_shot
from bbs_stim.error_model import ErrorMatrices, Symptom, combined, decomposed_errors, tabulate
from bbs_stim.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Matching(Decoder):
    """Minimum-weight perfect matching.

    With `trust_decomposition`, every `^`-separated piece is an edge, even when an error has several
    in one graph. That is how sinter's built-in decoder of this name reads a model.
    """

    algorithm = library = "pymatching"

    trust_decomposition: bool = False

    def __post_init__(self) -> None:
        if self.trust_decomposition not in (True, False):
            raise InputError(
                f"trust_decomposition must be True or False, not {self.trust_decomposition!r}."
            )
        self._set_field("trust_decomposition", bool(self.trust_decomposition))

    def _matrices(self, dem: stim.DetectorErrorModel, whole: ErrorMatrices) -> ErrorMatrices:
        edges = _edges(dem, "pymatching", self.trust_decomposition)
        return tabulate(edges, dem.num_detectors, dem.num_observables)

    def _predictor(self, problem: Problem) -> tuple[Predictor, Settings]:
        matching = pymatching.Matching.from_check_matrix(
            problem.checks,
            weights=problem.weights,
            faults_matrix=problem.observables,
            use_virtual_boundary_node=True,
        )
        return partial(_match, matching), {}


def require_graphlike(dem: stim.DetectorErrorModel, decoder_name: str) -> None:
    """Refuse a model that does not suit matching, on behalf of the named decoder."""
    _edges(dem, decoder_name, trusting=False)


def _edges(dem: stim.DetectorErrorModel, name: str, trusting: bool) -> list[tuple[float, Symptom]]:
    errors = list(decomposed_errors(dem))
    if not trusting:
        errors = _one_piece_per_graph(errors)
    edges = [(probability, piece) for probability, pieces in errors for piece in pieces]
    for _, edge in edges:
        if len(edge.detectors) > 2:
            raise _not_graphlike(name, edge)
    return edges


def _one_piece_per_graph(
    errors: list[tuple[float, list[Symptom]]],
) -> list[tuple[float, list[Symptom]]]:
    """Join the pieces of each error that lie in the same connected graph."""
    wholes = [(probability, [combined(pieces)]) for probability, pieces in errors]
    if all(len(whole.detectors) <= 2 for _, [whole] in wholes):
        return wholes
    links = {piece.detectors for _, pieces in errors for piece in pieces}
    graphs = DisjointSet(detector for link in links for detector in link)
    for link in links:
        for detector in link[1:]:
            graphs.merge(link[0], detector)

    def regrouped(pieces: list[Symptom]) -> list[Symptom]:
        anchors = [piece.detectors[0] for piece in pieces if piece.detectors]
        groups: dict[int | None, list[Symptom]] = {}
        for piece in pieces:  # a piece with no detectors goes with the first that has some
            anchor = piece.detectors or anchors
            groups.setdefault(graphs[anchor[0]] if anchor else None, []).append(piece)
        return [combined(group) for group in groups.values()]

    return [(probability, regrouped(pieces)) for probability, pieces in errors]


def _not_graphlike(name: str, edge: Symptom) -> InputError:
    names = " ".join(f"D{detector}" for detector in edge.detectors[:6])
    return InputError(
        f"{name} needs a graphlike model, but one error flips {len(edge.detectors)} detectors "
        f"of the same graph ({names}{' ...' * (len(edge.detectors) > 6)}), so matching would give "
        "too high an error rate. Use bposd or relay. For a surface code with the detectors of both "
        "bases, make the model with decompose_errors=True."
    )


def _match(matching: pymatching.Matching, events: Bytes) -> Bytes:
    try:
        flips: Bytes = matching.decode_batch(
            events, bit_packed_shots=True, bit_packed_predictions=True
        )
    except ValueError as error:
        if "perfect matching" not in str(error):
            raise
        raise impossible_shot("one of the shots") from error
    return flips
