"""A planar code as sets of lattice sites, which can be moved, joined and cut.

Sites are those of `Lattice`. Everything here takes a basis, "X" or "Z", and treats both alike.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from bbs_stim.algebra.fields import finite_field
from bbs_stim.algebra.frames import Vector
from bbs_stim.algebra.matrices import Matrix, from_rows
from bbs_stim.codes.code import Code, Site, require_circuit_code
from bbs_stim.codes.recipe import Recipe
from bbs_stim.codes.regions import Region
from bbs_stim.codes.tiles import Strip, Tile, cell_of, numbered, site_in, x_tile, z_tile
from bbs_stim.errors import InputError

OTHER_BASIS = {"X": "Z", "Z": "X"}
Support = frozenset[Site]
Checks = Mapping[Site, Support]  # by the site of the ancilla


@dataclass(frozen=True, eq=False)
class Patch:
    """Data qubits, and for each basis the checks and logical operators on them."""

    qubits: Support
    checks: Mapping[str, Checks]
    logicals: Mapping[str, Sequence[Support]]

    @property
    def sites(self) -> Support:
        """The sites of all qubits, ancillas included."""
        return self.qubits.union(*self.checks.values())

    def moved(self, cells: Vector) -> "Patch":
        """The same patch, translated."""

        def move(support: Support) -> Support:
            return frozenset(moved_site(site, cells) for site in support)

        checks = {
            basis: {moved_site(site, cells): move(check) for site, check in own.items()}
            for basis, own in self.checks.items()
        }
        logicals = {basis: [*map(move, own)] for basis, own in self.logicals.items()}
        return Patch(move(self.qubits), checks, logicals)

    def matrix(self, supports: Iterable[Support]) -> Matrix:
        """One row for each operator, with the qubits in the order that a `Code` gives them."""
        columns = numbered(self.qubits)
        rows = [{columns[site]: 1 for site in support} for support in supports]
        return from_rows(rows, len(columns), finite_field(2))


class Tiling(NamedTuple):
    """How one basis's tiles fill a region.

    They are whole across `strip`, in which their cells have the `levels`. Along it they go on
    beyond the patch, which trims them. For Z this is the smooth strip, and for X the rough one.
    """

    tile: Tile
    strip: Strip
    levels: range

    def at(self, site: Site) -> Support:
        """The whole tile of the ancilla at `site`."""
        return frozenset(self.tile.at(cell_of(site)))

    def touching(self, qubits: Iterable[Site]) -> list[Site]:
        """The ancillas whose tiles act on any of these qubits."""
        return [site_in(cell, self.tile.part) for cell in self.tile.touching(qubits)]


def tilings(code: Code) -> dict[str, Tiling]:
    """The X and the Z tiling of a code's region."""
    recipe, region = planar_recipe(code)
    x, z = x_tile(recipe.a, recipe.b), z_tile(recipe.a, recipe.b)
    x_levels = x.fitting(region.rough, range(region.offset, region.offset + region.l2))
    z_levels = z.fitting(region.smooth, range(region.l1))
    return {
        "X": Tiling(x, x.swept(region.rough, x_levels), x_levels),
        "Z": Tiling(z, z.swept(region.smooth, z_levels), z_levels),
    }


def planar_recipe(code: Code) -> tuple[Recipe, Region]:
    """The recipe and region of a code that logic can use. Any other code is refused."""
    require_circuit_code(code)
    recipe, lattice = code.recipe, code.lattice
    if recipe is None or lattice is None:
        flaw = "is only a pair of matrices, with no polynomials to grow it by"
    elif not isinstance(recipe.shape, Region):
        flaw = "is periodic, so it has no edge at which to grow"
    elif recipe.grafts:
        flaw = "is grafted"
    elif not {*lattice.x_kinds, *lattice.z_kinds} <= {"bulk", "trimmed"}:
        flaw = "has repaired checks, which are no part of any tile"
    elif code.flaws:
        flaw = "has flaws from its construction"
    else:
        return recipe, recipe.shape
    raise InputError(
        f"Code {code.name} {flaw}. Logical operations need a planar code whose every check is a "
        "tile or part of one, such as 78,8,6."
    )


def patch_of(code: Code) -> Patch:
    """The code where its lattice puts it."""
    lattice = code.lattice
    assert lattice is not None

    def supports(matrix: Matrix) -> list[Support]:
        sites = [lattice.qubits[column] for column in matrix.indices.tolist()]
        return [frozenset(sites[start:stop]) for start, stop in pairwise(matrix.indptr.tolist())]

    checks = {
        "X": dict(zip(lattice.x_checks, supports(code.hx), strict=True)),
        "Z": dict(zip(lattice.z_checks, supports(code.hz), strict=True)),
    }
    logicals = {"X": supports(code.lx), "Z": supports(code.lz)}
    return Patch(frozenset(lattice.qubits), checks, logicals)


def together(patches: Collection[Patch]) -> Patch:
    """Separate patches as one, with their logical operators numbered on."""
    return Patch(
        frozenset().union(*(patch.qubits for patch in patches)),
        {b: {s: c for patch in patches for s, c in patch.checks[b].items()} for b in "XZ"},
        {b: [operator for patch in patches for operator in patch.logicals[b]] for b in "XZ"},
    )


def moved_site(site: Site, cells: Vector) -> Site:
    """The site so many cells away."""
    return site[0] + 2 * cells[0], site[1] + 2 * cells[1]
