"""`bbs-stim code`: build a code, describe it, and save it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option, echo

from bbs_stim.cli import options


def command(
    a: Annotated[str, Option("-a", help="The first polynomial, such as '1+x+x^2y'.")],
    b: Annotated[str, Option("-b", help="The second polynomial.")],
    size: Annotated[str, Option(help="L1xL2: the two strips' widths, or the torus's lengths.")],
    smooth: options.Smooth = "0,1",
    rough: options.Rough = "1,0",
    offset: Annotated[int, Option(help="Shifts the rough strip.")] = 0,
    torus: Annotated[bool, Option("--torus", help="Build the periodic code instead.")] = False,
    twist: Annotated[int, Option(help="With --torus: y^L2 = x^twist.")] = 0,
    field: options.FieldOrder = 2,
    repair: Annotated[bool, Option(help="Repair edges that break an edge condition.")] = True,
    name: Annotated[str | None, Option(help="What tables and plots call the code.")] = None,
    out: Annotated[Path | None, Option(help="The code file to write.")] = None,
    as_json: options.Json = False,
) -> None:
    """Build a code from two polynomials."""
    from bbs_stim.codes.build import build_code
    from bbs_stim.codes.code_report import summary, summary_text
    from bbs_stim.formats.files import save_code

    shape = options.chosen_shape(size, smooth, rough, offset=offset, torus=torus, twist=twist)
    code = build_code(a, b, shape, field, repair=repair)
    code = replace(code, name=name) if name else code
    if out is not None:
        save_code(code, out)
    echo(json.dumps(summary(code)) if as_json else summary_text(code))
