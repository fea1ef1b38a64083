"""A relay decoder for one problem: each stage takes the shots that the last left in doubt."""

from collections.abc import Sequence
from functools import cached_property

import ldpc
import numpy as np
from numpy.typing import NDArray

from bbs_stim.decoding.effects import Effects
from bbs_stim.decoding.local_osd import LocalOsd
from bbs_stim.decoding.problem import Bytes, Problem, pack, unpack
from bbs_stim.decoding.relay_arrays import error_order, free_lanes, lay_out
from bbs_stim.decoding.relay_legs import DOUBTFUL, INCOMPLETE, UNEXPLAINED, Stage, run_legs

_EDGES_PER_CALL = 20_000_000
"""Compiled code cannot be interrupted, so it returns after about a tenth of a second."""
_OSD_ORDER = 7


class Stages:
    """Takes bit-packed events to bit-packed flips. It holds state, so one call runs at a time."""

    def __init__(self, problem: Problem, effects: Effects, stages: Sequence[Stage], seed: int):
        self._problem, self._effects, self._stages = problem, effects, stages
        self._model = lay_out(problem, effects, seed)
        self._state = free_lanes(self._model)

    def __call__(self, events: Bytes) -> Bytes:
        flips = np.zeros((len(events), len(self._problem.assumed_flips)), np.uint8)
        shots = np.arange(len(events))
        for stage in self._stages:
            if len(shots):
                flips[shots], flags = self._run(stage, events[shots])
                self._require_possible(events, shots[flags & INCOMPLETE > 0])
                unexplained = shots[flags & UNEXPLAINED > 0]
                shots = shots[flags & (DOUBTFUL | UNEXPLAINED) > 0]
        for shot in unexplained if len(shots) else ():
            flips[shot] = self._finish(events[shot])
        return flips

    def _run(self, stage: Stage, events: Bytes) -> tuple[Bytes, Bytes]:
        """The flips and the flags of each shot."""
        flips = np.zeros((len(events), len(self._problem.assumed_flips)), np.uint8)
        flags, held = np.zeros(len(events), np.uint8), self._state.counters.shot
        graph, next_shot = self._model.graph, 0
        iterations = 1 + _EDGES_PER_CALL // (len(graph.effects.items) + len(graph.joint_errors))
        held[:] = -1  # an earlier call may have been interrupted
        while next_shot < len(events) or held.max() >= 0:
            next_shot = run_legs(
                self._model, stage, self._state, (events, flips, flags), next_shot, iterations
            )
        return flips, flags

    def _require_possible(self, events: Bytes, shots: NDArray[np.intp]) -> None:
        if len(shots):
            for shot in shots[self._problem.impossible_shots(events[shots])]:
                self._problem.require_possible(events[shot : shot + 1], first_shot=shot)

    def _finish(self, events: Bytes) -> Bytes:
        """Explain a shot by OSD, in the order of the beliefs of a team that ran one leg on it."""
        stage = self._stages[-1]
        brief = min(2 * stage.leg_iter, stage.max_iter)
        self._run(stage._replace(patience=brief, max_iter=brief), events[np.newaxis].copy())
        columns, problem, lsd, osd = self._fallback
        totals, weights = self._state.beliefs.totals, self._state.beliefs.weights
        beliefs = totals[columns, : stage.lanes].mean(axis=1)
        observed = self._effects.observed & (self._model.inputs.places >= 0)
        errors = lsd.decode(unpack(events, len(observed)) * observed)
        errors = osd.improve(errors, beliefs, weights[columns, 0].astype(np.float64))
        return pack(np.asarray(problem.observables @ errors, np.uint8) & np.uint8(1))

    @cached_property
    def _fallback(self) -> tuple[NDArray[np.intp], Problem, ldpc.BpLsdDecoder, LocalOsd]:
        """The effects that observed detectors see; their problem; its first solver, and OSD."""
        whole, observed = self._problem, self._effects.observed
        graph, errors, _ = self._model
        columns = np.arange(errors.first_observed_effect, graph.effect_bounds[-1])
        kept = error_order(whole, self._effects)[0][columns]
        checks = whole.checks[:, kept]
        checks.data *= np.repeat(observed, np.diff(checks.indptr))
        checks.eliminate_zeros()
        problem = Problem(
            checks.sorted_indices(),
            whole.observables[:, kept],
            whole.priors[kept].clip(1e-300, 0.499),
            whole.assumed_events,
            whole.assumed_flips,
        )
        lsd = ldpc.BpLsdDecoder(
            problem.checks,
            error_channel=problem.priors.tolist(),
            bp_method="minimum_sum",
            schedule="serial",
            max_iter=5,
            ms_scaling_factor=0.9,
            lsd_method="lsd_0",
            lsd_order=0,
        )
        return columns, problem, lsd, LocalOsd(problem, _OSD_ORDER)
