"""When a decoder uses sliding windows, and how long they are."""

from dataclasses import dataclass

import numpy as np
import stim
from numpy.typing import NDArray

from bbs_stim.decoding.base import (
    CompiledDecoder,
    Decoder,
    Predictor,
    Settings,
    complete_predictor,
)
from bbs_stim.decoding.problem import Problem
from bbs_stim.decoding.time_layers import spatial_distance, time_layers
from bbs_stim.decoding.windows import Plan, SlidingWindows
from bbs_stim.error_model import column_classes
from bbs_stim.errors import InputError, require_choice
from bbs_stim.limits import MAX_ROUNDS

_FEWEST_LAYERS = 36
_FEWEST_WINDOWS = 3
"""A memory is long if it has more than so many layers, and more than so many windows hold."""


@dataclass(frozen=True, kw_only=True)
class WindowedDecoder(Decoder):
    """A decoder that takes a long memory in sliding windows.

    Attributes:
        window: The layers of detectors (in a memory, the rounds) that are decoded together.
            "auto" chooses them from the distance, and "off" always decodes the whole history.
        commit: The layers by which the window moves on.
    """

    window: int | str = "auto"
    commit: int | str = "auto"

    def __post_init__(self) -> None:
        for name, words, low in (("window", ("auto", "off"), 2), ("commit", ("auto",), 1)):
            if isinstance(value := getattr(self, name), str):
                self._set_field(name, require_choice(f"{name}, if not a number,", value, words))
            else:
                self._require_integer(name, low, MAX_ROUNDS)
        if isinstance(self.commit, int) and (
            self.window == "off" or (isinstance(self.window, int) and self.commit >= self.window)
        ):
            raise InputError(
                f"commit ({self.commit}) must be less than window ({self.window}), so that a "
                "window sees beyond the errors that it commits."
            )

    @property
    def settings(self) -> Settings:
        """The window's fields count only as numbers: `methods` says whether there were windows."""
        worded = [name for name in ("window", "commit") if isinstance(getattr(self, name), str)]
        return {name: value for name, value in super().settings.items() if name not in worded}

    def settings_for(self, dem: stim.DetectorErrorModel) -> Settings:
        problem = self._problem(dem)
        return self._recorded(problem, self._plan(problem))

    def _compiled(self, problem: Problem) -> CompiledDecoder:
        plan = self._plan(problem)
        if plan is None:
            return super()._compiled(problem)
        windows = SlidingWindows.of(
            problem, plan, lambda part: complete_predictor(self._window_predictor, part)[0]
        )
        used = {"window": plan.window, "commit": plan.commit}
        return CompiledDecoder(problem, windows, self._recorded(problem, plan) | used)

    def _window_predictor(self, problem: Problem) -> tuple[Predictor, Settings]:
        """Like `_predictor`, for a problem that is a window."""
        return self._predictor(problem)

    def _observed_detectors(self, problem: Problem) -> NDArray[np.bool_] | None:
        """The basis that determines the observables, if the other may be left unexplained."""
        return None

    def _recorded(self, problem: Problem, plan: Plan | None) -> Settings:
        if plan is None:
            return self._with_methods(self._methods(problem))
        return self._with_methods([*Decoder._methods(self, problem), "windows 1"])

    def _plan(self, problem: Problem) -> Plan | None:
        """The windows of a problem, or None if it is to be decoded whole."""
        if self.window == "off" or not len(problem.priors):
            return None
        too_few = _FEWEST_LAYERS if self.window == "auto" else int(self.window)
        layers = time_layers(problem.checks, too_few + 1)
        if layers.max() < too_few:
            return None
        carried = self._observed_detectors(problem)
        if carried is None or not _determines_observables(problem, carried):
            carried = np.ones(len(layers), bool)
        if isinstance(self.window, int):
            commit = self.commit if isinstance(self.commit, int) else (self.window + 1) // 2
            return Plan(layers, self.window, commit, carried)
        distance = spatial_distance(problem, layers)
        if distance is None:
            return None
        buffer = _buffer(distance)
        commit = self.commit if isinstance(self.commit, int) else (3 * buffer + 1) // 2
        if layers.max() < _FEWEST_WINDOWS * (commit + buffer):
            return None
        return Plan(layers, commit + buffer, commit, carried)


def _determines_observables(problem: Problem, detectors: NDArray[np.bool_]) -> bool:
    """Whether errors that are alike on these detectors flip the same observables."""
    checks = problem.checks[detectors]
    if problem.observables.getnnz(axis=0)[checks.getnnz(axis=0) == 0].any():
        return False
    return np.array_equal(column_classes(checks), column_classes(checks, problem.observables))


def _buffer(distance: int) -> int:
    """The layers that a window must see beyond those that it commits.

    A chain of w faults, each of which steps through both space and time, can start in the last
    committed layer beside a boundary. With a buffer of b layers, a wrong explanation leads one end
    to that boundary and the other out of the window, in 1 + (b - w + 1) faults. To correct every
    w < distance / 2, that must be more than w.
    """
    return max(2 * ((distance - 1) // 2) - 1, 3)
