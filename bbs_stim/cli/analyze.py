"""`bbs-stim analyze`: the algebra of a pair of polynomials."""

import json
from typing import Annotated

from typer import Option, echo

from bbs_stim.cli import options
from bbs_stim.errors import InputError


def command(
    a: Annotated[str, Option("-a", help="The first polynomial, such as '1+x+x^2y'.")],
    b: Annotated[str, Option("-b", help="The second polynomial.")],
    field: options.FieldOrder = 2,
    smooth: options.Smooth = "0,1",
    rough: options.Rough = "1,0",
    size: Annotated[str | None, Option(help="L1xL2: bound the distances at this size.")] = None,
    normal: Annotated[
        list[str] | None, Option(help="A further normal to describe; may be repeated.")
    ] = None,
    strip: Annotated[
        int | None, Option(help="Show the matrices of a strip this wide, across --smooth.")
    ] = None,
    edges: Annotated[
        str | None, Option(help="With --strip: smooth (the default), rough or mixed.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Find a pair's dimension, roots, edge conditions and guaranteed distances."""
    from bbs_stim.algebra.analysis import analyze, report_record
    from bbs_stim.algebra.analysis_report import report_text
    from bbs_stim.codes.regions import Region

    if edges is not None and strip is None:
        raise InputError("--edges describes a strip: add --strip with its width, or drop --edges.")
    region = Region(
        *options.integer_pair("--size", "1x1" if size is None else size),
        smooth=options.integer_pair("--smooth", smooth),
        rough=options.integer_pair("--rough", rough),
    )
    analysis = analyze(a, b, field)
    widths = [] if strip is None else [strip]
    record = report_record(
        analysis,
        smooth=region.smooth,
        rough=region.rough,
        normals=[options.integer_pair("--normal", text) for text in normal or ()],
        region=None if size is None else region,
        strips=[analysis.strip(w, normal=region.smooth, edges=edges or "smooth") for w in widths],
    )
    echo(json.dumps(record) if as_json else report_text(record))
