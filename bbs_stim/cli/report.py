"""`bbs-stim report`."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from bbs_stim.cli import options

Files = Annotated[list[Path], Argument(help="Files from `sweep`, `estimate` or sinter.")]
Strength = Annotated[
    float | None, Option("-p", help="Your noise strength, at which to compare with the baseline.")
]
Target = Annotated[float | None, Option(help="The rate you need, per logical qubit per round.")]
Basis = Annotated[str | None, Option(help="X, Z or XZ. Default: XZ wherever both were run.")]


def command(
    files: Files,
    p: Strength = None,
    target: Target = None,
    basis: Basis = None,
    as_json: options.Json = False,
) -> None:
    """Print rates, thresholds and fits, and with -p each code beside the surface code."""
    from bbs_stim.rates.summary import summarize_rates

    summary = summarize_rates(files, p=p, target=target, basis=basis)
    typer.echo(json.dumps(summary.as_json()) if as_json else summary)
