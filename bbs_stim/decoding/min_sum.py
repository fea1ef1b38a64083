"""One iteration of min-sum belief propagation with memory, on all the lanes at once.

An iteration takes the bases in turn. What one basis believes sets the priors of the other's
effects, through the joint errors. With no joint errors, it is ordinary min-sum.
"""

import numpy as np

from bbs_stim.decoding.relay_arrays import LARGEST_MESSAGE, Beliefs, Graph, inner, signed
from bbs_stim.decoding.simd import (
    LANES,
    absolute,
    broadcast,
    from_bits,
    high_product,
    load,
    maximum,
    minimum,
    negated,
    sign_bits,
    store,
    stronger,
    weaker,
    where_negative,
)

UNIT_STRENGTH = 1 << 14
"""The integer that stands for a memory strength of 1."""
_NEXT_DRAW = 25173  # the multiplier of a 16-bit congruential generator


@inner
def iterate(graph: Graph, beliefs: Beliefs, afresh: int, new_legs: int, loss: int) -> None:
    """Run one iteration. Lanes in `new_legs` start a leg, and those in `afresh` from the priors.

    The second basis decides the prediction, and costs less than the joint errors do. So where
    there are any, it gets two passes.
    """
    joint = len(graph.joint_errors) > 0
    if joint and afresh:
        _forget_second_basis(graph, beliefs, afresh)
    for basis in range(2):
        update_priors(graph, beliefs, basis, afresh, new_legs)
        for again in range(1 + joint * basis):
            pass_messages(graph, beliefs, basis, 0 if again else new_legs, loss)
        if joint:
            _inform_errors(graph, beliefs, basis)


@inner
def update_priors(graph: Graph, beliefs: Beliefs, basis: int, afresh: int, new_legs: int) -> None:
    """Set each effect's bias to prior + strength * (total - prior), and correct its total.

    The prior is the weight of the effect's likeliest cause: itself, or a joint error plus the
    message from that error's other effect. An effect sends one message to the error that is its
    likeliest cause, and another to the rest. So `to_errors` needs three rows for an effect: the
    two messages, and the low bits of the likeliest cause's other effect. This function leaves the
    two least weights in the messages' place, for `_inform_errors`.

    Each lane is on a leg of its own, so strengths are not looked up but hashed: the product of the
    effect's seed and the leg's overflows to a number spread evenly over 16 bits. The prior's
    jitter is drawn likewise. A lane that starts a leg drops its messages, and one that starts
    afresh has totals of 0 to mix in.
    """
    (starts, partners), errors, seeds = graph.partners, graph.joint_errors, graph.effect_seeds
    weights, totals, biases = beliefs.weights, beliefs.totals, beliefs.biases
    to_errors, memory = beliefs.to_errors, beliefs.memory
    leg_seeds, jitter = load(memory, 0), load(memory, 3)
    mean, spread = load(memory, 1), load(memory, 2)
    fresh, new_leg = from_bits(afresh), from_bits(new_legs)
    by_lane, shared = weights.shape[1] == LANES, weights.T[0]
    first, stop = np.uint64(graph.effect_bounds[basis]), np.uint64(graph.effect_bounds[basis + 1])
    for effect in range(first, stop):
        prior = load(weights, effect) if by_lane else broadcast(shared[effect])
        if len(errors):
            own, runner_up = broadcast(effect), broadcast(LARGEST_MESSAGE)
            likeliest = own
            for link in range(np.uint64(starts[effect]), np.uint64(starts[effect + 1])):
                error, row = errors[link], 3 * signed(partners[link])
                to_most, to_likeliest = load(to_errors, row), load(to_errors, row + 1)
                weight = load(weights, error) if by_lane else broadcast(shared[error])
                weight += where_negative(load(to_errors, row + 2) == own, to_likeliest, to_most)
                likeliest = where_negative(weight < prior, broadcast(partners[link]), likeliest)
                runner_up = minimum(runner_up, maximum(prior, weight))
                prior = minimum(prior, weight)
            row = 3 * signed(effect)
            store(to_errors, row, prior)
            store(to_errors, row + 1, runner_up)
            store(to_errors, row + 2, likeliest)
        total = where_negative(fresh, broadcast(0), load(totals, effect))
        draw = broadcast(seeds[effect]) * leg_seeds
        strength = mean + high_product(draw, spread)
        prior += high_product(draw * broadcast(_NEXT_DRAW), jitter)
        twice = (total - prior) + (total - prior)
        bias = prior + high_product(twice + twice, strength)
        store(totals, effect, where_negative(new_leg, bias, total - load(biases, effect) + bias))
        store(biases, effect, bias)


