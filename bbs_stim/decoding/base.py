"""What the decoders share: recorded settings, and the checks on the shots they are given."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from threading import Lock
from typing import ClassVar

import numpy as np
import sinter
import stim

from bbs_stim.decoding.heralds import Heralds, find_heralds
from bbs_stim.decoding.problem import (
    Bytes,
    Problem,
    heralded_problem,
    impossible_shot,
    reduce_model,
    unpack,
)
from bbs_stim.error_model import ErrorMatrices, error_matrices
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
    heralds: Heralds | None = None
    _lock: Lock = field(default_factory=Lock, repr=False)  # ldpc's decoders hold one shot's state

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes:
        """Predict each shot's observable flips. Both arrays have a bit-packed row a shot."""
        events = self._checked(bit_packed_detection_event_data) ^ self.problem.assumed_events
        flips = np.tile(self.problem.assumed_flips, (len(events), 1))
        if self.heralds is not None:
            self._decode_erasures(self.heralds, events, flips)
        if len(self.problem.priors) == 0 and events.any():
            raise impossible_shot(f"shot {events.any(axis=1).argmax()}")
        if events.any():
            with self._lock:
                flips ^= self.predict(np.ascontiguousarray(events))
        return flips

    def _decode_erasures(self, heralds: Heralds, events: Bytes, flips: Bytes) -> None:
        """Fill in the flips, and clear the events, of each shot that its erasures explain."""
        for shot in np.flatnonzero(events.any(axis=1)):
            found = heralds.erasure_flips(unpack(events[shot], self.problem.checks.shape[0]))
            if found is not None:
                events[shot], flips[shot] = 0, list(found.to_bytes(flips.shape[1], "little"))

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
    reads_heralds: ClassVar[bool] = False
    """Whether `_predictor` takes a problem with heralds. If not, it gets them as parity checks."""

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

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        """Set the decoder up for the shots of one error model."""
        model = error_matrices(dem)
        heralds = find_heralds(model)
        if heralds is not None and self.reads_heralds:
            problem = heralded_problem(heralds)
        else:
            problem = reduce_model(self._matrices(dem, model))
        if len(problem.priors) == 0:
            return CompiledDecoder(problem, np.zeros_like, self.settings, heralds)
        predict, adjusted = self._predictor(problem)
        return CompiledDecoder(problem, predict, self.settings | adjusted, heralds)

    def _matrices(self, dem: stim.DetectorErrorModel, whole: ErrorMatrices) -> ErrorMatrices:
        """The errors to decode with, given the model and its errors taken whole."""
        return whole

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
