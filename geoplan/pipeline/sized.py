"""A sizing task as a worker runs it."""

from collections.abc import Callable
from dataclasses import replace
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
    hourly, dispatch = (
        None if part is None else series.compressed(part)
        for part in (results.hourly, results.dispatch)
    )
    return Sized(replace(results, hourly=None, dispatch=None), hourly, dispatch)
