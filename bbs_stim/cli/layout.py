"""`bbs-stim layout`: report and draw the chip that a code needs."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option, echo

from bbs_stim.cli import options
from bbs_stim.errors import InputError


def command(
    code: options.CodeOptions,
    hardware: options.ChipOptions,
    out: Annotated[Path | None, Option(help="Draw the chip in this .png, .svg or .pdf.")] = None,
    ticks: Annotated[bool, Option("--ticks", help="Draw each tick of a round instead.")] = False,
    as_json: options.Json = False,
) -> None:
    """Report the qubits and couplers that a code needs on the square lattice."""
    from bbs_stim.circuits.chip import chip_layout

    if ticks and out is None:
        raise InputError("--ticks draws a picture: add --out, as in --out ticks.png.")
    chosen = code.load()
    if out is not None:
        from bbs_stim.plots.draw_chip import draw_chip
        from bbs_stim.plots.figures import picture_format, save_figure

        picture_format(out)
        save_figure(draw_chip(chosen, ticks=ticks, **hardware.chip), out)
    chip = chip_layout(chosen, **hardware.chip)
    echo(json.dumps(chip.to_dict()) if as_json else chip)
