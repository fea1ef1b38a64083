"""`bbs-stim decode`."""

import sys
import warnings
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Option

from bbs_stim.cli import options
from bbs_stim.errors import InputError, require_choice

_STANDARD = Path("-")
_POSTSELECT = "--postselect-detectors-with-non-zero-4th-coord"

Format = Annotated[
    str | None,
    Option(
        metavar="FORMAT",
        help="01, b8, r8, ptb64, hits or dets. Default: the file's suffix, or else 01.",
    ),
]


def command(
    dem: Annotated[Path | None, Option(help="The shots' detector error model.")] = None,
    circuit: Annotated[Path | None, Option(help="Their stim circuit, instead of --dem.")] = None,
    dets: Annotated[Path, Option(help="The detection events; - is stdin.")] = _STANDARD,
    dets_format: Format = None,
    obs_out: Annotated[Path, Option(help="Where the predictions go; - is stdout.")] = _STANDARD,
    obs_out_format: Format = None,
    decoder: Annotated[
        str, Option(metavar="NAME", help="One of ours, of sinter's, or a custom one.")
    ] = "bposd",
    custom_decoders_module_function: Annotated[
        list[str] | None,
        Option(metavar="MODULE:FUNCTION", help="Functions that return dicts of named decoders."),
    ] = None,
    postselect: Annotated[
        bool, Option(_POSTSELECT, help="Discard each shot in which such a detector fired.")
    ] = False,
    discards_out: Annotated[
        Path | None, Option(help="Where to write whether each shot was discarded.")
    ] = None,
    discards_out_format: Format = None,
    quiet: options.Quiet = False,
) -> None:
    """Predict observable flips from saved detection events, as `sinter predict` does."""
    from bbs_stim.decoding.predictions import model_for, predictions
    from bbs_stim.decoding.registry import named_decoders
    from bbs_stim.formats.shot_reader import ShotReader
    from bbs_stim.formats.shot_writer import ShotWriter
    from bbs_stim.formats.stim_files import read_circuit, read_model
    from bbs_stim.formats.streamed_files import open_input, open_outputs, require_distinct
    from bbs_stim.status import status_line

    source = dem or circuit
    if source is None or (dem and circuit):
        raise InputError("Give either --dem or --circuit.")
    if postselect != bool(discards_out) or (discards_out_format and not discards_out):
        raise InputError(f"{_POSTSELECT} and --discards-out go together: give both or neither.")
    dets_format = _format("--dets-format", dets_format, dets)
    outputs = {"--obs-out": obs_out}
    formats = [_format("--obs-out-format", obs_out_format, obs_out)]
    if discards_out:
        outputs["--discards-out"] = discards_out
        formats.append(_format("--discards-out-format", discards_out_format, discards_out))
    require_distinct({"--dem" if dem else "--circuit": source, "--dets": dets}, outputs)

    with (
        open_input(dets) as file,
        open_outputs(list(outputs.values())) as files,
        redirect_stdout(sys.stderr),  # what a decoder prints must not land among the predictions
        status_line(not quiet) as show,
    ):
        [(name, chosen)] = named_decoders(decoder, custom_decoders_module_function or ()).items()
        model = model_for(name, chosen, read_model(source) if dem else read_circuit(source))
        label = "stdin" if dets == _STANDARD else str(dets)
        reader = ShotReader(file, label, dets_format, model.num_detectors, model.num_observables)
        writers = list(map(ShotWriter, files, formats, "LD"))
        if total := reader.total():
            writers[-1].require_count(total)  # the last output has a row for every shot
        done = 0
        for flips, discarded in predictions(chosen, model, reader, postselect=postselect):
            for writer, bits in zip(writers, (flips, discarded), strict=False):
                writer.write(bits)
            done += len(discarded)
            show(f"Decoded {done:,} of {total:,} shots" if total else f"Decoded {done:,} shots")
        for writer in writers:
            writer.finish()
    if done == 0:
        warnings.warn(f"{label} holds no shots, so the output is empty.", stacklevel=1)


def _format(option: str, given: str | None, path: Path) -> str:
    from bbs_stim.formats.shot_reader import SHOT_FORMATS

    suffix = path.suffix[1:].lower()
    if given is None:
        return suffix if suffix in SHOT_FORMATS else "01"
    return require_choice(option, given, SHOT_FORMATS)
