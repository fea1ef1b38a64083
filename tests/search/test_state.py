import json

import pytest

from bbs_stim import CodeWarning
from bbs_stim.search.state import Ledger


def test_an_old_state_with_over_53_logicals_is_not_trusted(tmp_path):
    path = tmp_path / "search.state"
    ledger = Ledger({}, path)
    ledger.standings.records[54, 6], ledger.done = 500, {"a pair"}
    ledger.save(now=True)
    assert Ledger({}, path).standings.records == {(54, 6): 500}
    state = json.loads(path.read_text())
    del state["proofs"]
    path.write_text(json.dumps(state))
    with pytest.warns(CodeWarning, match="starts again"):
        reopened = Ledger({}, path)
    assert (reopened.standings.records, reopened.done) == ({}, set())
