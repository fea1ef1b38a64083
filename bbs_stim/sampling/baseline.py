"""The rotated surface code, which every other code is measured against."""

from dataclasses import replace

from bbs_stim.algebra.parser import as_polynomial
from bbs_stim.codes.build import build_code
from bbs_stim.codes.catalog import catalog_code, catalog_names
from bbs_stim.codes.code import Code
from bbs_stim.codes.code_distance import code_distance
from bbs_stim.codes.regions import Region

SURFACE_FAMILY = "rotated surface"
BASELINE_DECODERS = {"basis": "pymatching", "both": "pymatching-correlated"}  # by detectors


def surface_code(distance: int) -> Code:
    """The [[d^2, 1, d]] rotated surface code."""
    name = f"{distance**2},1,{distance}"
    if name in catalog_names():
        return catalog_code(name)
    code = build_code("1+x", "1+y", _rotated(distance))
    return replace(code, name=name, distance=code_distance(code))


def baseline_codes(largest_distance: int) -> list[Code]:
    """Surface codes of every odd distance from 3 to just past the given one."""
    return [surface_code(distance) for distance in range(3, max(largest_distance, 3) + 3, 2)]


def family_of(code: Code) -> str | None:
    """What the code shares with its larger and smaller kin: polynomials, boundary, method."""
    if code.recipe is None:
        return None
    a, b, shape = code.recipe.a, code.recipe.b, code.recipe.shape
    kind = f", {code.recipe.method}" * (code.recipe.method != "repaired")
    kind += ", grafted" * bool(code.recipe.grafts)
    if not isinstance(shape, Region):
        return f"a = {a}, b = {b}, {'twisted torus' if shape.twist else 'torus'}{kind}"
    is_square = shape == _rotated(shape.l1) and code.n == shape.l1**2
    if is_square and (a, b) == (as_polynomial("1+x"), as_polynomial("1+y")):
        return SURFACE_FAMILY
    return f"a = {a}, b = {b}, smooth {shape.smooth}, rough {shape.rough}{kind}"


def _rotated(distance: int) -> Region:
    return Region(distance, distance, smooth=(1, 1), rough=(1, -1))
