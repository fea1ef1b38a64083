"""The decoders by name."""

import sinter

from bbs_stim.decoding.ldpc_decoders import BpLsd, BpOsd
from bbs_stim.decoding.matching import Matching
from bbs_stim.decoding.relay import Relay


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """Return the decoders by name, as `sinter.collect` takes them for `custom_decoders`.

    Each works on any stim detector error model (`pymatching` on graphlike ones), and is a frozen
    dataclass whose `settings` say exactly what it does.

    >>> from dataclasses import replace
    >>> replace(sinter_decoders()["bposd"], osd_order=10).settings["osd_order"]
    10
    """
    return {decoder.algorithm: decoder for decoder in (BpOsd(), BpLsd(), Matching(), Relay())}
