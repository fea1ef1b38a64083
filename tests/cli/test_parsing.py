import json

import pytest


@pytest.mark.parametrize(
    "words",
    [
        "--code 9,1,3 25,1,5 -p 0.001 0.002 --decoders pymatching bposd --basis Z",
        "--basis=Z -p0.001 2e-3 --code=9,1,3 25,1,5 --decoder pymatching --decoder bposd",
    ],
)
def test_lists_are_written_as_for_sinter(cli, words):
    swept = cli("sweep", *words.split(), "--max_shots", 1, "--processes", 1, "--json")
    rates = json.loads(swept.out)["rates"]
    assert len({(rate["code"], rate["p"], rate["decoder"]) for rate in rates}) == len(rates) == 8


def test_a_listed_value_may_be_negative(cli):
    pair = "analyze", "-a", "1+x", "-b", "1+y"
    listed = cli(*pair, "--normal", "-1,2", "-2,1", "--field", 2)
    assert listed == cli(*pair, "--normal", "-1,2", "--normal", "-2,1")
    assert listed.status == 0
