"""`bbs-stim sweep`."""

import json
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from bbs_stim.cli import options
from bbs_stim.errors import InputError


def _count_or_auto(text: str) -> int | None:
    return None if text == "auto" else int(text)


Processes = Annotated[
    int | None,
    Option(parser=_count_or_auto, metavar="N|auto", help="Worker processes. Default: one a core."),
]
Scheduler = Annotated[str | None, Option(help="The address of a Dask scheduler to run on.")]


def command(
    p: Annotated[list[float], Option("-p", help="One or more noise strengths.")],
    code: Annotated[list[str] | None, Option(help="Catalog names or code files.")] = None,
    a: options.A = None,
    b: options.B = None,
    size: Annotated[
        list[str] | None, Option(help="L1xL2, with -a and -b. Give several for a family.")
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
    noise: options.NoiseName = "uniform",
    length_growth: options.LengthGrowth = 0.0,
    rounds: Annotated[int | None, Option(help="Default: each code's distance.")] = None,
    couplers: options.Couplers = "long",
    layout: options.Layout = "neighbours",
    baseline: Annotated[
        bool, Option("--baseline", help="Also run rotated surface codes, with pymatching.")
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
    processes: Processes = None,
    scheduler: Scheduler = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Measure logical error rates, for every code, noise strength, basis and decoder given."""
    from bbs_stim.circuits.noise import Noise
    from bbs_stim.rates.error_rates import read_rates
    from bbs_stim.rates.summary_report import json_value, rates_text
    from bbs_stim.sampling.sweeps import sweep

    if (a, b, size).count(None) not in (0, 3) or not (code or size):
        raise InputError("Give --code, or all three of -a, -b and --size.")
    if not size:
        options.require_upright(smooth, rough)
    built = [options.chosen_code(None, a, b, each, smooth, rough) for each in size or []]
    try:
        stats = sweep(
            [*(code or []), *built],
            p,
            bases="".join(basis or "XZ").replace(",", ""),
            decoders=decoder or "bposd",
            noise=partial(Noise.named, noise, length_growth=length_growth),
            rounds=rounds,
            couplers=couplers,
            layout=layout,
            baseline=baseline,
            max_shots=max_shots,
            max_errors=max_errors,
            seed=seed,
            out=out,
            processes=processes,
            scheduler=scheduler,
            progress=not quiet,
        )
    except KeyboardInterrupt:
        advice = f"Run it again to go on from {out}." if out else "With --out, it could resume."
        typer.echo(f"The sweep was interrupted. {advice}", err=True)
        raise typer.Exit(130) from None
    rates = read_rates(stats)
    typer.echo(json.dumps({"rates": json_value(rates)}) if as_json else rates_text(rates))
