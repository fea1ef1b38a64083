"""`bbs-stim estimate`."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from bbs_stim.cli import options
from bbs_stim.cli.task_options import TaskOptions

NOT_CONVERGED = 1


def command(
    *,
    tasks: TaskOptions,
    experiment: options.ExperimentOptions,
    precision: Annotated[
        float,
        Option(metavar="FACTOR", help="Stop when the interval's ends are within this factor."),
    ] = 2.0,
    timeout: Annotated[float, Option(help="Or after so long on one rate. inf is no limit.")] = 1800,
    seed: Annotated[int | None, Option(help="Makes the answers repeatable.")] = None,
    out: Annotated[
        Path | None,
        Option("--out", "--save-resume-filepath", help="A JSON file to save to and resume."),
    ] = None,
    processes: options.Processes = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Estimate error rates too small to count. The status is 1 if any has not converged."""
    from bbs_stim.decoding.registry import named_decoders
    from bbs_stim.rates.error_rates import read_rates
    from bbs_stim.rates.summary_report import json_value, rates_text
    from bbs_stim.sampling.estimates import Goal, Pool, estimate_jobs
    from bbs_stim.sampling.sweeps import sinter_tasks
    from bbs_stim.sampling.tasks import ChosenDecoder, Job, task_name

    goal, arguments = Goal.of(seed, precision, timeout), tasks.arguments(experiment, "relay")
    with options.resumable("estimate", out):
        chosen, named = sinter_tasks(**arguments), arguments["decoders"]
        for name in {task.decoder for task in chosen} - named.keys():  # the baseline's
            named |= named_decoders(name)
        decoders = {name: ChosenDecoder.of(name, decoder) for name, decoder in named.items()}
        jobs = [Job(task, decoders[task.decoder]) for task in chosen]
        pool = Pool(processes, scheduler)
        estimates = estimate_jobs(jobs, goal, pool, out=out, progress=not quiet)
    rates = read_rates([estimate for estimate in estimates if estimate.converged])
    failures = [f"{task_name(e.labels)}, {e.decoder}: {e}." for e in estimates if not e.converged]
    if as_json:
        records = [estimate.as_json() for estimate in estimates]
        typer.echo(json.dumps({"estimates": records, "rates": json_value(rates)}))
    else:
        typer.echo("\n".join([rates_text(rates)] * bool(rates) + failures))
    if failures:
        raise typer.Exit(NOT_CONVERGED)
