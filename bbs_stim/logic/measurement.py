"""Measuring a product of logical operators, and a CNOT made of such measurements."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice

import numpy as np

from bbs_stim.algebra.binary_sets import total
from bbs_stim.algebra.frames import Vector
from bbs_stim.codes.code import Code
from bbs_stim.errors import InputError, require_integer
from bbs_stim.logic.ancilla_regions import Added, Stretch, single_patch_regions, two_patch_regions
from bbs_stim.logic.merging import Merge, merge
from bbs_stim.logic.patches import OTHER_BASIS, Patch, patch_of, tilings, together
from bbs_stim.logic.steps import Step, chosen_rounds, code_and_count, distance_of, product_name

_BATCH = 150


def logical_measurement(
    patches: Code | Sequence[Code], operator: str, *, rounds: int | None = None
) -> Step:
    """Measure a product of logical X operators, or of Z operators, and disturb nothing else.

    Of the ancilla regions tried, it takes the smallest that provably keeps the code's distance.

    Args:
        patches: An ungrafted planar code, or `[code, code]` for two neighbouring patches.
        operator: Such as "X0*X3", for rows of `code.lx`. A second patch's are numbered on from k.
        rounds: How often the merged code's checks are measured. The default is the distance.

    >>> from bbs_stim.codes.catalog import catalog_code
    >>> logical_measurement(catalog_code("42,6,4"), "X0*X3").distance
    4
    """
    code, count = code_and_count(patches)
    name = product_name(*parse_product(operator, count * code.k))
    return measurement_step(code, count, name, chosen_rounds(code, rounds))


@lru_cache(maxsize=64)
def measurement_step(
    code: Code, count: int, name: str, rounds: int, neighbour: Vector | None = None
) -> Step:
    """`logical_measurement` on `count` patches, with the second at `neighbour` if that is given."""
    basis, indices = parse_product(name, count * code.k)
    group = tuple(sorted({index // code.k for index in indices}))
    patch = patch_of(code)
    stretch = Stretch(patch, tilings(code), basis)
    neighbour = neighbour or stretch.neighbour
    parts = [patch, patch.moved(neighbour)][: len(group)]
    factors = [
        total(part.logicals[basis][i % code.k] for i in indices if i // code.k == number)
        for number, part in zip(group, parts, strict=True)
    ]
    if len(group) == 2:
        regions = [two_patch_regions(stretch, factors, neighbour)]
    else:
        regions = [single_patch_regions(stretch, factors[0], side) for side in (-1, 1)]
    apart, distance = together(parts), distance_of(code)
    found = next(_keeping(distance, stretch, apart, regions), None)
    if found is None:
        raise InputError(
            f"No ancilla region that was tried measures {name} on code {code.name} and keeps the "
            f"distance {distance}. Try another product, or another region for its polynomials."
        )
    ancilla = dict.fromkeys(sorted(found.joining), OTHER_BASIS[basis])
    return Step(
        name=name,
        code=code,
        patch_count=count,
        rounds=rounds,
        distance=distance,
        extra_qubits=len(found.patch.sites - apart.sites),
        action=np.eye(count * code.k, dtype=np.uint8),
        groups=(group,),
        merged=found.patch,
        joining=ancilla,
        leaving=ancilla,
        basis=basis,
        gauges=found.light_gauges(),
        neighbour=neighbour if len(group) == 2 else None,
    )


def logical_cnot(
    patches: Code | Sequence[Code],
    control: int,
    target: int,
    ancilla: int,
    *,
    rounds: int | None = None,
) -> list[Step]:
    """A CNOT between two logical qubits, as four measurements. The `ancilla` loses its state.

    With a for the ancilla, they are Xa, Zc*Za, Xa*Xt and Za. That is a CNOT followed by Z on the
    control if the first and third outcomes differ, and X on the target if the other two do.
    `logic_circuit` folds those corrections into its observables.
    """
    code, count = code_and_count(patches)
    roles = {"control": control, "target": target, "ancilla": ancilla}
    c, t, a = (require_integer(f"The {r}", q, 0, count * code.k - 1) for r, q in roles.items())
    if len({c, t, a}) < 3:
        raise InputError(f"The control, target and ancilla must all differ, not {c}, {t} and {a}.")
    products = f"X{a}", f"Z{c}*Z{a}", f"X{a}*X{t}", f"Z{a}"
    return [logical_measurement(patches, product, rounds=rounds) for product in products]


def parse_product(text: str, logical_qubits: int) -> tuple[str, list[int]]:
    """The basis of a product of logical operators, and the qubits that it acts on.

    >>> parse_product("z3 * Z0", 6)
    ('Z', [0, 3])
    """
    pattern = r"[XYZ][0-9]{1,9}(\s*\*?\s*[XYZ][0-9]{1,9})*"
    if not isinstance(text, str) or not re.fullmatch(pattern, text.strip().upper()):
        raise InputError(f"The operator must be a product such as 'X0*X3', not {text!r:.60}.")
    bases = set(re.findall("[XYZ]", text.upper()))
    if bases not in ({"X"}, {"Z"}):
        raise InputError(f"Only a product of X operators, or of Z, can be measured, not {text!r}.")
    indices = sorted(map(int, re.findall("[0-9]+", text)))
    if indices[-1] >= logical_qubits:
        raise InputError(
            f"{text!r} names logical qubit {indices[-1]}, but they run from 0 to "
            f"{logical_qubits - 1}."
        )
    if len(set(indices)) < len(indices):
        raise InputError(f"{text!r} names a logical qubit twice. Name each one once.")
    return bases.pop(), indices


def _keeping(
    distance: int, stretch: Stretch, patch: Patch, regions: Iterable[Iterator[Added]]
) -> Iterator[Merge]:
    """The merged codes that have this distance, the smallest of each batch of regions first."""

    def size(added: Added) -> int:
        return len(frozenset().union(*added.values()) - patch.qubits)

    seen = set()
    while batch := [added for each in regions for added in islice(each, _BATCH)]:
        for added in sorted(batch, key=size):
            if (key := frozenset(added.values())) in seen:
                continue
            seen.add(key)
            merged = merge(patch, stretch.tiles, stretch.basis, added)
            if merged is not None and merged.protection.reaches(distance):
                yield merged
