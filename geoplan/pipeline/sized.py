"""A sizing task as a worker runs it."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from geoplan.core.results import Results
from geoplan.publish import series


class Sized(NamedTuple):
    """A task's results, with their series taken out and compressed."""

    results: Results
    hourly: series.Part | None
    dispatch: series.Part | None


def sized(task: Callable[..., Results], *arguments: object) -> Sized:
    results = task(*arguments)
    hourly = series.compressed(chain([results.hourly], results.more_hourly))
    dispatch = series.compressed([results.dispatch])
    return Sized(replace(results, hourly=None, more_hourly=(), dispatch=None), hourly, dispatch)
