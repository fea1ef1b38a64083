import subprocess
import sys

import pytest
import qiskit

import bbs_stim as bbs
from tests.formats.samples import steane_code


@pytest.mark.parametrize(
    ("package", "convert", "message"),
    [
        ("qiskit", bbs.to_pauli_lists, "pip install qiskit`"),
        ("qldpc", bbs.to_qldpc, "pip install qldpc`"),
        ("qiskit_qec", bbs.to_qiskit_qec, "not on PyPI.*'qiskit<2'"),
        ("qiskit_qec", bbs.qiskit_qec_circuit, "qiskit-qec, which is not installed"),
    ],
)
def test_a_missing_package_is_named_with_its_remedy(package, convert, message, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=message):
        convert(steane_code())


@pytest.mark.parametrize(
    ("release", "message"),
    [("2.1.0", "under qiskit 2.1.0 .*Gone.*pip install 'qiskit<2'"), ("1.4.0", "fails to import")],
)
def test_a_broken_qiskit_qec_is_diagnosed(release, message, tmp_path, monkeypatch):
    (tmp_path / "qiskit_qec.py").write_text("from qiskit import Gone")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "qiskit_qec", raising=False)
    monkeypatch.setattr(qiskit, "__version__", release)
    with pytest.raises(ImportError, match=message):
        bbs.to_qiskit_qec(steane_code())


def test_no_optional_package_is_imported_before_it_is_used():
    script = (
        "import sys, bbs_stim as bbs; bbs.to_qiskit_qec, bbs.to_qiskit, bbs.to_qldpc;"
        "assert not {'qiskit', 'qiskit_aer', 'qiskit_qec', 'qldpc'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
