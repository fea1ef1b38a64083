"""What a sinter decoder must be given: whose detectors, and whether errors split into edges.

sinter's interface cannot say this, and a matching decoder takes a model with hyperedges without
complaint and decodes it badly. So a decoder from elsewhere is tried on a few small models.
"""

from contextlib import suppress
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np
import stim

from bbs_stim.decoding.base import Decoder
from bbs_stim.decoding.matching import Matching, require_graphlike
from bbs_stim.decoding.problem import pack
from bbs_stim.decoding.via_files import compile_decoder
from bbs_stim.errors import InputError

_EDGE = "error(0.1) D0 D1 L0", (0, 1)
_HYPEREDGE = "error(0.1) D0 D1 D2 L0", (0, 1, 2)
_CORRELATION = "error(0.001) D0 D1 L0 ^ D2 D3\nerror(0.1) D0\nerror(0.1) D1", (0, 1, 2, 3)
"""Each is some errors, and detection events whose likeliest cause flips the observable."""

_BACKGROUND = "\n".join(  # ldpc's OSD crashes unless there are more spare errors than its order
    [f"error(0.0001) D{detector}" for detector in range(32)]
    + [f"error(0.0001) D{a} D{b}" for a in range(4, 32) for b in range(4, a)]
)


class Needs(NamedTuple):
    """How to prepare a circuit for a decoder.

    Attributes:
        errors: "whole" if it takes hyperedges. "edges" if it is a matching decoder, and so cannot
            work where stim's pieces are not truly edges. "decomposed" if it is to get what sinter
            would give it: pieces if stim finds them, and else whole errors.
        detectors: "both" if it gains from the detectors of both bases, and else "basis".
        heralds: Whether it is a matching decoder that takes erasure heralds out of the graph.
    """

    errors: str = "whole"
    detectors: str = "basis"
    heralds: bool = False


def needs_of(decoder: Any) -> Needs:
    """What a decoder needs. It may ask for both bases itself, with `detectors = "both"`."""
    detectors = "both" if getattr(decoder, "detectors", None) == "both" else "basis"
    if isinstance(decoder, Matching):
        return Needs("decomposed" if decoder.trust_decomposition else "edges", detectors, True)
    if isinstance(decoder, Decoder) or _finds_flip(decoder, *_HYPEREDGE):
        return Needs("whole", detectors)
    if not _finds_flip(decoder, *_EDGE):
        return Needs("decomposed", detectors)
    return Needs("edges", "both" if _finds_flip(decoder, *_CORRELATION) else detectors)


def error_model(circuit: stim.Circuit, errors: str = "whole") -> stim.DetectorErrorModel:
    """A circuit's error model, in the form that `Needs.errors` names.

    A model that is graphlike as it stands is never decomposed.
    """
    try:
        model = circuit.detector_error_model(approximate_disjoint_errors=True)
    except (ValueError, IndexError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"stim cannot make an error model of the circuit: {reason}") from error
    if errors != "whole" and _has_hyperedges(model):
        with suppress(ValueError):
            model = circuit.detector_error_model(
                approximate_disjoint_errors=True, decompose_errors=True
            )
    return model


def require_decodable(name: str, needs: Needs, model: stim.DetectorErrorModel) -> None:
    """Refuse to give a matching decoder a model that it would decode badly."""
    if needs.errors == "edges" and _has_hyperedges(model):
        require_graphlike(model, name, heralds=needs.heralds)


def _has_hyperedges(model: stim.DetectorErrorModel) -> bool:
    lines = (line.strip() for line in str(model.without_tags()).splitlines())
    return any(line.count("D") > 2 for line in lines if line.startswith("error"))


def _finds_flip(decoder: Any, errors: str, fired: tuple[int, ...]) -> bool:
    model = stim.DetectorErrorModel(f"{errors}\n{_BACKGROUND}")
    events = pack(np.isin(np.arange(model.num_detectors), fired).astype(np.uint8)[np.newaxis])
    try:
        compiled = compile_decoder(deepcopy(decoder), model)
        return bool(compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)[0, 0])
    except Exception:  # it may be made for one code alone; any real fault shows on the real model
        return False
