"""The fast decoder: Relay-BP on many shots at once, with OSD for the shots that stall.

Relay-BP is from Müller et al., arXiv:2506.01779. Here its legs are short and layered, and their
results are recombined cluster by cluster (see `relay_answers`).
"""

from dataclasses import dataclass
from functools import cached_property

import ldpc
import numpy as np
from numpy.typing import NDArray

from bbs_stim.decoding.base import Decoder, Predictor, Settings
from bbs_stim.decoding.min_sum import UNIT_STRENGTH
from bbs_stim.decoding.problem import Bytes, Problem
from bbs_stim.decoding.relay_arrays import Graph, free_lanes, tanner_graph
from bbs_stim.decoding.relay_legs import Parameters, run_legs
from bbs_stim.errors import InputError

_EDGES_PER_CALL = 20_000_000
"""Compiled code cannot be interrupted, so it returns after about a tenth of a second."""


@dataclass(frozen=True, kw_only=True)
class Relay(Decoder):
    """Min-sum with memory, restarted in legs until its answer explains the shot and is stable.

    Attributes:
        ms_scaling_factor: Multiplies every message from a detector.
        first_strength: Every error's memory strength on the first leg.
        min_strength, max_strength: On later legs each error draws its own from this range.
        leg_iter: The most iterations in a leg.
        easy_iter, effort: An answer found at iteration t is final once it is unchanged for
            `effort * (t - easy_iter)` more. Raise `effort` and `max_iter` for fewer logical errors.
        max_iter: The most iterations for a shot. OSD finishes one that is still unexplained.
        seed: Fixes the random strengths, which are the same for every shot.
    """

    algorithm = "relay"
    library = "ldpc"

    ms_scaling_factor: float = 0.95
    first_strength: float = 0.1
    min_strength: float = -0.28
    max_strength: float = 0.62
    leg_iter: int = 8
    easy_iter: int = 2
    effort: int = 6
    max_iter: int = 800
    seed: int = 0

    def __post_init__(self) -> None:
        self._require_number("ms_scaling_factor", 0.51, 1)
        for name in ("first_strength", "min_strength", "max_strength"):
            self._require_number(name, -0.99, 1)
        if self.min_strength > self.max_strength:
            raise InputError(
                f"min_strength ({self.min_strength}) exceeds max_strength ({self.max_strength}). "
                "Swap them."
            )
        for name, low in (("leg_iter", 1), ("easy_iter", 0), ("effort", 0), ("max_iter", 1)):
            self._require_integer(name, low, 1_000_000)
        self._require_integer("seed", 0, 2**32 - 1)

    def _predictor(self, problem: Problem) -> tuple[Predictor, Settings]:
        params = Parameters(
            loss=round((1 - self.ms_scaling_factor) * 65536),
            first_strength=round(self.first_strength * UNIT_STRENGTH),
            mean_strength=round((self.min_strength + self.max_strength) / 2 * UNIT_STRENGTH),
            strength_range=round((self.max_strength - self.min_strength) * UNIT_STRENGTH),
            leg_iter=self.leg_iter,
            easy_iter=self.easy_iter,
            effort=self.effort,
            max_iter=self.max_iter,
        )
        return _RelayPredictor(problem, tanner_graph(problem, self.seed), params), {}


@dataclass(frozen=True, eq=False)
class _RelayPredictor:
    problem: Problem
    graph: Graph
    params: Parameters

    def __call__(self, events: Bytes) -> Bytes:
        flips = np.zeros((len(events), len(self.problem.assumed_flips)), dtype=np.uint8)
        state = beliefs, _, counters = free_lanes(self.graph)
        iterations = 1 + _EDGES_PER_CALL // len(self.graph.errors)
        next_shot = 0
        while next_shot < len(events) or counters.shot.max() >= 0:
            next_shot, stalled = run_legs(
                self.graph, self.params, state, events, flips, next_shot, iterations
            )
            if stalled >= 0:
                shot, counters.shot[stalled] = counters.shot[stalled], -1
                flips[shot] = self._finish(events[shot], beliefs.history[stalled], shot)
        return flips

    def _finish(self, events: Bytes, beliefs: NDArray[np.float32], shot: int) -> Bytes:
        """Explain the events by the likeliest errors with independent columns (OSD-0)."""
        self.problem.require_possible(events[np.newaxis], first_shot=shot)
        priors = np.empty(len(beliefs))  # OSD-0 reads only their order
        priors[np.argsort(beliefs, kind="stable")] = np.linspace(0.4, 0.1, len(beliefs))
        self._osd.update_channel_probs(priors)
        return self.problem.solve_with(self._osd.decode, events)

    @cached_property
    def _osd(self) -> ldpc.BpOsdDecoder:
        """ldpc offers OSD only after BP, so BP's messages are scaled down to reorder no errors."""
        return ldpc.BpOsdDecoder(
            self.problem.checks,
            error_channel=self.problem.priors.tolist(),
            bp_method="minimum_sum",
            schedule="parallel",
            max_iter=1,
            ms_scaling_factor=1e-9,
            osd_method="osd_0",
            osd_order=0,
        )
