"""One iteration of min-sum belief propagation with memory, on all the lanes at once."""

import numpy as np

from bbs_stim.decoding.relay_arrays import LARGEST_MESSAGE, Beliefs, Graph, inner
from bbs_stim.decoding.simd import (
    absolute,
    broadcast,
    from_bits,
    high_product,
    load,
    maximum,
    minimum,
    negated,
    store,
    where_negative,
)

UNIT_STRENGTH = 1 << 14
"""The integer that stands for a memory strength of 1."""


@inner
def apply_memory(graph: Graph, beliefs: Beliefs, new_shots: int, new_legs: int) -> None:
    """Set each error's bias to prior + strength * (total - prior), and correct its total.

    Each lane is on a leg of its own, so strengths are not looked up but hashed: the product of the
    error's seed and the leg's overflows to a number spread evenly over 16 bits. A lane that starts
    a leg drops its messages, and one that starts a shot has no earlier totals to mix in.
    """
    priors, error_seeds = graph.priors, graph.error_seeds
    totals, biases, memory = beliefs.totals, beliefs.biases, beliefs.memory
    leg_seeds, mean, spread = load(memory, 0), load(memory, 1), load(memory, 2)
    new_shot, new_leg = from_bits(new_shots), from_bits(new_legs)
    for error in range(len(priors)):
        prior, total = broadcast(priors[error]), load(totals, error)
        strength = mean + high_product(broadcast(error_seeds[error]) * leg_seeds, spread)
        twice = (total - prior) + (total - prior)
        bias = where_negative(new_shot, prior, prior + high_product(twice + twice, strength))
        store(totals, error, where_negative(new_leg, bias, total - load(biases, error) + bias))
        store(biases, error, bias)


@inner
def pass_messages(graph: Graph, beliefs: Beliefs, new_legs: int, loss: int) -> None:
    """Update the detectors in turn, each seeing what the earlier ones did (a layered schedule).

    A detector sends each error the least magnitude among the other errors' messages, times
    1 - `loss` / 65536, signed so as to explain its event. Lanes in `new_legs` have no old messages.
    """
    starts, errors, events = graph.detector_starts, graph.errors, beliefs.events
    totals, messages, incoming = beliefs.totals, beliefs.messages, beliefs.incoming
    new_leg, lost = from_bits(new_legs), broadcast(loss)
    for detector in range(len(events)):
        first, stop = np.uint64(starts[detector]), np.uint64(starts[detector + 1])
        parity = from_bits(events[detector])
        weakest = runner_up = broadcast(LARGEST_MESSAGE)
        for edge in range(first, stop):
            total = load(totals, errors[edge])
            received = where_negative(new_leg, total, total - load(messages, edge))
            store(incoming, edge - first, received)
            parity = parity ^ received
            runner_up = minimum(runner_up, maximum(weakest, absolute(received)))
            weakest = minimum(weakest, absolute(received))
        to_most = negated(weakest - high_product(weakest, lost), parity)
        to_weakest = negated(runner_up - high_product(runner_up, lost), parity)
        for edge in range(first, stop):
            received = load(incoming, edge - first)
            message = where_negative(absolute(received) == weakest, to_weakest, to_most)
            message = negated(message, received)
            store(messages, edge, message)
            store(totals, errors[edge], received + message)
