"""ldpc's BP-OSD and BP-LSD as sinter decoders, with every setting spelled out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import ldpc
import numpy as np
from ldpc.lsd_decoder import LsdDecoder
from scipy.special import expit

from bbs_stim.decoding.base import Predictor, Settings
from bbs_stim.decoding.local_osd import LocalOsd
from bbs_stim.decoding.problem import Bytes, Problem
from bbs_stim.decoding.serial_min_sum import Floats, SerialMinSum
from bbs_stim.decoding.windowed import WindowedDecoder
from bbs_stim.errors import require_choice
from bbs_stim.limits import MAX_OSD_BYTES

Propagate = Callable[[Bytes, Floats], tuple[Floats, bool]]
"""Takes a shot's events and the priors' weights to beliefs, and whether BP converged."""

_PRIOR_RANGE = 1e-300, 0.499  # ldpc takes a belief of exactly 0 for an error
_SAFE_ITERATIONS = 100  # so few cannot take min-sum's messages to infinity


@dataclass(frozen=True, kw_only=True)
class _BeliefDecoder(WindowedDecoder):
    """Belief propagation, then a second stage for the shots on which it does not converge."""

    library = "ldpc"

    bp_method: str = "minimum_sum"
    schedule: str = "serial"
    max_iter: int = 30
    ms_scaling_factor: float = 0.9

    def __post_init__(self) -> None:
        super().__post_init__()
        methods, schedules = ("minimum_sum", "product_sum"), ("serial", "parallel")
        self._set_field("bp_method", require_choice("bp_method", self.bp_method, methods))
        self._set_field("schedule", require_choice("schedule", self.schedule, schedules))
        self._require_integer("max_iter", 1, 1_000_000)
        self._require_number("ms_scaling_factor", 0.01, 1)

    @property
    def revision(self) -> int:
        return 2 if self.bp_method == "product_sum" else 1

    def _belief_arguments(self, problem: Problem) -> dict[str, object]:
        return {
            "pcm": problem.checks,
            "error_channel": problem.priors.tolist(),
            "bp_method": self.bp_method,
            "schedule": self.schedule,
            "max_iter": self.max_iter,
            "ms_scaling_factor": self.ms_scaling_factor,
        }

    def _scalable_predictor(
        self, problem: Problem, lsd_order: int, osd: LocalOsd | None = None
    ) -> Predictor:
        """BP, LSD and perhaps a local sweep, each in a time that is about linear in the model."""
        propagate: Propagate = SerialMinSum(problem, self.max_iter, self.ms_scaling_factor)
        if (self.bp_method, self.schedule) != ("minimum_sum", "serial"):
            bp = ldpc.BpDecoder(**self._belief_arguments(problem), input_vector_type="syndrome")
            propagate = partial(_ldpc_beliefs, bp)
        lsd = LsdDecoder(problem.checks, **_lsd_arguments(lsd_order))
        return partial(_decode_each, partial(_find_in_stages, propagate, lsd, osd), problem)


@dataclass(frozen=True, kw_only=True)
class BpOsd(_BeliefDecoder):
    """BP, then ordered-statistics decoding: a combination sweep, or OSD-0 when the order is 0.

    The order cannot exceed the model's number of columns less its rank, and is clamped to it.
    ldpc's sweep needs the square of that number in bytes. So in a large model, and in windows,
    LSD-0 gives a first answer, and `LocalOsd` makes the sweep where BP failed.
    """

    algorithm = "bposd"

    osd_order: int = 7

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_integer("osd_order", 0, 1_000)

    def _methods(self, problem: Problem) -> list[str]:
        return super()._methods(problem) + ["local osd 1"] * self._is_large(problem)

    def _is_large(self, problem: Problem) -> bool:
        free = _free_columns(problem)
        order = min(self.osd_order, free)
        return order > 0 and free * (free + order * (order - 1) // 2) > MAX_OSD_BYTES

    def _predictor(self, problem: Problem) -> tuple[Predictor, Settings]:
        if self._is_large(problem):
            return self._window_predictor(problem)
        order = min(self.osd_order, _free_columns(problem))
        decoder = ldpc.BpOsdDecoder(
            **self._belief_arguments(problem),
            osd_method="osd_cs" if order else "osd_0",
            osd_order=order,
        )
        return partial(_decode_each, partial(_find_errors, decoder), problem), {"osd_order": order}

    def _window_predictor(self, problem: Problem) -> tuple[Predictor, Settings]:
        if self.osd_order == 0:
            return self._predictor(problem)
        return self._scalable_predictor(problem, 0, LocalOsd(problem, self.osd_order)), {}


@dataclass(frozen=True, kw_only=True)
class BpLsd(_BeliefDecoder):
    """BP, then localised statistics decoding, which solves each cluster of events on its own.

    A positive order tries all 2^order patterns of a cluster's spare columns. ldpc's combination
    sweep is not offered: it writes out of bounds when a cluster has fewer than the order.
    """

    algorithm = "bplsd"

    max_iter: int = 10
    lsd_order: int = 6

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_integer("lsd_order", 0, 12)

    def _predictor(self, problem: Problem) -> tuple[Predictor, Settings]:
        order = min(self.lsd_order, _free_columns(problem))
        decoder = ldpc.BpLsdDecoder(**self._belief_arguments(problem), **_lsd_arguments(order))
        return partial(_decode_each, partial(_find_errors, decoder), problem), {"lsd_order": order}

    def _window_predictor(self, problem: Problem) -> tuple[Predictor, Settings]:
        return self._scalable_predictor(problem, min(self.lsd_order, _free_columns(problem))), {}


def _lsd_arguments(order: int) -> dict[str, object]:
    return {"lsd_method": "lsd_e" if order else "lsd_0", "lsd_order": order, "bits_per_step": 1}


def _free_columns(problem: Problem) -> int:
    detectors, errors = problem.checks.shape
    heralds = 0 if problem.heralds is None else len(problem.heralds.detectors)
    return errors - (detectors - heralds - problem.even_sets.shape[0])


def _decode_each(
    find_errors: Callable[[Problem, Bytes], Bytes], problem: Problem, events: Bytes
) -> Bytes:
    problem.require_possible(events)
    flips = np.zeros((len(events), len(problem.assumed_flips)), dtype=np.uint8)
    for shot in np.flatnonzero(events.any(axis=1)):
        flips[shot] = problem.solve_with(partial(find_errors, problem), events[shot])
    return flips


def _find_in_stages(
    propagate: Propagate, lsd: Any, osd: LocalOsd | None, problem: Problem, events: Bytes
) -> Bytes:
    weights = problem.weights
    if problem.heralds is not None:
        priors = problem.heralds.priors(events).clip(*_PRIOR_RANGE)
        weights, events = (
            np.log1p(-priors) - np.log(priors),
            problem.heralds.without_heralds(events),
        )
    beliefs, converged = propagate(events, weights) if events.any() else (weights, True)
    if converged:
        return (beliefs <= 0).astype(np.uint8)
    errors: Bytes = lsd.decode(events, beliefs)
    return errors if osd is None else osd.improve(errors, beliefs, weights)


def _ldpc_beliefs(bp: Any, events: Bytes, weights: Floats) -> tuple[Floats, bool]:
    bp.update_channel_probs(expit(-weights).tolist())
    _run_ldpc(bp, events)
    return bp.log_prob_ratios, bp.converge


def _find_errors(decoder: Any, problem: Problem, events: Bytes) -> Bytes:
    if problem.heralds is not None:
        decoder.update_channel_probs(problem.heralds.priors(events).clip(*_PRIOR_RANGE).tolist())
        events = problem.heralds.without_heralds(events)
    return _run_ldpc(decoder, events)


def _run_ldpc(decoder: Any, events: Bytes) -> Bytes:
    """Run ldpc on one shot's unpacked events, and again with serial min-sum if BP overflows.

    ldpc does not clip its messages, and product-sum's become infinite in a few iterations. The
    beliefs are then NaN or tied, and the second stage would sort the errors at random.
    """
    errors: Bytes = decoder.decode(events)
    if decoder.bp_method == "minimum_sum" and decoder.iter <= _SAFE_ITERATIONS:
        return errors
    beliefs = decoder.log_prob_ratios
    if np.isnan(beliefs).any() or (np.isinf(beliefs).any() and not decoder.converge):
        chosen = decoder.bp_method, decoder.schedule, decoder.max_iter
        decoder.bp_method, decoder.schedule, decoder.max_iter = "minimum_sum", "serial", 30
        try:
            errors = decoder.decode(events)
        finally:
            decoder.bp_method, decoder.schedule, decoder.max_iter = chosen
    return errors
