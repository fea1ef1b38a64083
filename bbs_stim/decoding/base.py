"""What the decoders share: recorded settings, and the checks on the shots they are given."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import partial
from importlib.metadata import version
from threading import Lock
from typing import ClassVar

import numpy as np
import sinter
import stim

from bbs_stim.decoding.erasures import ErasureSolver
from bbs_stim.decoding.heralds import find_heralds
from bbs_stim.decoding.problem import (
    Bytes,
    Problem,
    heralded_problem,
    impossible_shot,
    reduce_model,
    unpack,
)
from bbs_stim.error_model import error_matrices
from bbs_stim.errors import InputError, require_integer, require_number

Settings = dict[str, object]
Predictor = Callable[[Bytes], Bytes]
"""Takes bit-packed detection events, a shot a row, to bit-packed observable flips."""


@dataclass(frozen=True, eq=False)
class CompiledDecoder(sinter.CompiledDecoder):  # type: ignore[misc]
    """A decoder set up for one model. `settings` are those really used, after any clamping."""

    problem: Problem
    predict: Predictor
    settings: Settings
    _lock: Lock = field(default_factory=Lock, repr=False)  # predictors hold one shot's state

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes:
        """Predict each shot's observable flips. Both arrays have a bit-packed row a shot."""
        events, flips = self.problem.after_assumed(self._checked(bit_packed_detection_event_data))
        if events.any():
            with self._lock:
                flips ^= self.predict(np.ascontiguousarray(events))
        return flips

    def _checked(self, events: Bytes) -> Bytes:
        detectors, width = self.problem.checks.shape[0], len(self.problem.assumed_events)
        if not isinstance(events, np.ndarray):
            found = f"a {type(events).__name__}"
        elif events.dtype != np.uint8 or events.shape[1:] != (width,):
            found = f"{events.dtype} of shape {events.shape}"
        elif unpack(events[:, -1:], 8)[:, detectors % 8 or 8 :].any():
            found = "one with bits set beyond the last detector"
        else:
            return events
        raise InputError(
            f"The events of {detectors} detectors must be a uint8 array of shape (shots, {width}), "
            f"not {found}. Sample the model's own circuit, with bit_packed=True."
        )


@dataclass(frozen=True, kw_only=True)
class Decoder(sinter.Decoder):  # type: ignore[misc]
    """A sinter decoder whose fields are its settings. Change them with `dataclasses.replace`."""

    algorithm: ClassVar[str]
    library: ClassVar[str]

    @property
    def revision(self) -> int:
        """Goes up whenever the same fields start to give different answers."""
        return 1

    @property
    def settings(self) -> Settings:
        """Everything that determines the decoder's answers, as JSON values."""
        release = ".".join(version(self.library).split(".")[:2])
        return {
            "algorithm": self.algorithm,
            "revision": self.revision,
            "library": f"{self.library} {release}",
            **asdict(self),
        }

    def settings_for(self, dem: stim.DetectorErrorModel) -> Settings:
        """The settings that results record for one model.

        A model that is heralded, long or large brings in further `methods`, each named with a
        revision of its own. So their results are never pooled with those made without them.
        """
        return self._with_methods(self._methods(self._problem(dem)))

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        """Set the decoder up for the shots of one error model."""
        return self._compiled(self._problem(dem))

    def _compiled(self, problem: Problem) -> CompiledDecoder:
        predict, adjusted = complete_predictor(self._predictor, problem)
        settings = self._with_methods(self._methods(problem)) | adjusted
        return CompiledDecoder(problem, predict, settings)

    def _problem(self, dem: stim.DetectorErrorModel) -> Problem:
        model = error_matrices(dem)
        heralds = find_heralds(model)
        return reduce_model(model) if heralds is None else heralded_problem(heralds)

    def _methods(self, problem: Problem) -> list[str]:
        """The methods that this problem calls for, and an ordinary one does not."""
        return [] if problem.heralds is None else ["heralds 1"]

    def _with_methods(self, methods: list[str]) -> Settings:
        return self.settings | ({"methods": methods} if methods else {})

    def _predictor(self, problem: Problem) -> tuple[Predictor, Settings]:
        """Return the decoding function, and any settings that had to be adjusted for it."""
        raise NotImplementedError

    def _set_field(self, name: str, value: object) -> None:
        """Replace a field by its validated form, a plain Python value."""
        object.__setattr__(self, name, value)

    def _require_integer(self, name: str, low: int, high: int) -> None:
        self._set_field(name, require_integer(name, getattr(self, name), low, high))

    def _require_number(self, name: str, low: float, high: float) -> None:
        self._set_field(name, require_number(name, getattr(self, name), low, high))


def complete_predictor(
    set_up: Callable[[Problem], tuple[Predictor, Settings]], problem: Problem
) -> tuple[Predictor, Settings]:
    """Set a predictor up, and spare it problems with no errors and shots with only erasures."""
    predict, adjusted = set_up(problem) if len(problem.priors) else (_refuse, {})
    if problem.heralds is not None:
        predict = partial(_erasures_first, ErasureSolver(problem.heralds), predict)
    return predict, adjusted


def _refuse(events: Bytes) -> Bytes:
    raise impossible_shot(f"shot {events.any(axis=1).argmax()}")


def _erasures_first(solver: ErasureSolver, predict: Predictor, events: Bytes) -> Bytes:
    unsolved, flips = solver.solve(events)
    return flips ^ predict(unsolved) if unsolved.any() else flips
