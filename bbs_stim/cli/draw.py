"""`bbs-stim draw`: a picture of a code, or of a pair's Newton polygons."""

from pathlib import Path
from typing import Annotated

from typer import Option

from bbs_stim.cli import options
from bbs_stim.errors import InputError


def command(
    out: Annotated[Path, Option(help="The picture to write: .svg, .png or .pdf.")],
    code: options.CodeOptions,
    field: options.FieldOrder = 2,
    logical: Annotated[
        list[str] | None,
        Option(help="X or Z for the lightest logical, X0 or Z2 for a basis one; may be repeated."),
    ] = None,
    polygons: Annotated[
        bool, Option("--polygons", help="Draw the Newton polygons, which need no --size.")
    ] = False,
) -> None:
    """Draw a code on its lattice, or the Newton polygons of its polynomials."""
    from bbs_stim.plots.draw_code import draw_code
    from bbs_stim.plots.draw_polygons import draw_polygons
    from bbs_stim.plots.figures import picture_format, save_figure

    picture_format(out)
    if polygons and logical:
        raise InputError("The Newton polygons show no operators: drop --logical or --polygons.")
    if code.code is None and code.a is not None and code.b is not None:
        if polygons:
            return save_figure(draw_polygons(code.a, code.b, field), out)
        if code.size is None:
            raise InputError("Add --size to draw the code, or --polygons for the Newton polygons.")
    chosen = code.load(field)
    if field not in (2, chosen.field):
        raise InputError(f"The code {chosen.name} is over GF({chosen.field}): drop --field.")
    if not polygons:
        return save_figure(draw_code(chosen, logicals=logical or ()), out)
    if chosen.recipe is None:
        raise InputError(f"The code {chosen.name} has no polynomials on record: give -a and -b.")
    return save_figure(draw_polygons(chosen.recipe.a, chosen.recipe.b, chosen.field), out)
