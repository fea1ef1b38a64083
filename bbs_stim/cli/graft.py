"""`bbs-stim graft`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option, echo

from bbs_stim.cli import options


def command(
    code: options.CodeOptions,
    distance: Annotated[
        int | None, Option("-d", "--distance", help="The distance to keep. Default: the code's.")
    ] = None,
    attempts: Annotated[int, Option(help="The length of the search.")] = 2000,
    max_spread: Annotated[
        float | None, Option(help="How wide a check may get, in lattice steps. Default: 1.5 times.")
    ] = None,
    seed: Annotated[int, Option(help="Seeds the search.")] = 0,
    out: Annotated[Path | None, Option(help="The code file to write.")] = None,
    quiet: options.Quiet = False,
    as_json: options.Json = False,
) -> None:
    """Shorten a code by lattice grafting, keeping k, the distance and the check weight."""
    from bbs_stim.codes.code_report import summary, summary_text
    from bbs_stim.codes.graft_search import graft_code
    from bbs_stim.codes.grafts import check_spread
    from bbs_stim.formats.files import require_code_file, save_code

    if out is not None:
        require_code_file(out)
    before = code.load()
    after = graft_code(
        before,
        distance=distance,
        attempts=attempts,
        max_spread=max_spread,
        seed=seed,
        progress=not quiet,
    )
    if out is not None:
        save_code(after, out)
    spread, spread_before = check_spread(after), check_spread(before)
    if as_json:
        changes = {"n_before": before.n, "spread": spread, "spread_before": spread_before}
        echo(json.dumps(summary(after) | changes))
        return
    echo(f"{summary_text(after)}\nGrafting took n from {before.n} to {after.n}.")
    if spread is not None:
        echo(f"The widest check spans {spread:.2f} lattice steps; before, {spread_before:.2f}.")
