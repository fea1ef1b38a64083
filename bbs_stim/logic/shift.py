"""Moving a patch across the lattice, which applies a circuit of CNOTs to its logical qubits.

The patch grows to the smallest region that holds both its places, and then shrinks to the new one
(Breuckmann, Choe, Eberhardt, Pereira and Steffan, arXiv:2511.14589).
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bbs_stim.algebra.binary_sets import summands, syndromes, total
from bbs_stim.algebra.frames import Vector, as_vector, dot
from bbs_stim.codes.build import rebuild
from bbs_stim.codes.code import Code, Site
from bbs_stim.errors import InputError
from bbs_stim.logic.patches import (
    OTHER_BASIS,
    Patch,
    Support,
    Tiling,
    moved_site,
    patch_of,
    planar_recipe,
    tilings,
)
from bbs_stim.logic.protection import protection
from bbs_stim.logic.steps import Step, chosen_rounds, code_and_count, distance_of

_FARTHEST = 20


def lattice_shift(
    patches: Code | Sequence[Code], shift: Vector, *, rounds: int | None = None
) -> Step:
    """Move a patch by whole cells. Its `.action` is multiplication by x^i y^j in F2[x, y]/(a, b).

    Args:
        patches: An ungrafted planar code, or `[code, code]` to move two patches together.
        shift: The cells (i, j) to move by. Later steps act on the patch in its new place.
        rounds: How often the grown code's checks are measured. The default is the distance.
    """
    code, count = code_and_count(patches)
    i, j = shift = as_vector("the shift", shift, _FARTHEST)
    if shift == (0, 0):
        raise InputError("A shift of (0, 0) does nothing. Try (1, 0) or (0, 1).")
    rounds, tiles = chosen_rounds(code, rounds), tilings(code)
    before, grown = patch_of(code), _grown(code, shift)
    after = before.moved(shift)
    joining = {q: _basis_outside(q, before, tiles, (0, 0)) for q in grown.qubits - before.qubits}
    leaving = {q: _basis_outside(q, after, tiles, shift) for q in grown.qubits - after.qubits}
    ends = [_fixed(before, joining), _fixed(after, leaving)]
    x, z = _extended(before, "X", grown, ends[0]), _extended(after, "Z", grown, ends[1])
    others = _extended(before, "Z", grown, ends[0]), _extended(after, "X", grown, ends[1])
    if x is None or z is None or None in others:
        raise InputError(
            f"Code {code.name} cannot shift by {shift}: the corners of the grown patch do not "
            "fit its own. Try another direction, or two shifts that add up to this one."
        )
    action = np.array([[len(row & column) % 2 for column in z] for row in x], dtype=np.uint8)
    guards = [{b: protection(grown, b, fixed[OTHER_BASIS[b]]) for b in "XZ"} for fixed in ends]
    distance = min(each.distance(distance_of(code)) for end in guards for each in end.values())
    return Step(
        name=f"shift({i},{j})",
        code=code,
        patch_count=count,
        rounds=rounds,
        distance=distance,
        extra_qubits=count * len((grown.sites | after.sites) - before.sites),
        action=np.kron(np.eye(count, dtype=np.uint8), action).astype(np.uint8),
        groups=tuple((number,) for number in range(count)),
        merged=grown,
        joining=joining,
        leaving=leaving,
        shift=shift,
        ends=guards,
    )


def _grown(code: Code, shift: Vector) -> Patch:
    """The code of the smallest region that holds the patch before and after the shift."""
    recipe, region = planar_recipe(code)
    up, right = dot(region.smooth, shift), dot(region.rough, shift)
    origin = shift if up < 0 else (0, 0)  # a region's smooth strip always starts at level 0
    offset = region.offset + min(right, 0) - dot(region.rough, origin)
    shape = replace(region, l1=region.l1 + abs(up), l2=region.l2 + abs(right), offset=offset)
    grown = replace(rebuild(replace(recipe, shape=shape)), name=f"{code.name}, once grown,")
    planar_recipe(grown)
    return patch_of(grown).moved(origin)


def _basis_outside(qubit: Site, patch: Patch, tiles: Mapping[str, Tiling], place: Vector) -> str:
    """The basis in which a qubit joins or leaves: Z beyond a rough edge, and X beyond a smooth.

    One that a corner lacks takes the basis of the checks that were trimmed there.
    """
    for basis in "XZ":
        if moved_site(qubit, (-place[0], -place[1])) not in tiles[basis].strip:
            return OTHER_BASIS[basis]
    return "Z" if patch.checks["X"].keys().isdisjoint(tiles["X"].touching([qubit])) else "X"


def _fixed(patch: Patch, outside: Mapping[Site, str]) -> dict[str, list[Support]]:
    """What is known at one end of the shift: each qubit outside the patch, and its checks."""
    return {
        basis: [
            *(frozenset([qubit]) for qubit in sorted(outside) if outside[qubit] == basis),
            *patch.checks[basis].values(),
        ]
        for basis in "XZ"
    }


def _extended(
    patch: Patch, basis: str, grown: Patch, fixed: Mapping[str, Sequence[Support]]
) -> list[Support] | None:
    """A patch's logical operators, times `fixed` ones so as to be those of the grown code."""
    if not patch.qubits <= grown.qubits:
        return None
    checks, extended = grown.checks[OTHER_BASIS[basis]].values(), []
    operators, flips = patch.logicals[basis], list(syndromes(fixed[basis], checks))
    for operator, syndrome in zip(operators, syndromes(operators, checks), strict=True):
        if (members := summands(syndrome, flips)) is None:
            return None
        extended.append(operator ^ total(fixed[basis][index] for index in members))
    return extended
