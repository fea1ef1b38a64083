"""The weight of a set of effects: that of the likeliest errors that cause them.

Two effects weigh less together if a joint error causes both. Each can share in only one, so the
saving is a maximum-weight matching. Its connected pieces are tiny, and are searched one by one.
"""

from bbs_stim.decoding.problem import Bytes
from bbs_stim.decoding.relay_arrays import Counts, Graph, Scratch, Shorts, Words, inner, signed

_FLIPPED, _SEEN, _PAIRED = 1, 2, 4  # marks
_FIRST, _SECOND, _SAVING, _SETS, _STACK = range(5)  # columns of `Scratch.pairs`
_MOST_STEPS = 200
"""The search of a larger matching is cut short. It is then at least as good as a greedy one."""


@inner
def weights_around(
    graph: Graph, weights: Shorts, chosen: Words, lane: int, flipped: Counts, scratch: Scratch
) -> tuple[int, int]:
    """The weight of a lane's chosen effects, as they are and with those in `flipped` changed.

    Effects that no chain of joint errors ties to the flipped ones are left out of both.
    """
    (starts, partners), errors = graph.partners, graph.joint_errors
    marks, queue, pairs = scratch.marks, scratch.by_effect[3], scratch.pairs
    before = after = head = tail = signed(0)
    for effect in flipped:
        marks[effect] = _FLIPPED
    for source in flipped:
        if marks[source] & _SEEN:
            continue
        marks[source] |= _SEEN
        queue[tail], tail, count = source, tail + 1, signed(0)
        while head < tail:
            effect, head = queue[head], head + 1
            sets = _sets_holding(chosen[effect] >> lane & 1, marks[effect])
            before += weights[effect] * (sets & 1)
            after += weights[effect] * (sets >> 1)
            for link in range(starts[effect], starts[effect + 1]):
                other = signed(partners[link])
                if not (chosen[other] >> lane & 1 | marks[other]):
                    continue
                saving = signed(weights[effect]) + weights[other] - weights[errors[link]]
                both = sets & _sets_holding(chosen[other] >> lane & 1, marks[other])
                if saving > 0 and both and not marks[other] & _SEEN:
                    marks[other] |= _SEEN
                    queue[tail], tail = other, tail + 1
                if saving > 0 and both and effect < other:
                    _insert(pairs, count, effect, other, saving, both)
                    count += 1
        before -= _best_saving(pairs, count, signed(1), marks)
        after -= _best_saving(pairs, count, signed(2), marks)
    for index in range(tail):
        marks[queue[index]] = 0
    return before, after


@inner
def _sets_holding(chosen: int, mark: int) -> int:
    """Bit 0 says that an effect is in the set before the change, and bit 1 after it."""
    return signed(chosen) | (signed(chosen) ^ mark & _FLIPPED) << 1


@inner
def _insert(pairs: Counts, count: int, first: int, second: int, saving: int, sets: int) -> None:
    """Add a pair to a list in which the largest savings come first."""
    while count and pairs[count - 1, _SAVING] < saving:
        for column in range(_STACK):
            pairs[count, column] = pairs[count - 1, column]
        count -= 1
    pairs[count, _FIRST], pairs[count, _SECOND] = first, second
    pairs[count, _SAVING], pairs[count, _SETS] = saving, sets


@inner
def _best_saving(pairs: Counts, count: int, which: int, marks: Bytes) -> int:
    """The largest saving from disjoint pairs within one of the two sets, by backtracking."""
    best = saving = depth = pair = steps = signed(0)
    while pair < count or depth:
        if pair < count:
            used = (marks[pairs[pair, _FIRST]] | marks[pairs[pair, _SECOND]]) & _PAIRED
            if used or not pairs[pair, _SETS] & which:
                pair += 1
                continue
            pairs[depth, _STACK], depth = pair, depth + 1
            saving += pairs[pair, _SAVING]
        else:
            depth, steps = depth - 1, steps + 1
            pair = pairs[depth, _STACK]
            saving -= pairs[pair, _SAVING]
        marks[pairs[pair, _FIRST]] ^= _PAIRED
        marks[pairs[pair, _SECOND]] ^= _PAIRED
        best = max(best, saving)
        pair = pair + 1 if steps < _MOST_STEPS else count
    return best
