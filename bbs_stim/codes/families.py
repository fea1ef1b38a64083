"""The constructions that the paper compares with its own. Periodic codes come from `build_code`."""

import warnings
from dataclasses import replace
from itertools import product
from typing import Any

from scipy.sparse import csr_matrix, hstack, identity, kron

from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.matrices import Matrix, as_matrix
from bbs_stim.algebra.parser import PolynomialLike, as_polynomial
from bbs_stim.algebra.roots import dimension
from bbs_stim.algebra.tile_rules import tile_box, tile_faults
from bbs_stim.codes.code import Code
from bbs_stim.codes.generators import Group, code_from_groups
from bbs_stim.codes.lec import open_boundary_code
from bbs_stim.codes.recipe import Method, Recipe
from bbs_stim.codes.regions import Region
from bbs_stim.codes.tiles import EDGES, site_in, x_tile, z_tile
from bbs_stim.errors import CodeWarning, InputError
from bbs_stim.limits import MAX_CHECKS, MAX_ENTRIES, MAX_QUBITS


def hypergraph_product(h1: Any, h2: Any, field: int = 2) -> Code:
    """The hypergraph product of two classical codes, given by any dense or sparse check matrices.

    H_X = (H1 x I, I x H2^T) and H_Z = (I x H2, -H1^T x I), with x the Kronecker product. For
    banded matrices this is `build_code` of a polynomial in x and one in y, which has a lattice too.

    >>> repetition = [[1, 1, 0], [0, 1, 1]]
    >>> hypergraph_product(repetition, repetition)
    <Code '13,1': n = 13, k = 1 over GF(2)>
    """
    gf = finite_field(field)
    first, second = as_matrix(h1, gf, name="h1"), as_matrix(h2, gf, name="h2")
    (r1, n1), (r2, n2) = first.shape, second.shape
    for what, size, limit in (
        ("qubits", n1 * n2 + r1 * r2, MAX_QUBITS),
        ("checks of one type", max(r1 * n2, n1 * r2), MAX_CHECKS),
        ("non-zero entries", first.nnz * max(r2, n2) + second.nnz * max(r1, n1), MAX_ENTRIES),
    ):
        if size > limit:
            raise InputError(
                f"The product of a {r1}x{n1} and a {r2}x{n2} matrix has {size:,} {what}; "
                f"the limit is {limit:,}. Choose smaller matrices."
            )
    minus_first = first.copy()
    minus_first.data[:] = [gf.neg(value) for value in first.data.tolist()]
    hx = hstack([kron(first, _identity(n2)), kron(_identity(r1), second.T)])
    hz = hstack([kron(_identity(n1), second), kron(minus_first.T, _identity(r2))])
    return Code(csr_matrix(hx), csr_matrix(hz), field=gf.order)


def tile_code(a: PolynomialLike, b: PolynomialLike, region: Region, field: int = 2) -> Code:
    """The tile code of Steffan, Choe, Breuckmann, Pereira and Eberhardt.

    Args:
        a: The tile's horizontal edges: a list of positions (i, j), or a polynomial.
        b: The tile's vertical edges. Unlike `build_code`, this construction cares where a and b
            sit in their common box.
        region: An upright rectangle, `Region(rows, columns)`, of cells with two qubits each.
        field: The order of the finite field.

    Tiles that fail the validity test (`analyze(a, b).tile_faults`) still give their code, with
    the reasons in its `flaws` and in a `CodeWarning`.

    >>> tile_code([(0, 0), (2, 1), (2, 2)], [(0, 2), (1, 2), (2, 0)], Region(12, 12))
    <Code '288,8': n = 288, k = 8 over GF(2)>
    """
    return _build_and_warn(a, b, region, field, "tile")


def lec_code(a: PolynomialLike, b: PolynomialLike, region: Region, field: int = 2) -> Code:
    """The open-boundary code of Liang, Eberhardt and Chen: the paper's Algorithm 2, ungrafted.

    The arguments are those of `build_code`. If corner promotion cannot reach k = kappa, as in
    too small a region, the code says so in its `flaws` and in a `CodeWarning`.

    >>> lec_code("1+x+x^-1y^-2", "1+y+xy^-1", Region(8, 6))
    <Code '88,6': n = 88, k = 6 over GF(2)>
    """
    return _build_and_warn(a, b, region, field, "lec")


def family_code(recipe: Recipe) -> Code:
    """Follow a recipe whose method is "tile" or "lec", and list the result's flaws."""
    region = recipe.shape
    if not isinstance(region, Region):
        raise InputError(f"The region must be a Region, as Region(12, 8), not {region!r}.")
    kappa, flaws = dimension(recipe.a, recipe.b), []
    if recipe.method == "tile":
        code = _placed_tiles(recipe, region)
        if faults := tile_faults(recipe.a, recipe.b):
            flaws.append(
                f"These are not valid tiles: {'; '.join(faults)}. So the distance may not grow "
                "with the region; build_code needs no such conditions."
            )
    else:
        code = open_boundary_code(recipe, region)
    if code.k == 0:
        advice = "Enlarge the region." if kappa else "As kappa = 0, choose another pair."
        raise InputError(
            f"In the {region}, a = {recipe.a} and b = {recipe.b} encode nothing. {advice}"
        )
    if code.k != kappa:
        flaws.append(f"In the {region} this code has k = {code.k}, not kappa = {kappa}.")
    return replace(code, flaws=tuple(flaws))


def _build_and_warn(
    a: PolynomialLike, b: PolynomialLike, region: Region, field: int, method: Method
) -> Code:
    code = family_code(Recipe(as_polynomial(a, field), as_polynomial(b, field), region, method))
    for flaw in code.flaws:
        warnings.warn(flaw, CodeWarning, stacklevel=3)
    return code


def _placed_tiles(recipe: Recipe, region: Region) -> Code:
    """X tiles wherever their box fits between left and right, Z tiles between bottom and top."""
    if region != Region(region.l1, region.l2):
        raise InputError(
            f"Tile codes fill upright rectangles, not the {region}. Use "
            f"Region({region.l1}, {region.l2}), or build_code for tilted boundaries."
        )
    qubits = [
        site_in(cell, edge)
        for cell in product(range(region.l2), range(region.l1))
        for edge in EDGES
    ]
    (left, right), (bottom, top) = tile_box(recipe.a, recipe.b)
    x, z = x_tile(recipe.a, recipe.b), z_tile(recipe.a, recipe.b)
    x_cells = [(i, j) for i, j in x.touching(qubits) if right <= i < region.l2 + left]
    z_cells = [(i, j) for i, j in z.touching(qubits) if -bottom <= j < region.l1 - top]
    return code_from_groups(recipe, qubits, Group(x, x_cells), Group(z, z_cells))


def _identity(size: int) -> Matrix:
    return csr_matrix(identity(size, dtype=int))
