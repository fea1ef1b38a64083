"""An exact search for a few errors that explain a shot better than min-sum's answer.

Belief propagation can settle at once on a heavier explanation. That is rare, but where it takes
fewer faults than half the distance, those shots outnumber all other failures at low noise. The
wrong answer then has more errors than the truth. So only shorter explanations are sought, and
most shots are seen to have none at the first step.
"""

import numpy as np

from bbs_stim.decoding.problem import Bytes
from bbs_stim.decoding.relay_arrays import Counts, Errors, Scratch, Shorts, inner, signed

_WHOLE = 1 << 16  # one error or one unit of weight, in the fractions that the bounds add up
_SHARES = _WHOLE // np.arange(256).clip(min=1)
_ERROR, _EDGE, _STOP, _WEIGHT, _BEST = range(5)  # columns of `Scratch.levels`


@inner
def lightest_errors(
    errors: Errors,
    weights: Shorts,
    scratch: Scratch,
    events: Counts,
    most: int,
    limit: int,
    steps: int,
) -> int:
    """Find the likeliest set of at most `most` errors that explains the events, under `limit`.

    Return its size, or 0 if there is none, and put it in row 0 of `scratch.by_effect`. The search
    is depth-first: some error must flip any one event, and each is tried. Shorter sets are
    searched first, in case the steps run out.
    """
    (starts, detectors), (_, candidates) = errors.detectors, errors.of_detector
    levels, overlaps = scratch.levels, scratch.marks
    left, places = scratch.by_detector[0], scratch.by_detector[1]
    count = found = signed(0)
    for detector in events:
        count = _flip(errors, overlaps, left, places, count, detector)
    for length in range(min(2, most), most + 1):
        depth = levels[0, _WEIGHT] = 0
        needed = _branch(errors, weights, overlaps, left[:count], levels[0], length, limit)
        if needed > most:
            break
        while depth or levels[0, _EDGE] < levels[0, _STOP]:
            level = levels[depth]
            deeper = level[_EDGE] < level[_STOP] and steps > 0
            if deeper:
                error = signed(candidates[level[_EDGE]])
                level[_ERROR], level[_EDGE] = error, level[_EDGE] + 1
                weight = level[_WEIGHT] + weights[error]
                after = (
                    count + signed(starts[error + 1] - starts[error]) - 2 * signed(overlaps[error])
                )
                if weight >= limit or after > (length - depth - 1) * errors.most_detectors:
                    continue
                if after == 0:
                    limit, found = weight, depth + 1
                    for index in range(found):
                        levels[index, _BEST] = levels[index, _ERROR]
                    continue
                depth, steps = depth + 1, steps - 1
                levels[depth, _WEIGHT] = weight
            elif depth:
                depth -= 1
                error = levels[depth, _ERROR]
            else:
                break
            for detector in detectors[starts[error] : starts[error + 1]]:
                count = _flip(errors, overlaps, left, places, count, signed(detector))
            if deeper:
                _branch(
                    errors, weights, overlaps, left[:count], levels[depth], length - depth, limit
                )
    while count:
        count = _flip(errors, overlaps, left, places, count, left[0])
    result = scratch.by_effect[0]
    for index in range(found):
        result[index] = levels[index, _BEST]
    return found


@inner
def _flip(
    errors: Errors, overlaps: Bytes, left: Counts, places: Counts, count: int, detector: int
) -> int:
    """Add a detector to the `count` events that are left, or remove it; return their new number.

    `overlaps` says how many of them each error flips, and `places` where each is in `left`.
    """
    starts, items = errors.of_detector
    place = places[detector]
    if 0 <= place < count and left[place] == detector:
        step, left[place] = -1, left[count - 1]
        places[left[place]] = place
    else:
        step, left[count], places[detector] = 1, detector, count
    for edge in range(np.uint64(starts[detector]), np.uint64(starts[detector + 1])):
        overlaps[items[edge]] += step
    return count + step


@inner
def _branch(
    errors: Errors,
    weights: Shorts,
    overlaps: Bytes,
    left: Counts,
    level: Counts,
    most: int,
    limit: int,
) -> int:
    """List the errors to try at a level, unless lower bounds rule it out. Return the errors needed.

    An error that flips n of the events pays for each with 1/n of itself and of its weight.
    """
    starts, items = errors.of_detector
    number, weight, narrowest = signed(0), level[_WEIGHT] * _WHOLE, signed(_WHOLE)
    level[_EDGE] = level[_STOP] = 0
    for detector in left:
        widest, cheapest = signed(1), signed(1 << 40)
        for edge in range(np.uint64(starts[detector]), np.uint64(starts[detector + 1])):
            error = items[edge]
            widest = max(widest, signed(overlaps[error]))
            cheapest = min(cheapest, weights[error] * _SHARES[overlaps[error]])
        number, weight = number + _SHARES[widest], weight + cheapest
        if widest < narrowest:
            narrowest, level[_EDGE], level[_STOP] = widest, starts[detector], starts[detector + 1]
    if number > most * _WHOLE or weight >= limit * _WHOLE:
        level[_STOP] = 0
    return -(-number // _WHOLE)
