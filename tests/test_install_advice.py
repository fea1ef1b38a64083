"""The package is not on PyPI, so its name there could be a stranger's."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BY_NAME = re.compile(
    r"\b(pip3?|pipx|uv|conda|mamba|poetry)\b[\w ]*? (install|add)\b"
    r"[^\n#`]*?[ '\"]bbs[-_]stim(?![\w/-])"
)


@pytest.mark.parametrize(
    ("line", "found"),
    [("pip install 'bbs-stim[dask]'", True), ("uv add bbs_stim", True), ("pip install .", False)],
)
def test_the_pattern_finds_such_advice(line, found):
    assert bool(BY_NAME.search(line)) == found


def test_nothing_advises_installing_the_package_by_name():
    folders = [ROOT / name for name in ("bbs_stim", "docs", "benchmarks", "circuits")]
    paths = [*ROOT.glob("*.md"), *(path for folder in folders for path in folder.rglob("*"))]
    texts = [path for path in paths if path.suffix in (".py", ".pyi", ".md", ".ipynb")]
    assert ROOT / "docs" / "clusters.md" in texts
    assert [path for path in texts if BY_NAME.search(path.read_text("utf-8"))] == []
