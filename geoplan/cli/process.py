"""Settings for a process that is the command line's alone, and so not for a caller's."""

import atexit
import gc
import os

from geoplan.work.executors import collect_less_often


def take_over() -> None:
    """Call before numpy is imported."""
    collect_less_often()
    # Threads that would only spin: the work is spread over processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the libraries' objects for cycles would add up to a second to the exit.
    atexit.register(gc.freeze)
