"""The search for short planar codes: try the pairs, graft the best regions, prove the shortest."""

import time
import warnings
from collections.abc import Iterable
from dataclasses import replace
from math import inf, isqrt
from pathlib import Path
from typing import Any

from bbs_stim.algebra.frames import opposite
from bbs_stim.algebra.parser import PolynomialLike, as_polynomial
from bbs_stim.algebra.roots import dimension
from bbs_stim.codes.code import Code
from bbs_stim.codes.graft_search import MAX_GRAFTED_QUBITS
from bbs_stim.errors import InputError, require_integer, require_number
from bbs_stim.formats.files import load_code, save_code
from bbs_stim.formats.text import as_path
from bbs_stim.search.orientations import FIRST_DISTANCE, NEAR_RECORD, OrientationSearch
from bbs_stim.search.phases import SearchRun
from bbs_stim.search.polynomial_pairs import Pair, pair_classes
from bbs_stim.search.query import Query, Wanted, make_query
from bbs_stim.search.region_growth import SearchStats
from bbs_stim.search.state import open_state
from bbs_stim.status import status_line
from bbs_stim.workers.executors import open_workers

_SPARE_K = 2  # how far above a least k the search looks
_MAX_WEIGHT = 8  # of one polynomial


def search_codes(
    *,
    k: Wanted | None = None,
    d: Wanted | None = None,
    max_n: int = 300,
    weight: int | tuple[int, int] = 6,
    longest_coupler: float | None = None,
    pair: tuple[PolynomialLike, PolynomialLike] | None = None,
    degree: int = 2,
    tilts: bool = True,
    repair: bool = False,
    samples: int | None = None,
    seed: int = 0,
    graft: int = 0,
    timeout: float | None = None,
    out: str | Path | None = None,
    processes: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> list[Code]:
    """Search binary polynomial pairs for the shortest planar code of each k and d.

    Args:
        k: The least k (the search also tries the next two), or the least and the greatest.
        d: The distance to reach, or a range of them. The default is each from 4 up.
        max_n: The largest n.
        weight: The heaviest check, split evenly between a and b; or their two weights.
        longest_coupler: In nearest-neighbour steps, when the chip is laid out for reach.
        pair: Two polynomials, to search their regions alone. They settle k and the weight.
        degree: Each polynomial is 1 plus monomials with exponents from -degree to degree.
        tilts: Whether to try all normals, or only the plain and the rotated region.
        repair: Whether to try edges that need repair too, which is much slower.
        samples: Try this many random classes of pairs instead of all.
        seed: Seeds the samples.
        graft: How many of the shortest regions of each k and d to graft.
        timeout: Seconds after which to stop, give or take a few. The last fifth is kept for proofs,
            and a warning names any code that there was no time to prove.
        out: A folder for the codes, and for the state from which the search resumes. It may be
            resumed with another degree, samples, seed, graft or split of the weight.
        processes: How many processes to use; one a core by default.
        scheduler: A Dask scheduler's address, or a `distributed.Client`.
        progress: Whether to show progress on stderr.

    Returns:
        For each k and d the shortest regular code, and the shortest grafted one if it is shorter,
        in order of n. Every one is built in full and has its distances proved exactly.
    """
    seconds = inf if timeout is None else require_number("timeout, in seconds,", timeout, 0)
    start, given = time.time(), None
    if pair is not None:
        given, k = _given_pair(pair, k)
        weight = len(given[0]), len(given[1])
    weights = _weights(weight)
    query = _bounded(make_query(k, d, max_n, sum(weights), longest_coupler), k, d)
    graft = require_integer("graft", graft, 0, 10**6)
    if samples is not None:
        samples = require_integer("samples", samples, 1, 10**12)
    drawing = None if samples is None else require_integer("seed", seed, 0, 2**63)
    classes: Iterable[Pair | None] = [given]
    if not given:
        dimensions = query.dimensions
        classes = pair_classes(
            weights, degree, dimensions, tilts=tilts, seed=drawing, samples=samples, pauses=True
        )
    longest = int(NEAR_RECORD * query.max_n)  # grafting may bring such regions within max_n
    search = OrientationSearch(
        query.dimensions, query.distances, longest, bool(tilts), bool(repair), SearchStats()
    )
    folder = None if out is None else as_path(out)
    with (
        open_workers(processes=processes, scheduler=scheduler) as workers,
        open_state(_settings(query, search, given), folder) as state,
        status_line(progress) as show,
    ):
        run = SearchRun(search, query, state, workers, start, start + seconds, show)
        run.search_pairs(classes)
        run.graft(graft)
        codes = run.prove()
    if folder:
        for code in codes:
            save_code(code, file_of(code, folder))
    if run.cut_short or run.unproved:
        warnings.warn(_what_is_left(run, folder), stacklevel=2)
    return codes


def file_of(code: Code, folder: Path) -> Path:
    """Where a code is saved: as n-k-d.json, unless something else has that name already."""
    path = folder / f"{code.name.replace(',', '-')}.json"
    try:
        if not path.exists() or load_code(path).digest == code.digest:
            return path
    except InputError:
        pass
    return path.with_stem(f"{path.stem}-{code.digest}")


def _what_is_left(run: SearchRun, folder: Path | None) -> str:
    text = "The search ran out of time, so may be incomplete. "
    if run.unproved:
        names = ", ".join(f"[[{n},{k},{d}]]" for n, k, d in run.unproved)
        text += f"Found but not proved, and so left out: {names}. "
    if folder is None:
        return text + "Give it longer."
    return text + f"Run it again to go on from {folder}; a step that was cut short starts afresh."


def _given_pair(
    pair: tuple[PolynomialLike, PolynomialLike], k: Wanted | None
) -> tuple[Pair, Wanted]:
    """The supports of the user's pair, and its kappa as the only k to try."""
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError(f"pair must be two polynomials, as ('1+x', '1+y'), not {pair!r}.")
    a, b = map(as_polynomial, pair)
    kappa = dimension(a, b)
    if kappa not in make_query(k).dimensions:
        raise InputError(
            f"Every region of a = {a} and b = {b} has k = {kappa}. Choose another pair"
            f"{', or leave k out' if kappa else ''}."
        )
    first, second = (p.shifted(opposite(p.support[0])).support for p in (a, b))
    return (first, second), (kappa, kappa)


def _weights(weight: int | tuple[int, int]) -> tuple[int, int]:
    if not isinstance(weight, tuple | list):
        total = require_integer("weight", weight, 4, 2 * _MAX_WEIGHT)
        return total // 2, total - total // 2
    if len(weight) != 2:
        raise InputError(f"weight is one number, or one for each polynomial, not {weight!r}.")
    first, second = (require_integer("A polynomial's weight", w, 2, _MAX_WEIGHT) for w in weight)
    return first, second


def _bounded(query: Query, k: Wanted | None, d: Wanted | None) -> Query:
    """Close the open ends of a query, since a search cannot try every k and d."""
    if k is None:
        raise InputError("A search needs k, or else a pair of polynomials.")
    require_integer("A search's max_n", query.max_n, 1, MAX_GRAFTED_QUBITS)
    dimensions, distances = query.dimensions, query.distances
    if not isinstance(k, tuple | list):
        dimensions = dimensions[: _SPARE_K + 1]
    if d is None:
        distances = range(FIRST_DISTANCE, max(FIRST_DISTANCE, 2 * isqrt(query.max_n)) + 1)
    elif not isinstance(d, tuple | list):
        distances = distances[:1]
    require_integer("A search's d", distances.start, 2, query.max_n if d else FIRST_DISTANCE)
    return replace(query, dimensions=dimensions, distances=distances)


def _settings(query: Query, search: OrientationSearch, pair: Pair | None) -> dict[str, object]:
    """What a resumed search must keep, because it decides what searching a pair gives."""
    reach = query.longest_coupler
    return {
        "k": [query.dimensions[0], query.dimensions[-1]],
        "d": [query.distances[0], query.distances[-1]],
        "max_n": query.max_n,
        "weight": query.weight,
        "longest_coupler": None if reach == inf else round(reach, 6),
        "tilts": search.tilts,
        "repair": search.repair,
        "pair": pair and [[list(term) for term in support] for support in pair],
    }
