"""The search for the fewest physical qubits at a logical error rate."""

import time
import warnings
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import Any

from bbs_stim.circuits.memory import COUPLERS
from bbs_stim.circuits.noise import Noise
from bbs_stim.circuits.predictor import CALIBRATIONS, require_predictable
from bbs_stim.codes.graft_search import MAX_GRAFTED_QUBITS
from bbs_stim.codes.serialization import Record
from bbs_stim.errors import InputError, require_choice, require_integer, require_number
from bbs_stim.formats.files import save_code
from bbs_stim.formats.text import as_path
from bbs_stim.sampling.memories import NoiseModel, NoiseSweep
from bbs_stim.search.candidates import Goal
from bbs_stim.search.confirmation import chosen_decoder
from bbs_stim.search.cost_phases import CostSearch, Design
from bbs_stim.search.cost_state import open_cost_state
from bbs_stim.search.family_lists import families
from bbs_stim.search.query import Wanted, make_query
from bbs_stim.search.search_codes import file_of
from bbs_stim.status import status_line
from bbs_stim.workers.executors import open_workers

_LIGHTEST, _HEAVIEST = 4, 12
_SAMPLES = 2000  # if there is no timeout either
_RANKING_SHARE = 0.6  # of a time limit, if there is sampling to follow
_STRENGTH_FACTORS = 1.25, 1.5, 2, 2.5, 3, 4, 5, 7, 10, 15, 20, 30, 50
_LISTED = 5


def search_by_cost(
    *,
    target: float,
    p: float,
    noise: NoiseModel = "uniform",
    couplers: str = "long",
    longest_coupler: float | None = None,
    max_degree: int | None = None,
    decoder: str = "relay-correlated",
    k: Wanted | None = None,
    max_n: int = 1000,
    weights: int | tuple[int, int] = (6, 11),
    degree: int = 2,
    samples: int | None = None,
    seed: int = 0,
    confirm: int = 3,
    max_shots: int = 1_000_000,
    max_errors: int = 40,
    timeout: float | None = None,
    out: str | Path | None = None,
    processes: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> list[Design]:
    """Search for the planar codes that reach a logical error rate in the fewest physical qubits.

    Args:
        target: The rate to reach, per logical qubit per round, in either basis.
        p: The noise strength.
        noise: A model's name, or a function from p to a `Noise`. It must have noisy gates.
        couplers: "long", or "nearest" for codes that are read off short routes.
        longest_coupler: In nearest-neighbour steps. The chip is then laid out for reach.
        max_degree: The most couplers on any one qubit.
        decoder: "relay-correlated" or "relay".
        k: The least k, or the least and the greatest.
        max_n: The largest n.
        weights: The weight of the checks, or the least and the greatest.
        degree: For long couplers, each polynomial's exponents lie from -degree to degree.
        samples: How many families to try: by default 2,000, or all that a `timeout` allows.
        seed: Seeds the choice of polynomials for long couplers.
        confirm: How many of the cheapest codes to sample.
        max_shots: Of each basis. A code that would fail too few is sampled at a higher p.
        max_errors: Sampling a code stops at about this many.
        timeout: Seconds after which to stop, give or take a few. Sampling gets the last 40%.
        out: A folder for the codes, and for the state from which the search resumes. It may be
            resumed with other weights, degree, samples, seed or limits on sampling.
        processes: How many processes to use; one a core by default.
        scheduler: A Dask scheduler's address, or a `distributed.Client`.
        progress: Whether to show progress on stderr.

    Returns:
        The cheapest five, or `confirm` if that is more, cheapest first. Each says whether its rate
        is measured, extrapolated or only predicted.
    """
    seconds = inf if timeout is None else require_number("timeout, in seconds,", timeout, 0)
    start, query = time.time(), make_query(k, None, max_n, None, longest_coupler)
    goal = Goal(
        target=require_number("target, a rate,", target, 1e-30, 0.01),
        noises=_noises(noise, p),
        couplers=require_choice("couplers", couplers, COUPLERS),
        decoder=require_choice("The decoder of a search", decoder, tuple(CALIBRATIONS)),
        dimensions=query.dimensions,
        weights=_weights(weights, couplers, max_degree),
        max_n=require_integer("A search's max_n", max_n, 1, MAX_GRAFTED_QUBITS),
        longest_coupler=query.longest_coupler,
        max_degree=inf if max_degree is None else max_degree,
    )
    limit = _SAMPLES if timeout is None else inf
    if samples is not None:
        limit = require_integer("samples", samples, 1, 10**12)
    confirm = require_integer("confirm", confirm, 0, 1000)
    max_shots = require_integer("max_shots", max_shots, 1, 10**15)
    max_errors = require_integer("max_errors", max_errors, 1, 10**15)
    listing = families(goal, degree, require_integer("seed", seed, 0, 2**63))
    folder = None if out is None else as_path(out)
    with (
        open_workers(processes=processes, scheduler=scheduler) as workers,
        open_cost_state(_settings(goal), repr(chosen_decoder(goal).settings), folder) as state,
        status_line(progress) as show,
    ):
        search = CostSearch(goal, state, workers, show, max_shots, max_errors)
        search.rank(listing, limit, start + seconds * (_RANKING_SHARE if confirm else 1))
        if confirm:
            search.confirm(confirm, start + seconds)
        designs = search.designs(max(_LISTED, confirm))
    if folder:
        for design in designs:
            save_code(design.code, file_of(design.code, folder))
    if search.cut_short:
        advice = f"Run it again to go on from {folder}." if folder else "Give it longer."
        warnings.warn(f"The search ran out of time, so may be incomplete. {advice}", stacklevel=2)
    return designs


def _noises(noise: NoiseModel, p: float) -> dict[float, Noise]:
    """The noise at p, and at as many higher strengths as the model has."""
    noises = dict(NoiseSweep.of(noise, [p]).swept)
    require_predictable(*noises.values())
    with suppress(InputError):
        for factor in _STRENGTH_FACTORS:
            noises |= NoiseSweep.of(noise, [p * factor]).swept
    return noises


def _weights(weights: int | tuple[int, int], couplers: str, max_degree: int | None) -> range:
    """With long couplers, a qubit has as many as a check's weight."""
    given = weights if isinstance(weights, tuple | list) else (weights, weights)
    ends = [require_integer("A check's weight", end, _LIGHTEST, _HEAVIEST) for end in given]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"weights is one weight, or the least and the greatest, not {weights!r}.")
    if max_degree is None:
        return range(ends[0], ends[1] + 1)
    is_long = couplers.lower() == "long"
    most = require_integer(
        "With these weights, max_degree", max_degree, ends[0] if is_long else 3, 99
    )
    return range(ends[0], (min(ends[1], most) if is_long else ends[1]) + 1)


def _settings(goal: Goal) -> Record:
    """What a resumed search must keep, because it decides what a candidate costs."""
    limits = {"longest_coupler": goal.longest_coupler, "max_degree": goal.max_degree}
    return {
        "target": goal.target,
        "noise": repr(goal.noises[goal.p]),
        "p": goal.p,
        "couplers": goal.couplers,
        "decoder": goal.decoder,
        "k": [goal.dimensions[0], goal.dimensions[-1]],
        "max_n": goal.max_n,
        **{name: None if value == inf else round(value, 6) for name, value in limits.items()},
    }
