"""The fast decoders: Relay-BP on many shots at once, and on many lanes for each doubtful shot.

Relay-BP is from Müller et al., arXiv:2506.01779. Here its legs are short and layered, and their
results are recombined cluster by cluster (see `relay_answers`).
"""

from dataclasses import dataclass
from math import isqrt

from bbs_stim.decoding.base import Predictor, Settings
from bbs_stim.decoding.bases import Mask
from bbs_stim.decoding.effects import Effects, one_basis, two_bases
from bbs_stim.decoding.min_sum import UNIT_STRENGTH
from bbs_stim.decoding.problem import Problem
from bbs_stim.decoding.relay_arrays import LARGEST_WEIGHT, MOST_FAULTS, weight_scale
from bbs_stim.decoding.relay_legs import Stage
from bbs_stim.decoding.relay_stages import Stages
from bbs_stim.decoding.simd import LANES
from bbs_stim.decoding.windowed import WindowedDecoder
from bbs_stim.errors import InputError

_WINDOW_RIVAL = 6
"""In a window, equivalent answers can commit different errors, and so seem to predict differently.
They seldom differ on as many effects as this."""


@dataclass(frozen=True, kw_only=True)
class Relay(WindowedDecoder):
    """Min-sum with memory, restarted in legs until its answer explains the shot and is stable.

    A shot runs alone in one lane at first. If it stays unexplained, or its answer is in doubt, it
    gets a team of 32 lanes, each with memory strengths of its own.

    Attributes:
        ms_scaling_factor: Multiplies every message from a detector.
        first_strength: Every error's memory strength on the first leg.
        min_strength, max_strength: On later legs each error draws its own from this range.
        jitter: On later legs its weight also moves by up to this share of the largest weight.
        leg_iter: The most iterations in a leg.
        easy_iter, effort: An answer found at iteration t is final once it is unchanged for
            `effort * (t - easy_iter)` more, or `solo_iter` if that is fewer.
        solo_iter: A shot that is unexplained after so many iterations goes to a team.
        least_gap: So does one with two answers that predict differently, and whose
            log-likelihoods are closer than this.
        team_iter: A team's answer, found at its iteration t, is final after `t + team_iter` more.
        max_iter: The most iterations for a shot, summed over its lanes. OSD finishes one that is
            still unexplained.
        search_steps: The most steps of the exact search for an answer with fewer errors.
        seed: Fixes the random strengths, which are the same for every shot.
    """

    algorithm = "relay"
    library = "ldpc"

    ms_scaling_factor: float = 0.95
    first_strength: float = 0.1
    min_strength: float = -0.24
    max_strength: float = 0.7
    jitter: float = 0.1
    leg_iter: int = 8
    easy_iter: int = 2
    effort: int = 3
    solo_iter: int = 150
    least_gap: float = 2.0
    team_iter: int = 4
    max_iter: int = 10_000
    search_steps: int = 300
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_number("ms_scaling_factor", 0.51, 1)
        for name in ("first_strength", "min_strength", "max_strength"):
            self._require_number(name, -0.99, 1)
        if self.min_strength > self.max_strength:
            raise InputError(
                f"min_strength ({self.min_strength}) exceeds max_strength ({self.max_strength}). "
                "Swap them."
            )
        self._require_number("jitter", 0, 1)
        self._require_number("least_gap", 0, 1_000)
        for name in ("leg_iter", "solo_iter", "max_iter"):
            self._require_integer(name, 1, 1_000_000)
        for name in ("easy_iter", "effort", "team_iter", "search_steps"):
            self._require_integer(name, 0, 1_000_000)
        self._require_integer("seed", 0, 2**32 - 1)

    @property
    def revision(self) -> int:
        return 2

    def _effects(self, problem: Problem) -> Effects:
        return one_basis(problem)

    def _predictor(self, problem: Problem) -> tuple[Predictor, Settings]:
        return Stages(problem, self._effects(problem), self._stages(problem), self.seed), {}

    def _window_predictor(self, problem: Problem) -> tuple[Predictor, Settings]:
        stages = [stage._replace(rival_size=_WINDOW_RIVAL) for stage in self._stages(problem)]
        return Stages(problem, self._effects(problem), stages, self.seed), {}

    def _stages(self, problem: Problem) -> list[Stage]:
        """A shot's stages. It has no team if `max_iter` leaves too little for one leg."""
        solo_iter = min(2 * self.solo_iter, self.max_iter)
        team_iter = (self.max_iter - solo_iter) // LANES
        alone = Stage(
            lanes=1,
            loss=round((1 - self.ms_scaling_factor) * 65536),
            first_strength=round(self.first_strength * UNIT_STRENGTH),
            mean_strength=round((self.min_strength + self.max_strength) / 2 * UNIT_STRENGTH),
            strength_range=round((self.max_strength - self.min_strength) * UNIT_STRENGTH),
            jitter=round(2 * self.jitter * LARGEST_WEIGHT),
            leg_iter=self.leg_iter,
            easy_iter=self.easy_iter,
            effort=self.effort,
            most_wait=self.solo_iter,
            patience=self.max_iter,
            max_iter=self.max_iter,
            least_gap=0,
            rival_size=0,
            most_faults=_most_faults(problem),
            search_steps=self.search_steps,
        )
        if team_iter < self.leg_iter:
            return [alone]
        gap = round(self.least_gap * weight_scale(problem))
        first = alone._replace(patience=self.solo_iter, max_iter=solo_iter, least_gap=gap)
        team = alone._replace(lanes=LANES, effort=1, easy_iter=-self.team_iter)
        return [first, team._replace(most_wait=team_iter, patience=team_iter, max_iter=team_iter)]


@dataclass(frozen=True, kw_only=True)
class RelayCorrelated(Relay):
    """`Relay` on the detectors of both bases, each of which sets the priors of the other.

    A Y error shows in both. The bases are found from the model alone, and a model that has none is
    decoded as it stands.
    """

    algorithm = "relay-correlated"
    detectors = "both"

    ms_scaling_factor: float = 0.98
    jitter: float = 0.18
    leg_iter: int = 5
    easy_iter: int = 1
    solo_iter: int = 60
    least_gap: float = 6.0
    team_iter: int = 8

    @property
    def revision(self) -> int:
        return 1

    def _effects(self, problem: Problem) -> Effects:
        return two_bases(problem)

    def _observed_detectors(self, problem: Problem) -> Mask | None:
        observed = two_bases(problem).observed
        return None if observed.all() else observed


def _most_faults(problem: Problem) -> int:
    """How far the exact search goes: at least to 5 faults, which is enough for distance 12.

    Longer sets would cost a small model more than min-sum does, and exceed half its distance.
    """
    return min(max(isqrt(problem.checks.shape[0]) // 5, 5), MOST_FAULTS)
