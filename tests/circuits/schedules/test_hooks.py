import bbs_stim as bbs
from bbs_stim.circuits.schedules.default_schedule import candidates
from bbs_stim.circuits.schedules.hooks import hooked_code
from bbs_stim.circuits.schedules.validity import Gates


def test_a_hook_keeps_its_key_when_the_order_is_reversed():
    gates = Gates(bbs.load_code("42,6,4"))
    layers = next(candidates(gates))
    forward, backward = (hooked_code(gates, each, "X").keys for each in (layers, 6 - layers))
    assert sorted(forward) == sorted(backward) == sorted(set(forward))
