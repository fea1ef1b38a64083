"""`bbs-stim sweep`."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from bbs_stim.cli import options
from bbs_stim.cli.task_options import TaskOptions


def command(
    *,
    tasks: TaskOptions,
    experiment: options.ExperimentOptions,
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
    from bbs_stim.rates.error_rates import read_rates
    from bbs_stim.rates.summary_report import json_value, rates_text
    from bbs_stim.sampling.sweeps import sweep

    with options.resumable("sweep", out):
        stats = sweep(
            **tasks.arguments(experiment, "bposd"),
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
