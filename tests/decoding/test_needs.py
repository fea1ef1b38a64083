import pytest
import sinter
from ldpc.sinter_decoders import SinterBpOsdDecoder

from bbs_stim import InputError, sinter_decoders, sinter_tasks, sweep
from bbs_stim.decoding.needs import Needs, needs_of

THEIRS = sinter.BUILT_IN_DECODERS


class Wrapped(sinter.Decoder):
    """Hides what it is, as a user's own wrapper would."""

    def __init__(self, inner):
        self.inner = inner

    def compile_decoder_for_dem(self, *, dem):
        return self.inner.compile_decoder_for_dem(dem=dem)


@pytest.mark.parametrize(
    ("decoder", "needs"),
    [
        (THEIRS["pymatching"], Needs("edges", "basis")),
        (Wrapped(THEIRS["pymatching"]), Needs("edges", "basis")),
        (Wrapped(THEIRS["pymatching-correlated"]), Needs("edges", "both")),
        (Wrapped(sinter_decoders()["bposd"]), Needs("whole", "basis")),
        (Wrapped(sinter_decoders()["pymatching"]), Needs("edges", "basis")),
        (SinterBpOsdDecoder(max_iter=5, osd_method="osd_cs", osd_order=60), Needs("whole")),
        (THEIRS["vacuous"], Needs("decomposed", "basis")),
    ],
)
def test_needs_are_found_from_behaviour(decoder, needs):
    assert needs_of(decoder) == needs


@pytest.mark.parametrize("code", ["42,6,4", "72,12,6"])
@pytest.mark.parametrize("inner", ["pymatching", "pymatching-correlated"])
def test_anyones_matcher_is_refused_hyperedges(code, inner):
    with pytest.raises(InputError, match="mine needs a graphlike model"):
        sinter_tasks(code, 0.001, decoders={"mine": Wrapped(THEIRS[inner])})


def test_correlated_matching_gets_both_bases_and_gains_by_it():
    plain, correlated = sweep(
        "25,1,5", 0.004, bases="Z", decoders=["pymatching", "pymatching-correlated"],
        max_shots=40_000, seed=1, processes=1, progress=False,
    )  # fmt: skip
    assert correlated.json_metadata["detectors"] == "both"
    assert correlated.errors < 0.85 * plain.errors
