"""The plan's two NetCDF files, from the series that its tasks left in the cache."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from geoplan.core.folder import DISPATCH, TIMESERIES, OutputFolder
from geoplan.core.hashes import code_version
from geoplan.publish import series
from geoplan.work.cache import Cache, pack
from geoplan.work.jobs import key_of


@dataclass
class SeriesFiles:
    """`hourly` and `daily` gather the keys of the `Sized` results that go into each file.

    A plan's own cache keeps no second copy: once series are in a file, it reads them from there.
    A `shared` one serves other folders too, so it keeps them.
    """

    folder: OutputFolder
    cache: Cache
    shared: bool
    hourly: list[str] = field(default_factory=list)
    daily: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for name in () if self.shared else (TIMESERIES, DISPATCH):
            self.cache.borrow(self.folder.directory / name)

    def write(self, year: int, labels: series.Labels) -> None:
        def hourly(path: Path, parts: Iterable[series.Part]) -> None:
            series.write_timeseries(path, year, labels, parts)

        def daily(path: Path, parts: Iterable[series.Part]) -> None:
            series.write_dispatch(path, labels, parts)

        self._write(TIMESERIES, self.hourly, "hourly", hourly)
        self._write(DISPATCH, self.daily, "dispatch", daily)

    def _write(
        self,
        name: str,
        keys: Sequence[str],
        kind: str,
        write: Callable[[Path, Iterable[series.Part]], None],
    ) -> None:
        if not keys or self.folder.reuse(name, key_of(code_version(), keys)):
            return
        cache, path, emptied = self.cache, self.folder.staging / name, {}

        def found() -> Iterator[tuple[series.Part, Path | None]]:
            for key in keys:
                sized = cache.get(key)
                if (part := getattr(sized, kind)) is not None:
                    emptied[key] = sized._replace(**{kind: part.emptied()})
                    yield part, cache.needed_by(key)

        write(path, series.refilled(found()))
        if not self.shared and (lent := cache.borrow(path)):
            for key, sized in emptied.items():
                cache.put(key, pack(sized, lent))
