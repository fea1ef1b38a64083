"""A code's main facts, for people and for scripts."""

from collections import Counter
from typing import Any

from bbs_stim.codes.code import Code
from bbs_stim.codes.serialization import recipe_record


def summary(code: Code) -> dict[str, Any]:
    """The facts as JSON values."""
    return {
        "name": code.name,
        "n": code.n,
        "k": code.k,
        "field": code.field,
        "weight": code.weight,
        "checks": _check_counts(code),
        "recipe": code.recipe and recipe_record(code.recipe),
        "flaws": code.flaws,
    }


def summary_text(code: Code) -> str:
    """The facts as a few lines."""
    lines = [f"[[{code.n},{code.k}]] code over GF({code.field}), check weight {code.weight}"]
    if code.recipe:
        lines.append(f"a = {code.recipe.a}, b = {code.recipe.b}, on the {code.recipe.shape}")
    for basis, counts in _check_counts(code).items():
        kinds = ", ".join(f"{count} {kind}" for kind, count in counts.items())
        lines.append(f"{basis.upper()} checks: {kinds}")
    return "\n".join(lines)


def _check_counts(code: Code) -> dict[str, dict[str, int]]:
    if code.lattice is None:
        return {"x": {"unplaced": code.hx.shape[0]}, "z": {"unplaced": code.hz.shape[0]}}
    x, z = (Counter[str](sorted(kinds)) for kinds in (code.lattice.x_kinds, code.lattice.z_kinds))
    return {"x": x, "z": z}
