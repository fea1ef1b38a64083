import numpy as np
import pytest
from qldpc import codes
from sympy.abc import x, y

from bbs_stim import InputError, code_distance, from_qldpc, load_code, to_qldpc
from tests.formats.samples import qudit_code


def test_qldpc_agrees_on_our_code_and_keeps_our_logicals():
    code = load_code("42,6,4")
    converted = to_qldpc(code)
    assert converted.get_code_params() == (42, 6, 4)
    assert np.array_equal(converted.get_logical_ops()[:6, :42], code.lx.toarray())
    assert from_qldpc(converted).digest == code.digest


@pytest.mark.parametrize(
    "field", [3, pytest.param(4, marks=pytest.mark.slow), pytest.param(9, marks=pytest.mark.slow)]
)
def test_both_packages_mean_the_same_by_a_fields_elements(field):
    code = qudit_code(field)
    converted = to_qldpc(code)
    assert not np.any(converted.matrix_x @ converted.matrix_z.T)
    assert from_qldpc(converted).digest == code.digest


def test_we_agree_on_a_code_of_qldpcs():
    code = from_qldpc(codes.BBCode({x: 6, y: 6}, x**3 + y + y**2, y**3 + x + x**2))
    assert (code.n, code.k, code_distance(code, workers=1).lower) == (72, 12, 6)


def test_other_kinds_of_code_are_refused():
    with pytest.raises(InputError, match="subsystem code"):
        from_qldpc(codes.BaconShorCode(3))
    with pytest.raises(InputError, match="Expected a qldpc CSSCode"):
        from_qldpc(codes.FiveQubitCode())


@pytest.mark.slow
def test_a_field_with_another_modulus_is_refused():
    import galois

    field = galois.GF(8, irreducible_poly="x^3+x^2+1")
    with pytest.raises(InputError, match="entries would change their meaning"):
        from_qldpc(codes.CSSCode(field([[1, 2]]), field([[2, 1]]), field))
