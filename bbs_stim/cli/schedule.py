"""`bbs-stim schedule`: optimise a code's gate order, and save the code with it."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option, echo

from bbs_stim.cli import options
from bbs_stim.errors import InputError


def command(
    code: options.CodeOptions,
    effort: Annotated[
        int, Option(min=0, help="Scales the search and the proof; 0 just reports the schedule.")
    ] = 1,
    extra_layers: Annotated[int, Option(help="CNOT layers to allow beyond the fewest.")] = 0,
    alternate: Annotated[
        bool, Option("--alternate", help="Run every second round in reverse.")
    ] = False,
    seed: Annotated[int, Option(help="Seeds the search.")] = 0,
    out: Annotated[Path | None, Option(help="The .json file for the code and schedule.")] = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Optimise the gate order for circuit distance, and prove or bound that distance."""
    from bbs_stim.circuits.schedules.optimizer import optimize_schedule
    from bbs_stim.circuits.schedules.schedule_report import schedule_summary, schedule_text
    from bbs_stim.codes.code import require_circuit_code
    from bbs_stim.formats.files import require_code_file, save_code

    if out is not None:
        require_code_file(out)
    if not effort and (extra_layers or alternate):
        raise InputError("--extra-layers and --alternate need a search: drop --effort 0.")
    chosen = code.load()
    require_circuit_code(chosen)
    if effort:
        chosen = optimize_schedule(
            chosen,
            effort=effort,
            extra_layers=extra_layers,
            alternate=alternate,
            seed=seed,
            progress=not quiet,
        )
    echo(json.dumps(schedule_summary(chosen)) if as_json else schedule_text(chosen))
    if out is not None:
        save_code(chosen, out)
