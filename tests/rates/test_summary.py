import json
import math

import pytest

from bbs_stim.errors import InputError
from bbs_stim.rates.summary import summarize_rates
from tests.sampling.synthetic import BASELINE, STRENGTHS, cubic, law


def test_a_bare_summary_shows_as_its_report():
    summary = summarize_rates(BASELINE)
    assert repr(summary) == str(summary)
    assert repr(summary).startswith("Logical error rates")


def test_the_json_holds_the_same_answers():
    summary = summarize_rates(law(cubic, STRENGTHS) + BASELINE, p=0.0005)
    record = json.loads(json.dumps(summary.as_json(), allow_nan=False))
    assert record["savings"][0]["saved"] == summary.savings[0].saved > 0
    assert record["savings"][0]["source"] == "extrapolated"
    assert record["savings"][0]["extrapolated"] is True
    assert record["curves"][0]["fit"]["exponent"]["best"] == pytest.approx(3)
    assert record["rates"][0]["per_logical"]["best"] == pytest.approx(cubic(0.001))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": 1e-6}, "Give p"),
        ({"p": 0}, "p must be"),
        ({"p": 0.001, "target": math.nan}, "target must be"),
        ({"basis": "X"}, "in the basis X"),
    ],
)
def test_bad_questions_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        summarize_rates(BASELINE, **options)
