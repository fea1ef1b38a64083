"""`bbs-stim sweep`."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from bbs_stim.cli import options
from bbs_stim.errors import InputError


def command(
    *,
    p: Annotated[list[float] | None, Option("-p", help="Noise strengths, for codes.")] = None,
    code: Annotated[list[str] | None, Option(help="Catalog names or code files.")] = None,
    a: options.A = None,
    b: options.B = None,
    size: Annotated[
        list[str] | None, Option(help="With -a and -b. Give several for a family.")
    ] = None,
    smooth: options.Smooth = "0,1",
    rough: options.Rough = "1,0",
    basis: Annotated[list[str] | None, Option(help="X or Z. Default: both.")] = None,
    decoder: Annotated[
        list[str] | None,
        Option(
            "--decoder", "--decoders", help="bposd (default), relay, bplsd, or any of sinter's."
        ),
    ] = None,
    circuits: Annotated[
        list[Path] | None,
        Option(
            "--circuits",
            "--circuit",
            help="Your own stim circuits. A name such as d=5,p=0.001.stim gives the labels.",
        ),
    ] = None,
    postselect_detectors_with_non_zero_4th_coord: Annotated[
        bool,
        Option(
            "--postselect-detectors-with-non-zero-4th-coord",
            help="Discard the shots of your own circuits in which such a detector fires.",
        ),
    ] = False,
    metadata_func: Annotated[str, Option(hidden=True)] = "auto",
    custom_decoders_module_function: Annotated[
        list[str] | None,
        Option(metavar="MODULE:FUNCTION", help="Gives a dict of further decoders, as for sinter."),
    ] = None,
    experiment: options.ExperimentOptions,
    baseline: Annotated[
        bool, Option("--baseline", help="Also run rotated surface codes, decoded by matching.")
    ] = False,
    max_shots: Annotated[
        float, Option(metavar="N", help="A task stops at this many shots.")
    ] = 100_000,
    max_errors: Annotated[
        float | None, Option(metavar="N", help="Or sooner, at this many errors.")
    ] = None,
    seed: Annotated[int | None, Option(help="Makes the totals repeatable.")] = None,
    out: Annotated[
        Path | None,
        Option("--out", "--save-resume-filepath", help="A sinter CSV to append to and resume."),
    ] = None,
    processes: options.Processes = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Measure the logical error rates of codes, or of your own circuits, with each decoder."""
    from bbs_stim.decoding.registry import named_decoders
    from bbs_stim.rates.error_rates import read_rates
    from bbs_stim.rates.summary_report import json_value, rates_text
    from bbs_stim.sampling.sweeps import sweep
    from bbs_stim.sampling.tasks import circuit_file

    postselect = postselect_detectors_with_non_zero_4th_coord
    if (a, b, size).count(None) not in (0, 3) or not (code or size or circuits):
        raise InputError("Give --code or --circuits, or all three of -a, -b and --size.")
    if postselect and not circuits:
        raise InputError("Postselection is for your own circuits: give --circuits.")
    if metadata_func != "auto":
        raise InputError(
            "--metadata-func can only be auto, since no code is run from the command line. Name "
            "the files as d=5,p=0.001.stim, or give sweep labelled sinter.Tasks in Python."
        )
    if not size:
        options.require_upright(smooth, rough)
    built = [options.CodeOptions(None, a, b, each, smooth, rough).load() for each in size or []]
    own = [circuit_file(path, postselect=postselect) for path in circuits or []]
    with options.resumable("sweep", out):
        stats = sweep(
            [*(code or []), *built, *own],
            p,
            bases="".join(basis or "XZ").replace(",", ""),
            decoders=named_decoders(decoder or "bposd", custom_decoders_module_function or ()),
            noise=experiment.noise_model,
            rounds=experiment.rounds,
            detectors=experiment.detectors,
            **experiment.chip,
            baseline=baseline,
            max_shots=max_shots,
            max_errors=max_errors,
            seed=seed,
            out=out,
            processes=processes,
            scheduler=scheduler,
            progress=not quiet,
        )
    rates = read_rates(stats)
    typer.echo(json.dumps({"rates": json_value(rates)}) if as_json else rates_text(rates))
