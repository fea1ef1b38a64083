"""The logical operators through which a circuit is likeliest to fail at low noise."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from bbs_stim.distance.clusters import grow_clusters
from bbs_stim.distance.light_logicals import NO_STOP, central_cut
from bbs_stim.distance.tanner import Indices, Supports, Tanner, tanner_graph
from bbs_stim.sampling.rare_events.fault_model import FaultModel
from bbs_stim.sampling.rare_events.fault_sets import Floats

_STEPS_PER_CALL = 2_000_000  # under a second, since compiled code cannot be interrupted
_HEAVIEST = 200


def likely_logicals(
    model: FaultModel, limit: int, steps: int, pause: Callable[[], None] = lambda: None
) -> Supports:
    """Up to `limit` light logical operators, each a row of the model's classes padded with -1.

    Each separate block is searched for ever heavier ones, until it has its share of `limit` or has
    taken its share of `steps`. The answer depends on nothing else. `pause` is called often.
    """
    checks, flips = model.basis_checks[model.likeliest], model.flips[model.likeliest]
    blocks = connected_components(checks.astype(bool) @ checks.T.astype(bool))[1]
    observed = np.unique(blocks[flips.getnnz(axis=1) > 0])
    lists = []
    for block in observed:
        classes = np.flatnonzero(blocks == block)
        graph = tanner_graph(csr_matrix(checks[classes].T), csr_matrix(flips[classes].T))
        found = _lightest(graph, 1 + limit // len(observed), steps // len(observed), pause)
        lists.append(np.where(found < 0, -1, classes[found]))
    return padded(lists)


def has_logical(model: FaultModel) -> bool:
    """Whether any set of faults flips an observable and no detector."""
    checks = csr_matrix(model.symptoms[:, : model.detectors].T)
    return len(central_cut(tanner_graph(checks, csr_matrix(model.flips.T)))) > 0


def log_weights(model: FaultModel, logicals: Supports) -> Floats:
    """The logarithm of about how often an ideal decoder fails by way of each logical operator.

    It is the Bhattacharyya bound: the product of 2 sqrt(p (1 - p)) over the operator's classes.
    """
    chances = -np.expm1(-2 * model.class_rates) / 2
    return np.asarray(np.append(np.log(4 * chances * (1 - chances)) / 2, 0)[logicals].sum(axis=1))


def padded(lists: list[Supports]) -> Supports:
    """The rows of several arrays, padded with -1 to one width."""
    width = max((each.shape[1] for each in lists), default=1)
    rows = [np.pad(a, [(0, 0), (0, width - a.shape[1])], constant_values=-1) for a in lists]
    return np.concatenate([np.empty((0, width), np.int32), *rows]).astype(np.int32)


def _lightest(graph: Tanner, limit: int, steps: int, pause: Callable[[], None]) -> Supports:
    """All the logicals up to some weight, and those of the next that the limits allow."""
    seeds, lists = central_cut(graph), []
    for weight in range(1, min(len(graph.labels), _HEAVIEST) + 1):
        room = limit - sum(map(len, lists))
        found, used, complete = _of_weight(graph, seeds, weight, limit, steps, pause)
        lists.append(found[np.random.default_rng(0).permutation(len(found))[:room]])
        steps -= used
        if not complete or len(found) >= room:
            break
    return padded([each for each in lists if len(each)])


def _of_weight(
    graph: Tanner, seeds: Indices, weight: int, limit: int, steps: int, pause: Callable[[], None]
) -> tuple[Supports, int, bool]:
    """Logicals of one weight, the steps taken, and whether they are all that there are.

    Each seed has its share of the steps that are left, so a partial list is spread over them all.
    """
    found = np.empty((1 + 16 * limit // max(len(seeds), 4), weight), np.int32)
    lists, used, complete = [found[:0]], 0, True
    for seed in range(len(seeds)):
        pause()
        share = min(2 * (steps - used) // (len(seeds) - seed + 1), _STEPS_PER_CALL)
        searched, count, taken = grow_clusters(
            graph, seeds[: seed + 1], seed, found, share, NO_STOP
        )
        lists.append(found[:count][found[:count, -1] >= 0])
        used, complete = used + taken, complete and searched > seed
    return np.concatenate(lists), used, complete
