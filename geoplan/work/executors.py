"""Worker processes on this machine, or a Dask cluster, behind one interface."""

import gc
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor
from contextlib import contextmanager
from importlib import import_module
from typing import NamedTuple

from geoplan.core.errors import InputError, RunError
from geoplan.core.hashes import code_version

_CONNECT_S = 10
_WAIT_FOR_WORKERS_S = 60
# Long enough for a cluster to replace the workers that it lost.
_WITHOUT_WORKERS_S = 180


class Pool(NamedTuple):
    """`check` is called now and then while work is waited for, and raises if none can be done."""

    executor: Executor
    size: int
    check: Callable[[], None] = lambda: None


def default_workers() -> int:
    """The cores that this process may use, within a container's quota too."""
    import loky

    return int(loky.cpu_count())


def collect_less_often() -> None:
    """By default, a quarter of the time that imports take goes into searching for cycles."""
    gc.set_threshold(20_000)


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    # loky, unlike multiprocessing, needs no `if __name__ == "__main__"` in the user's script.
    import loky

    executor = loky.ProcessPoolExecutor(
        workers,
        initializer=_follow,
        initargs=(os.getpid(),),
        # Otherwise loky takes a large task for a leak, and restarts its worker with a warning.
        env={"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"},
    )
    try:
        yield Pool(executor, workers)
    finally:
        executor.shutdown(kill_workers=True)


@contextmanager
def reporting_kills() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor:
        raise RunError(
            "A worker process was killed, perhaps for lack of memory."
            "\nRun again, with fewer --workers if need be: the work done so far is kept."
        ) from None


def import_modules(modules: Sequence[str]) -> None:
    for name in modules:
        import_module(name)


def _follow(parent_pid: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_less_often()

    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler needs Dask.\nInstall it from the checkout: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}.\nStart one with `dask scheduler`, and give "
            "the address that it prints."
        ) from None
    with client, warnings.catch_warnings():
        # Inputs travel inside the tasks on purpose: workers share no disk.
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_S)
            versions = set(client.run(code_version).values())
        except TimeoutError:
            raise RunError(
                f"The scheduler at {address} has no workers.\nStart one: dask worker {address}"
            ) from None
        except ImportError:
            versions = set()
        if versions != {code_version()}:
            raise RunError(
                f"The workers at {address} do not all have this geoplan and these libraries."
                "\nInstall the same checkout on each, with -c constraints.txt."
            )

        def check() -> None:
            if client.status != "running":
                return  # It has lost its scheduler, and will cancel the work itself.
            try:
                client.wait_for_workers(1, timeout=_WITHOUT_WORKERS_S)
            except TimeoutError:
                raise RunError(
                    f"The cluster at {address} has had no worker for {_WITHOUT_WORKERS_S:g} s."
                    f"\nStart one (dask worker {address}), and run again: the work done so far is "
                    "kept."
                ) from None
            except OSError as error:
                raise CancelledError from error

        try:
            yield Pool(client.get_executor(pure=False), sum(client.nthreads().values()), check)
        except (KilledWorker, CancelledError) as error:
            raise RunError(
                f"The cluster at {address} lost its scheduler, or workers died on one task again "
                "and again.\nSee its logs, and run again: the work done so far is kept."
            ) from error
