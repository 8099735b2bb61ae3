"""Runs tasks once, wherever there are workers, and keeps their results."""

import gc
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from threadpoolctl import ThreadpoolController

from geoplan.work.cache import Cache, pack, unspool
from geoplan.work.executors import (
    Pool,
    cluster_pool,
    default_workers,
    import_modules,
    local_pool,
    reporting_kills,
)
from geoplan.work.jobs import Job, Ref

T = TypeVar("T")

# Called with the stage's name, the steps done and the steps in all.
Progress = Callable[[str, int, int], None]

_CHECK_S = 5.0


class Stored(Generic[T]):
    """The results of some jobs, each read from the cache when it is wanted."""

    def __init__(self, cache: Cache, keys: list[str]) -> None:
        self._cache = cache
        self.keys = keys
        self._last: tuple[int, T] | None = None

    def __getitem__(self, index: int) -> T:
        if self._last is None or self._last[0] != index:
            self._last = index, self._cache.get(self.keys[index])
        return self._last[1]

    def ref(self, index: int) -> Ref[T]:
        """One result, as another job is handed it."""
        return Ref(self.keys[index], lambda: self[index])

    def __iter__(self) -> Iterator[T]:
        return (self._cache.get(key) for key in self.keys)


def _execute(task: Callable[[], object] | Path) -> bytes:
    # Loaded first: that imports the task's libraries, and the limit reaches only those it finds.
    call = unspool(task) if isinstance(task, Path) else task
    import scipy.linalg  # noqa: F401  It has a BLAS of its own, and a task may import it late.

    # One thread, so that sums round alike whatever the number of cores.
    with _thread_pools(len(sys.modules)).limit(limits=1):
        packed = pack(call())
    # Collections are rare in our own processes, and a task's cycles may hold large arrays.
    gc.collect(1)
    return packed


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """Finding them takes longer than a short task, and only an import can add one."""
    return ThreadpoolController()


class Runner(ExitStack):
    """Use as a context manager: local workers start when first needed and end with it."""

    def __init__(
        self, cache: Cache, workers: int | None, scheduler: str | None, progress: Progress
    ) -> None:
        super().__init__()
        self._cache = cache
        self._workers = workers or default_workers()
        self._progress = progress
        self._on_cluster = scheduler is not None
        self._pool: Pool | None = self.enter_context(cluster_pool(scheduler)) if scheduler else None
        self._rehearsals: dict[str, Future[bytes]] = {}
        self.timings_s: dict[str, float] = {}
        self.reused: list[str] = []

    def here(self, stage: str, call: Callable[[], T], key: str | None = None) -> T:
        """Do one step in this process. With a key, its result is kept."""
        started = self._begin(stage, 0, 1)
        if key is not None and self._cache.has(key):
            self.reused.append(stage)
            result = cast(T, self._cache.get(key))
        else:
            result = call()
            if key is not None:
                self._cache.put(key, pack(result))
        self._end(stage, 1, started)
        return result

    def spread(self, stage: str, jobs: Sequence[Job[T]]) -> Stored[T]:
        """Run the jobs whose results are not in the cache yet."""
        stored = Stored[T](self._cache, [job.key for job in jobs])
        if not jobs:
            return stored
        waiting = [job for job in jobs if not self._cache.has(job.key)]
        done = len(jobs) - len(waiting)
        started = self._begin(stage, done, len(jobs))
        if not waiting:
            self.reused.append(stage)
        elif stage in self._rehearsals:
            wait([self._rehearsals[stage]])
        for key, packed in self._results(waiting):
            self._cache.put(key, packed)
            done += 1
            self._progress(stage, done, len(jobs))
        self._end(stage, len(jobs), started)
        return stored

    def start_workers(self) -> None:
        """Start local workers before their first job, for `import_ahead` and `rehearse`."""
        if not self._on_cluster and self._workers > 1:
            self._started()

    def import_ahead(self, modules: Sequence[str]) -> None:
        """Have running workers import these modules while this process goes on."""
        if executor := self.helper:
            with reporting_kills():
                for _ in range(self._workers):
                    executor.submit(import_modules, modules)

    def rehearse(self, stage: str, job: Job[Any]) -> None:
        """Have a running worker do a job for the code that it compiles, and drop the result.

        The stage waits for that, and earlier stages leave the workers to it.
        """
        if executor := self.helper:
            with reporting_kills():
                self._rehearsals[stage] = executor.submit(_execute, self._task(job))

    @property
    def helper(self) -> Executor | None:
        """The local workers, if they are running."""
        return None if self._on_cluster or self._pool is None else self._pool.executor

    def renew_workers(self) -> None:
        """Have fresh local workers take the place of those that are running, for their memory."""
        if self.helper:
            self.close()
            self._pool = None
            self._started()

    def _started(self) -> Pool:
        if self._pool is None:
            self._pool = self.enter_context(local_pool(self._workers))
        return self._pool

    def _results(self, jobs: list[Job[T]]) -> Iterator[tuple[str, bytes]]:
        is_alone = not self._on_cluster and (self._workers == 1 or len(jobs) <= 1)
        for at, job in enumerate(jobs):
            if not is_alone and all(each.done() for each in self._rehearsals.values()):
                yield from self._in_pool(jobs[at:])
                return
            yield job.key, _execute(job.prepare())

    def _in_pool(self, jobs: list[Job[T]]) -> Iterator[tuple[str, bytes]]:
        pool = self._started()
        running: dict[Future[bytes], str] = {}
        waiting = jobs[::-1]
        with reporting_kills():
            while waiting or running:
                while waiting and len(running) <= pool.size * 1.5:
                    job = waiting.pop()
                    running[pool.executor.submit(_execute, self._task(job))] = job.key
                while not (done := wait(running, _CHECK_S, FIRST_COMPLETED).done):
                    pool.check()
                for future in done:
                    yield running.pop(future), future.result()

    def _task(self, job: Job[T]) -> Callable[[], T] | Path:
        """Local workers get theirs by file: a pipe would keep copies of it on both sides."""
        return job.prepare() if self._on_cluster else self._cache.spool(job.prepare())

    def _begin(self, stage: str, done: int, total: int) -> float:
        self._progress(stage, done, total)
        return time.perf_counter()

    def _end(self, stage: str, total: int, started: float) -> None:
        self.timings_s[stage] = round(time.perf_counter() - started, 2)
        self._progress(stage, total, total)
