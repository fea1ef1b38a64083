"""Running jobs on a Dask cluster, on workers that have the coordinator's software."""

import pickle
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

from distributed.protocol.pickle import dumps

from bbs_stim.errors import InputError
from bbs_stim.workers.installation import (
    ADVICE,
    OtherVersionsError,
    differences,
    installation,
    run_if_same,
)

# What a worker raises if it lacks a module, or has a version that lacks one of our names.
_MISSING = ImportError, AttributeError


class ClusterExecutor(Executor):
    """Checks the workers at the start, and each job checks its own, since they come and go.

    Its futures are read with `result_of`.
    """

    def __init__(self, client: Any) -> None:
        self._client, self._here = client, installation()
        self._executor = client.get_executor(pure=False)
        self._sample_digests: set[str] = set()
        self._check_workers()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        call = _pickled_call(run_if_same, self._here.versions, dumps((fn, args, kwargs)))
        future: Future[Any] = self._executor.submit(pickle.loads, call)
        return future

    def result_of(self, future: Future[Any]) -> Any:
        """A finished job's result, or its exception."""
        try:
            result, sample_digest = future.result()
        except (OtherVersionsError, *_MISSING) as error:
            self._check_workers()
            if isinstance(error, ImportError):
                raise InputError(
                    f"A Dask worker cannot import what its job needs ({error}). "
                    "Install that on every machine."
                ) from error
            raise
        if sample_digest not in self._sample_digests:
            self._sample_digests.add(sample_digest)
            if len(self._sample_digests | {self._here.sample_digest}) > 1:
                warnings.warn(
                    "stim draws other shots from a seed on some of these machines than on others, "
                    "as it does on other processors and operating systems. The rates are right, "
                    "but the same seed may not give the same totals again.",
                    stacklevel=1,
                )
        return result

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._executor.shutdown(wait)

    def _check_workers(self) -> None:
        """Name a worker that has other software. One that does not answer is left to Dask."""
        answers = self._client.run(pickle.loads, _pickled_call(installation), on_error="return")
        for address, answer in answers.items():
            if isinstance(answer, _MISSING):
                raise InputError(
                    f"The Dask worker at {address} lacks this version of bbs-stim or a library "
                    f"that it needs ({answer}). {ADVICE}"
                ) from None
            if isinstance(answer, BaseException):
                continue
            if found := differences(answer.versions, self._here.versions):
                raise InputError(f"The Dask worker at {address} has {found}. {ADVICE}") from None


def _pickled_call(function: Callable[..., object], *args: object) -> bytes:
    """Bytes that make the call when they are loaded.

    Dask passes bytes on without importing anything. So the scheduler needs no bbs-stim, and a
    worker without it raises an ordinary ImportError, where it would otherwise crash.
    """

    class Call:
        def __reduce__(self) -> tuple[Any, ...]:
            return function, args

    return pickle.dumps(Call())
