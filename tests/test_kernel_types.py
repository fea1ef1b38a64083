"""numba gives float64 to a mix of uint64 and a signed integer, which rounds it to 53 bits."""

import ast
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import compiler, ir, typed_passes, types
from numba.core.dispatcher import Dispatcher

import bbs_stim
from bbs_stim.codes.grafts import padded_rows
from bbs_stim.distance.css_kernel import light_css_logicals

PACKAGE = Path(bbs_stim.__file__).parent


class TypedError(Exception):
    """Carries the compiler's state out, as there is no need to generate code."""


class TypesOnly(compiler.CompilerBase):
    def define_pipelines(self):
        passes = compiler.DefaultPassBuilder.define_untyped_pipeline(self.state)
        passes.add_pass(typed_passes.NopythonTypeInference)
        passes.finalize()
        passes.run(self.state)
        raise TypedError(self.state)


def rounded_words(function, signature):
    """The lines where integers alone, a uint64 among them, give a float or are compared as such."""
    with pytest.raises(TypedError) as stop:
        numba.njit(pipeline_class=TypesOnly)(function).compile(signature)
    [state] = stop.value.args
    lines = set()
    for block in state.func_ir.blocks.values():
        for statement in block.find_insts(ir.Assign):
            value = statement.value
            names = [value] if isinstance(value, ir.Var) else getattr(value, "list_vars", list)()
            operands = [state.typemap[name.name] for name in names]
            call = state.calltypes.get(value) if isinstance(value, ir.Expr) else None
            results = [state.typemap[statement.target.name], *(call.args if call else ())]
            if results[0] == types.boolean and any(isinstance(k, types.Literal) for k in operands):
                continue  # a comparison with a small constant survives rounding
            if (
                types.uint64 in operands
                and not any(isinstance(kind, types.Float | types.Array) for kind in operands)
                and any(isinstance(kind, types.Float) for kind in results)
            ):
                lines.add(statement.loc.line)
    return lines


def kernels(*folders):
    """Every function with a compiling decorator in these parts of the package."""
    found = []
    for path in sorted(path for folder in folders for path in (PACKAGE / folder).rglob("*.py")):
        names = [
            node.name
            for node in ast.parse(path.read_text(encoding="utf-8")).body
            if isinstance(node, ast.FunctionDef) and node.decorator_list
        ]
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        values = (getattr(import_module(".".join(parts)), name) for name in names)
        found += [value for value in values if isinstance(value, Dispatcher)]
    return found


def assert_no_rounding(due):
    """Typing a kernel loads those that it calls, and so gives their signatures in turn."""
    checked = defaultdict(set)
    while pending := [(k, s) for k in due for s in k.signatures if s not in checked[k]]:
        for kernel, signature in pending:
            assert not rounded_words(kernel.py_func, signature), kernel.__name__
            checked[kernel].add(signature)
    unseen = [k for k in due if not checked[k] and k.targetoptions.get("inline") != "always"]
    assert not unseen, "Call these kernels in the test, so that their types are known."


@pytest.mark.parametrize(
    "faulty",
    [
        lambda words, i: words[i] if i > 0 else 0,
        lambda words, i: max(words[0], i),
        lambda words, i: words[0] == i,
    ],
)
def test_the_inspection_sees_rounding(faulty):
    assert rounded_words(faulty, (types.uint64[::1], types.int64))


def test_no_distance_kernel_rounds_a_word():
    code = bbs_stim.load_code("42,6,4")
    found = np.empty((1, 3), np.int32)
    light_css_logicals(padded_rows(code.hx), padded_rows(code.hz), code.n, code.k, False, found)
    assert_no_rounding(kernels("distance"))


@pytest.mark.slow
def test_no_other_kernel_rounds_a_word():
    code, noise = bbs_stim.load_code("42,6,4"), bbs_stim.Noise.uniform(0.003)
    bbs_stim.graft_code(code, attempts=2)
    bbs_stim.optimize_schedule(code)
    bbs_stim.search_codes(pair=("1+x", "1+y"), d=3, max_n=20, processes=1, progress=False)
    bbs_stim.memory_circuit(code, rounds=1, couplers="nearest")
    circuit = bbs_stim.memory_circuit(code, noise=noise)
    relay = bbs_stim.sinter_decoders()["relay"]
    relay.compile_decoder_for_dem(dem=circuit.detector_error_model()).decode_shots_bit_packed(
        bit_packed_detection_event_data=circuit.compile_detector_sampler(seed=0).sample(
            8, bit_packed=True
        )
    )
    assert_no_rounding(kernels("codes", "circuits", "search", "decoding"))
