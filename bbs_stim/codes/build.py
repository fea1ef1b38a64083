"""From two polynomials and a shape to a code, with every shortfall explained."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import isqrt

from bbs_stim.algebra.frames import opposite
from bbs_stim.algebra.parser import PolynomialLike, as_polynomial
from bbs_stim.algebra.roots import dimension, edge_root_count
from bbs_stim.codes.code import Code
from bbs_stim.codes.families import family_code
from bbs_stim.codes.grafts import apply_grafts
from bbs_stim.codes.periodic import periodic_code
from bbs_stim.codes.planar import planar_code
from bbs_stim.codes.recipe import Recipe
from bbs_stim.codes.regions import Region, Torus
from bbs_stim.errors import CodeWarning, InputError


def build_code(
    a: PolynomialLike,
    b: PolynomialLike,
    shape: Region | Torus,
    field: int = 2,
    *,
    repair: bool = True,
) -> Code:
    """Build the planar code that fills a `Region`, or the periodic code on a `Torus`.

    Args:
        a: The first polynomial: text, a list of exponents, or a sympy expression.
        b: The second polynomial.
        shape: The region or torus.
        field: The order of the finite field.
        repair: Whether to repair edges that break the paper's edge conditions, and to insist on
            k = kappa. With False you get the paper's Algorithm 1 as it stands; whatever is wrong
            with the result is listed in its `flaws` and raised as a `CodeWarning`.

    >>> build_code("1+x", "1+y", Region(5, 5))
    <Code '41,1': n = 41, k = 1 over GF(2)>
    """
    if not isinstance(shape, Region | Torus):
        raise InputError(f"The shape must be a Region or a Torus, as Region(12, 8), not {shape!r}.")
    first, second = as_polynomial(a, field), as_polynomial(b, field)
    code = rebuild(Recipe(first, second, shape, "repaired" if repair else "unrepaired"))
    for flaw in code.flaws:
        warnings.warn(flaw, CodeWarning, stacklevel=2)
    return code


def rebuild(recipe: Recipe) -> Code:
    """Follow a recipe, whatever its method."""
    if recipe.grafts:
        return apply_grafts(rebuild(replace(recipe, grafts=())), recipe.grafts)
    if isinstance(recipe.shape, Torus):
        return _checked_periodic_code(recipe, recipe.shape)
    if recipe.method in ("tile", "lec"):
        return family_code(recipe)
    return _checked_planar_code(recipe, recipe.shape)


def _checked_periodic_code(recipe: Recipe, torus: Torus) -> Code:
    code = periodic_code(recipe, torus)
    if code.k == 0:
        raise InputError(
            f"On the {torus}, {_pair(recipe)} encode nothing: none of their common roots has "
            "the torus's periods. Choose other lengths, or another pair."
        )
    return code


def _checked_planar_code(recipe: Recipe, region: Region) -> Code:
    kappa, repair = dimension(recipe.a, recipe.b), recipe.method == "repaired"
    no_roots = (
        f"{_pair(recipe)} have no common root with both coordinates finite and non-zero "
        "(kappa = 0), so no region protects a logical qubit. Choose another pair."
    )
    if kappa == 0 and repair:
        raise InputError(no_roots)
    code = planar_code(recipe, region)
    too_small = (
        f"The {region} is too small for {_pair(recipe)}: it gives k = {code.k}, where a large "
        f"one gives kappa = {kappa}. Enlarge it"
    )
    if code.k == 0:
        raise InputError(f"{too_small}." if kappa else no_roots)
    if repair:
        if code.k != kappa:
            raise InputError(f"{too_small}, or turn repair off to get this code as it is.")
        return code
    flaws = list(_unrepaired_edge_flaws(recipe, region))
    if code.k != kappa:
        flaws.append(
            f"This code has k = {code.k}, not kappa = {kappa}." if flaws else f"{too_small}."
        )
    return replace(code, flaws=tuple(flaws))


def _unrepaired_edge_flaws(recipe: Recipe, region: Region) -> Iterator[str]:
    for kind, normal, harm in (
        (
            "smooth",
            region.smooth,
            "X-type logical operators of bounded weight, so dX stops growing",
        ),
        ("rough", region.rough, "X checks that run its whole length, so check weights grow"),
    ):
        for inward in normal, opposite(normal):
            facing = inward if kind == "smooth" else opposite(inward)
            if count := edge_root_count(recipe.a, recipe.b, facing):
                yield (
                    f"The {kind} edge with inward normal {inward} breaks the edge condition "
                    f"(common roots on it: {count}). Unrepaired, it has {harm}."
                )


def _pair(recipe: Recipe) -> str:
    return f"a = {recipe.a} and b = {recipe.b}"


def stand_in(code: Code, cells: int) -> Code:
    """The same tiles in a region of up to about `cells` cells, or failing that the code itself."""
    if code.recipe is None or not isinstance(region := code.recipe.shape, Region):
        return code
    side = isqrt(cells * region.period)
    region = replace(region, l1=min(region.l1, side), l2=min(region.l2, side))
    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        if (smaller := rebuild(replace(code.recipe, shape=region, grafts=()))).k:
            return smaller
    return code
