"""The entry point: gathers the subcommands and turns bad input into one message."""

import sys
import warnings
from contextlib import nullcontext
from typing import Annotated

import typer

from bbs_stim import __version__
from bbs_stim.cli import (
    analyze,
    catalog,
    circuit,
    code,
    decode,
    distance,
    draw,
    estimate,
    export,
    graft,
    layout,
    logic,
    plot,
    report,
    schedule,
    search,
    sweep,
)
from bbs_stim.cli.parsing import Command, with_option_groups
from bbs_stim.errors import InputError
from bbs_stim.interrupts import exit_on_ctrl_c
from bbs_stim.status import command_status

app = typer.Typer(
    help="Bivariate-bicycle-surface codes: from two polynomials to logical error rates.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={
        "help_option_names": ["-h", "--help"],
        "token_normalize_func": lambda option: option.replace("_", "-"),
    },
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(__version__)
        raise typer.Exit


@app.callback()
def _common_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Options that come before the subcommand."""


for _module in (
    analyze, code, catalog, draw, distance, schedule, layout, circuit, logic, decode, sweep,
    estimate, plot, report, search, graft, export,
):  # fmt: skip
    app.command(_module.__name__.rpartition(".")[2], cls=Command)(
        with_option_groups(_module.command)
    )


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    whole_program = arguments is None
    quiet = "--quiet" in (sys.argv[1:] if arguments is None else arguments)
    with (
        exit_on_ctrl_c() if whole_program else nullcontext(),
        warnings.catch_warnings(),
        command_status(not quiet, ticking=whole_program),
    ):
        warnings.showwarning = lambda message, *_: typer.echo(f"Warning: {message}", err=True)
        try:
            app(arguments, prog_name="bbs-stim")
        except (InputError, OSError) as error:
            typer.echo(f"Error: {error}", err=True)
            sys.exit(2)