@inner
def pass_messages(graph: Graph, beliefs: Beliefs, basis: int, new_legs: int, loss: int) -> None:
    """Update the detectors in turn, each seeing what the earlier ones did (a layered schedule).

    A detector sends each effect the least magnitude among the other effects' messages, times
    1 - `loss` / 65536, signed so as to explain its event. That takes two values, which `to_effects`
    keeps. An edge keeps two bits: whether its own message was the weakest, and its sign. So a
    large graph still fits in the cache. Lanes in `new_legs` have no old messages.
    """
    (starts, effects), events, totals = graph.effects, beliefs.events, beliefs.totals
    to_effects, bits, incoming = beliefs.to_effects, beliefs.edge_bits, beliefs.incoming
    was_weakest, was_negative = bits[: len(effects)], bits[len(effects) :]
    new_leg, lost, zero = from_bits(new_legs), broadcast(loss), broadcast(0)
    for detector in range(graph.detector_bounds[basis], graph.detector_bounds[basis + 1]):
        first, stop = np.uint64(starts[detector]), np.uint64(starts[detector + 1])
        to_most = where_negative(new_leg, zero, load(to_effects, 2 * detector))
        to_weakest = where_negative(new_leg, zero, load(to_effects, 2 * detector + 1))
        parity = from_bits(events[detector])
        weakest = runner_up = broadcast(LARGEST_MESSAGE)
        for edge in range(first, stop):
            message = where_negative(from_bits(was_weakest[edge]), to_weakest, to_most)
            received = load(totals, effects[edge]) - negated(message, from_bits(was_negative[edge]))
            store(incoming, edge - first, received)
            parity = parity ^ received
            runner_up = weaker(runner_up, stronger(weakest, absolute(received)))
            weakest = weaker(weakest, absolute(received))
        to_most = negated(weakest - high_product(weakest, lost), parity)
        to_weakest = negated(runner_up - high_product(runner_up, lost), parity)
        store(to_effects, 2 * detector, to_most)
        store(to_effects, 2 * detector + 1, to_weakest)
        for edge in range(first, stop):
            received = load(incoming, edge - first)
            is_weakest = absolute(received) == weakest
            message = negated(where_negative(is_weakest, to_weakest, to_most), received)
            was_weakest[edge], was_negative[edge] = sign_bits(is_weakest), sign_bits(received)
            store(totals, effects[edge], received + message)


@inner
def _inform_errors(graph: Graph, beliefs: Beliefs, basis: int) -> None:
    """Tell each joint error what the detectors say of its effect.

    However much they want the effect, the error gains no more than the best other cause weighs.
    """
    totals, to_errors, zero = beliefs.totals, beliefs.to_errors, broadcast(0)
    for effect in range(graph.effect_bounds[basis], graph.effect_bounds[basis + 1]):
        evidence = load(totals, effect) - load(to_errors, 3 * effect)
        for row in range(3 * effect, 3 * effect + 2):
            store(to_errors, row, maximum(evidence, zero - load(to_errors, row)))


@inner
def _forget_second_basis(graph: Graph, beliefs: Beliefs, lanes: int) -> None:
    """In a lane that starts afresh, the first basis must not hear what the second believed."""
    to_errors, forgotten, zero = beliefs.to_errors, from_bits(lanes), broadcast(0)
    for effect in range(graph.effect_bounds[1], graph.effect_bounds[2]):
        for row in range(3 * effect, 3 * effect + 2):
            store(to_errors, row, where_negative(forgotten, zero, load(to_errors, row)))
