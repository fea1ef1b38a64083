"""The options that choose tasks, which `sweep` and `estimate` share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bbs_stim.cli import options
from bbs_stim.errors import InputError


@dataclass(frozen=True)
class TaskOptions:
    """Codes at some strengths and bases, or a user's circuits, and the decoders for them."""

    p: Annotated[list[float] | None, Option("-p", help="Noise strengths, for codes.")] = None
    code: Annotated[list[str] | None, Option(help="Catalog names or code files.")] = None
    a: options.A = None
    b: options.B = None
    size: Annotated[list[str] | None, Option(help="With -a and -b. Give several for a family.")] = (
        None
    )
    smooth: options.Smooth = "0,1"
    rough: options.Rough = "1,0"
    basis: Annotated[list[str] | None, Option(help="X or Z. Default: both.")] = None
    decoder: Annotated[
        list[str] | None,
        Option(
            "--decoder",
            "--decoders",
            help="relay, relay-correlated, bposd, bplsd, or any of sinter's. "
            "Default: bposd in a sweep, and relay in an estimate.",
        ),
    ] = None
    circuits: Annotated[
        list[Path] | None,
        Option(
            "--circuits",
            "--circuit",
            help="Your own stim circuits. A name such as d=5,p=0.001.stim gives the labels.",
        ),
    ] = None
    postselect_detectors_with_non_zero_4th_coord: Annotated[
        bool,
        Option(
            "--postselect-detectors-with-non-zero-4th-coord",
            help="Discard the shots of your own circuits in which such a detector fires.",
        ),
    ] = False
    metadata_func: Annotated[str, Option(hidden=True)] = "auto"
    custom_decoders_module_function: Annotated[
        list[str] | None,
        Option(metavar="MODULE:FUNCTION", help="Gives a dict of further decoders, as for sinter."),
    ] = None
    baseline: Annotated[
        bool, Option("--baseline", help="Also run rotated surface codes, decoded by matching.")
    ] = False

    def arguments(self, experiment: options.ExperimentOptions, decoder: str) -> dict[str, Any]:
        """The arguments of `sinter_tasks`, with `decoder` if none was named."""
        from bbs_stim.decoding.registry import named_decoders

        custom = self.custom_decoders_module_function or ()
        return {
            "codes": self._sources(),
            "p": self.p,
            "bases": "".join(self.basis or "XZ").replace(",", ""),
            "decoders": named_decoders(self.decoder or decoder, custom),
            "noise": experiment.noise_model,
            "rounds": experiment.rounds,
            "detectors": experiment.detectors,
            "baseline": self.baseline,
            **experiment.chip,
        }

    def _sources(self) -> list[object]:
        from bbs_stim.sampling.tasks import circuit_file

        a, b, sizes, normals = self.a, self.b, self.size, (self.smooth, self.rough)
        postselect = self.postselect_detectors_with_non_zero_4th_coord
        if (a, b, sizes).count(None) not in (0, 3) or not (self.code or sizes or self.circuits):
            raise InputError("Give --code or --circuits, or all three of -a, -b and --size.")
        if postselect and not self.circuits:
            raise InputError("Postselection is for your own circuits: give --circuits.")
        if self.metadata_func != "auto":
            raise InputError(
                "--metadata-func can only be auto, since no code is run from the command line. "
                "Name the files as d=5,p=0.001.stim, or give labelled sinter.Tasks in Python."
            )
        if not sizes:
            options.require_upright(*normals)
        built = [options.CodeOptions(None, a, b, size, *normals).load() for size in sizes or []]
        own = [circuit_file(path, postselect=postselect) for path in self.circuits or []]
        return [*(self.code or []), *built, *own]
