"""The one way that hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.registry import CPUDispatcher

from bbs_stim.compiled_cache import CompiledCache
from bbs_stim.interrupts import call_with_ctrl_c_held, deliver_held_ctrl_c

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(**options: Any) -> Callable[[Function], Function]:
    """Compile with numba on first call, cached on disk and free of the GIL.

    The options are those of `numba.njit`. Ctrl-C takes effect when the function returns, so no
    call from the main thread should last more than a second or two.
    """
    local_types = options.pop("locals", {})

    def decorate(function: Function) -> Function:
        if numba.config.DISABLE_JIT:
            return function
        settings = {"nopython": True, "nogil": True, **options}
        return cast(Function, _Kernel(function, local_types, settings))

    return decorate


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """What `numba.njit` returns, with our cache, and safe to interrupt.

    numba runs Python code where it cannot pass an exception on: while it converts a result, and
    in LLVM's callbacks. A KeyboardInterrupt raised there is lost, or becomes a SystemError.
    """

    def __init__(self, function: Any, *settings: Any) -> None:
        super().__init__(function, *settings)
        self._cache = CompiledCache(function)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return call_with_ctrl_c_held(super().__call__, *args, **kwargs)


class _BetweenPasses(event.Listener):  # type: ignore[misc]
    """Lets Ctrl-C stop the compiler before each of its passes, where that is safe."""

    def on_start(self, _: object) -> None:
        deliver_held_ctrl_c()

    def on_end(self, _: object) -> None:
        pass


event.register("numba:run_pass", _BetweenPasses())
