"""Conversion to and from the `CSSCode` of the qldpc package."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_matrix

from bbs_stim.codes.code import Code, require_code
from bbs_stim.errors import InputError
from bbs_stim.formats.check_matrices import require_dense_room
from bbs_stim.peers.optional import optional_module

if TYPE_CHECKING:
    from qldpc.codes import CSSCode


def to_qldpc(code: Code) -> "CSSCode":
    """The same checks and the same logical operators, over the same field, as a `CSSCode`."""
    require_code(code)
    require_dense_room(code, bytes_each=8)
    hx, hz, lx, lz = (m.toarray().astype(int) for m in (code.hx, code.hz, code.lx, code.lz))
    converted = optional_module("qldpc.codes").CSSCode(hx, hz, code.field, is_subsystem_code=False)
    if code.k:
        converted.set_logical_ops_xz(lx, lz)
    return converted


def from_qldpc(code: "CSSCode") -> Code:
    """The code with the checks of a `CSSCode`, such as qldpc's `BBCode` or `HGPCode`."""
    if not isinstance(code, optional_module("qldpc.codes").CSSCode):
        raise InputError(
            f"Expected a qldpc CSSCode, not a {type(code).__name__}. "
            "A QuditCode whose checks are CSS gives one with .to_css()."
        )
    if code.is_subsystem_code:
        raise InputError(
            "This is a subsystem code: its X and Z checks do not commute. Only stabilizer codes "
            "can be converted."
        )
    field = code.field
    if field.degree > 1:
        conway = optional_module("galois").conway_poly(field.characteristic, field.degree)
        if field.irreducible_poly != conway:
            raise InputError(
                f"This code's GF({field.order}) is defined by {field.irreducible_poly}, so its "
                f"entries would change their meaning. Build it with the default, {conway}."
            )
    hx, hz = (csr_matrix(np.asarray(matrix)) for matrix in (code.matrix_x, code.matrix_z))
    return Code(hx, hz, field.order)
