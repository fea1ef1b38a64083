"""`bbs-stim layout`: report and draw the chip that a code needs."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option, echo

from bbs_stim.cli import options
from bbs_stim.errors import InputError


def command(
    code: options.CodeName = None,
    a: options.A = None,
    b: options.B = None,
    size: options.Size = None,
    smooth: options.Smooth = "0,1",
    rough: options.Rough = "1,0",
    couplers: options.Couplers = "long",
    layout: options.Layout = "neighbours",
    out: Annotated[Path | None, Option(help="Draw the chip in this .png, .svg or .pdf.")] = None,
    ticks: Annotated[bool, Option("--ticks", help="Draw each tick of a round instead.")] = False,
    as_json: options.Json = False,
) -> None:
    """Report the qubits and couplers that a code needs on the square lattice."""
    from bbs_stim.circuits.chip import chip_layout

    if ticks and out is None:
        raise InputError("--ticks draws a picture: add --out, as in --out ticks.png.")
    chosen = options.chosen_code(code, a, b, size, smooth, rough)
    if out is not None:
        from bbs_stim.plots.draw_chip import draw_chip
        from bbs_stim.plots.figures import picture_format, save_figure

        picture_format(out)
        save_figure(draw_chip(chosen, couplers=couplers, layout=layout, ticks=ticks), out)
    chip = chip_layout(chosen, couplers=couplers, layout=layout)
    echo(json.dumps(chip.to_dict()) if as_json else chip)
