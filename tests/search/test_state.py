import json

import pytest

from bbs_stim import CodeWarning
from bbs_stim.search.state import SearchState


def test_an_old_state_with_over_53_logicals_is_not_trusted(tmp_path):
    path = tmp_path / "search.state"
    state = SearchState({}, path)
    state.stats.records[54, 6], state.done = 500, {"a pair"}
    state.save(now=True)
    assert SearchState({}, path).stats.records == {(54, 6): 500}
    saved = json.loads(path.read_text())
    del saved["proofs"]
    path.write_text(json.dumps(saved))
    with pytest.warns(CodeWarning, match="starts again"):
        reopened = SearchState({}, path)
    assert (reopened.stats.records, reopened.done) == ({}, set())
