"""Setting up any sinter decoder, even one that works only through files."""

from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import stim

from bbs_stim.decoding.problem import Bytes
from bbs_stim.errors import InputError


def compile_decoder(decoder: Any, model: stim.DetectorErrorModel) -> Any:
    """An object with sinter's method `decode_shots_bit_packed`, for the shots of one model."""
    try:
        if hasattr(decoder, "compile_decoder_for_dem"):
            return decoder.compile_decoder_for_dem(dem=model)
    except NotImplementedError:
        pass
    return _FileDecoder(deepcopy(decoder), model)  # ldpc's keep the last model in themselves


@dataclass(frozen=True)
class _FileDecoder:
    decoder: Any
    model: stim.DetectorErrorModel

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes:
        shots = len(bit_packed_detection_event_data)
        with TemporaryDirectory() as name:
            model, events, flips, scratch = (Path(name, n) for n in ("dem", "dets", "obs", "tmp"))
            scratch.mkdir()
            self.model.to_file(model)
            bit_packed_detection_event_data.tofile(events)
            try:
                self.decoder.decode_via_files(
                    num_shots=shots,
                    num_dets=self.model.num_detectors,
                    num_obs=self.model.num_observables,
                    dem_path=model,
                    dets_b8_in_path=events,
                    obs_predictions_b8_out_path=flips,
                    tmp_dir=scratch,
                )
            except NotImplementedError:
                raise InputError(
                    f"The decoder {type(self.decoder).__name__} implements neither "
                    "compile_decoder_for_dem nor decode_via_files, so it cannot decode."
                ) from None
            return np.fromfile(flips, dtype=np.uint8).reshape(shots, -1)
