"""A second process for one call, so that this one can go on with other work."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any, TypeVar

from geoplan.work.executors import default_workers, import_modules, local_pool, reporting_kills

T = TypeVar("T")


@contextmanager
def helper_process(modules: Sequence[str]) -> Iterator[Executor | None]:
    """One that starts by importing these modules. None where there is only one core."""
    if default_workers() == 1:
        yield None
        return
    with local_pool(1) as pool:
        pool.executor.submit(import_modules, modules)
        yield pool.executor


def begin(call: Callable[[], T], helper: Executor | None) -> Callable[[], T]:
    """Start the call, and give what waits for its result. With no helper, that is the call."""
    if helper is None:
        return call
    with reporting_kills():
        # Pickled now: the executor's own thread would do it while the caller uses the values.
        future = helper.submit(_call, pickle.dumps(call, pickle.HIGHEST_PROTOCOL))
    return reporting_kills()(future.result)


def _call(pickled: bytes) -> Any:
    return pickle.loads(pickled)()
