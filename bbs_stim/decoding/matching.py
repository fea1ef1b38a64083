"""PyMatching as a sinter decoder that reads heralds, and refuses models that it would decode badly.

PyMatching takes no weights for a single shot. But its correlated mode matches twice, and between
the two lowers the weights of the edges that often come with those found. So a herald becomes a lone
edge to the boundary, with which the edges of its outcomes come, and nothing else is correlated.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pymatching
import stim

from bbs_stim.decoding.base import Decoder, Predictor, Settings
from bbs_stim.decoding.edges import edges_of, heralded_edges
from bbs_stim.decoding.heralds import Heralds, find_heralds
from bbs_stim.decoding.problem import (
    Bytes,
    Problem,
    heralded_problem,
    impossible_shot,
    reduce_model,
)
from bbs_stim.error_model import error_matrices, exactly_one, symptoms_of
from bbs_stim.errors import InputError

_FAINT = 1e-30  # scales the errors that only state a correlation, so that they change no weight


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

    def _problem(self, dem: stim.DetectorErrorModel) -> Problem:
        heralds = find_heralds(error_matrices(dem))
        if heralds is None:
            return reduce_model(edges_of(dem, "pymatching", self.trust_decomposition))
        return heralded_problem(heralded_edges(dem, heralds, self.trust_decomposition))

    def _predictor(self, problem: Problem) -> tuple[Predictor, Settings]:
        if problem.heralds is not None:
            dem = _correlated_model(problem.heralds)
            matching = pymatching.Matching.from_detector_error_model(dem, enable_correlations=True)
        else:
            matching = pymatching.Matching.from_check_matrix(
                problem.checks,
                weights=problem.weights,
                faults_matrix=problem.observables,
                use_virtual_boundary_node=True,
            )
        return partial(_match, matching, problem.heralds is not None), {}


def require_graphlike(
    dem: stim.DetectorErrorModel, decoder_name: str, *, heralds: bool = False
) -> None:
    """Refuse a model that does not suit the named matching decoder, which may read `heralds`."""
    if heralds and (found := find_heralds(error_matrices(dem))):
        heralded_edges(dem, found, trusting=False)
    else:
        edges_of(dem, decoder_name, trusting=False)


def _correlated_model(heralds: Heralds) -> stim.DetectorErrorModel:
    """A model in which an edge's chance, given a herald's own edge, is its prior when that fires.

    PyMatching takes that chance to be the share of the herald's errors that hold the edge. It would
    also merge edges that differ only in their observables, so those go through a spare detector.
    """
    model, outcomes = heralds.model, heralds.outcomes
    lines, targets, seen, spare = [], [], set(), model.checks.shape[0]
    for prior, (detectors, observables) in zip(model.priors, symptoms_of(model), strict=True):
        if detectors in seen:
            lines.append(f"error(0.5) {_targets((*detectors[1:], spare), ())}")
            detectors, spare = (detectors[0], spare), spare + 1
        seen.add(detectors)
        targets.append(_targets(detectors, observables))
        lines.append(f"error({prior}) {targets[-1]}")
    chances = exactly_one(outcomes.data, model.priors[outcomes.indices]).tolist()
    for herald, span in zip(heralds.detectors, pairwise(outcomes.indptr), strict=True):
        edges, shares = outcomes.indices[slice(*span)], chances[slice(*span)]
        lines.append(f"error({_FAINT * max(1 - sum(shares), 1e-9)}) D{herald}")
        for edge, share in zip(edges, shares, strict=True):
            lines.append(f"error({_FAINT * share}) D{herald} ^ {targets[edge]}")
    lines.append(f"detector D{model.checks.shape[0] - 1}")
    lines += [f"logical_observable L{index}" for index in range(model.observables.shape[0])]
    return stim.DetectorErrorModel("\n".join(lines))


def _targets(detectors: tuple[int, ...], observables: tuple[int, ...]) -> str:
    return " ".join([*(f"D{each}" for each in detectors), *(f"L{each}" for each in observables)])


def _match(matching: pymatching.Matching, twice: bool, events: Bytes) -> Bytes:
    if twice:  # the spare detectors never fire
        events = np.pad(events, ((0, 0), (0, (matching.num_detectors + 7) // 8 - events.shape[1])))
    try:
        flips: Bytes = matching.decode_batch(
            events, bit_packed_shots=True, bit_packed_predictions=True, enable_correlations=twice
        )
    except ValueError as error:
        if "perfect matching" not in str(error):
            raise
        raise impossible_shot("one of the shots") from error
    return flips
