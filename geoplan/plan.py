"""A finished plan, in memory and read back from its folder."""

import html
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely

from geoplan.columns import TABLES, declared
from geoplan.core.columns import Column
from geoplan.core.errors import InputError
from geoplan.core.folder import as_folder, recover
from geoplan.core.text import counted

if TYPE_CHECKING:
    import folium
    import xarray as xr

FORMAT = 1
CRS = "EPSG:4326"
LAYERS = ("sections", "substations", "links", "corridors", "regions")

_SUMMARY_KEYS = {"name", "currency", "sections", "route_km", "scenarios", "warnings", "provenance"}
_RUN_AGAIN = "Give the folder that `geoplan run -o` wrote, or run the study again."


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The results of a run, and the folder that holds their files.

    summary
        The content of `summary.json`.
    tables
        Every table of `plan.gpkg` by name, with the types that its columns declare. The five
        `LAYERS` are always there, empty if need be.
    """

    directory: Path
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]

    def __post_init__(self) -> None:
        tables = {name: gpd.GeoDataFrame(geometry=[]) for name in LAYERS} | self.tables
        object.__setattr__(self, "tables", {name: _typed(name, tables[name]) for name in tables})

    @property
    def sections(self) -> gpd.GeoDataFrame:
        """One row per section and intensity, with the columns of `sections.csv`."""
        return self.tables["sections"]

    @property
    def substations(self) -> gpd.GeoDataFrame:
        """One row per section."""
        return self.tables["substations"]

    @property
    def links(self) -> gpd.GeoDataFrame:
        """One row per pair of neighbouring sections and intensity."""
        return self.tables["links"]

    @property
    def corridors(self) -> gpd.GeoDataFrame:
        """The ranked runs of sections."""
        return self.tables["corridors"]

    @property
    def regions(self) -> gpd.GeoDataFrame:
        """The study's regions. Empty where it has none."""
        return self.tables["regions"]

    @property
    def timeseries(self) -> "xr.Dataset":
        """Hourly PV, load and dispatch, read from `timeseries.nc` as they are used."""
        return self._dataset("timeseries.nc", _RUN_AGAIN)

    @property
    def dispatch(self) -> "xr.Dataset":
        """The co-optimisation's days, step by step, read from `dispatch.nc` as they are used."""
        return self._dataset("dispatch.nc", 'Run the study with "cooptimization" among its models.')

    def explore(
        self, column: str | None = None, *, intensity: float | None = None, **options: Any
    ) -> "folium.Map":
        """A folium map of the sections and substations, to add layers to.

        `column` colours the sections: by default their NPV. `intensity` is by default the
        report's. `options`, such as `tiles`, go to `folium.Map`.
        """
        from geoplan.explore import explore

        return explore(self.sections, self.substations, self.summary, column, intensity, options)

    def _dataset(self, name: str, fix: str) -> "xr.Dataset":
        from geoplan.core.netcdf import open_xarray

        if not (self.directory / name).is_file():
            raise InputError(f"{self.directory} has no {name}.\n{fix}")
        return open_xarray(self.directory / name)

    def __eq__(self, other: object) -> bool:
        """Plans are equal if their summaries and tables are, wherever their folders lie."""
        if not isinstance(other, Plan):
            return NotImplemented
        return (
            plain_values(self.summary) == plain_values(other.summary)
            and self.tables.keys() == other.tables.keys()
            and all(table.equals(other.tables[name]) for name, table in self.tables.items())
        )

    def __repr__(self) -> str:
        sections = counted(self.summary["sections"], "section")
        return f"<Plan {self.summary['name']!r}: {sections}, in {self.directory}>"

    def _repr_html_(self) -> str | None:
        """The map, for a notebook."""
        path = self.directory / "map.html"
        if not path.is_file():
            return None
        page = html.escape(path.read_text(encoding="utf-8"))
        return (
            f'<iframe title="Map" sandbox="allow-scripts" srcdoc="{page}" '
            'style="width: 100%; height: 640px; border: 0"></iframe>'
        )


def open_plan(directory: str | os.PathLike[str]) -> Plan:
    """The plan that a run wrote into this folder."""
    folder = as_folder(directory, "directory").expanduser().resolve()
    if not folder.is_dir():
        raise InputError(f"{directory} is not a folder.\n{_RUN_AGAIN}")
    recover(folder)

    def present(name: str) -> Path:
        if not (folder / name).is_file():
            raise InputError(f"{directory} is not a plan: it has no {name}.\n{_RUN_AGAIN}")
        return folder / name

    # The summary says the format, and a later format may have other files.
    summary = _read_summary(present("summary.json"))
    return Plan(folder, summary, _read_tables(present("plan.gpkg")))


def plain_values(value: Any) -> Any:
    """A value as strict JSON holds it: lists for tuples, and None for what is not a number."""
    text = json.dumps(value, default=lambda item: None if item is pd.NA else item.tolist())
    return json.loads(text, parse_constant=lambda _: None)


def _read_summary(path: Path) -> dict[str, Any]:
    try:
        summary: dict[str, Any] = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}).\n{_RUN_AGAIN}") from None
    version = summary.get("format") if isinstance(summary, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{path.parent} holds a plan of format {version}, and this geoplan reads "
            f"formats up to {FORMAT}.\nUpgrade geoplan."
        )
    if version != FORMAT or not summary.keys() >= _SUMMARY_KEYS:
        raise InputError(f"{path} is not the summary of a plan.\n{_RUN_AGAIN}")
    return summary


def _read_tables(path: Path) -> dict[str, pd.DataFrame]:
    """The plan's own tables. Layers and columns that a user has added in a GIS are left alone."""
    try:
        with path.open("rb") as file:
            header = file.read(72)
        # Anything else under this name would be opened by another of GDAL's drivers.
        if not header.startswith(b"SQLite format 3\0") or header[68:] != b"GPKG":
            raise InputError(f"{path} is not a GeoPackage.\n{_RUN_AGAIN}")
        names = [name for name, _ in pyogrio.list_layers(path) if name in TABLES]
        if lost := [name for name in (*LAYERS, "monthly") if name not in names]:
            raise InputError(f"{path} lacks its table {lost[0]}.\n{_RUN_AGAIN}")
        return {
            name: pyogrio.read_dataframe(path, name, columns=list(declared(name)), use_arrow=True)
            for name in names
        }
    except (OSError, pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(f"{path} cannot be read ({error}).\n{_RUN_AGAIN}") from None


def _typed(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """The table as it comes back from a GeoPackage, so that a fresh and a reopened plan agree."""
    columns = declared(name)
    table = table.reset_index(drop=True)
    if table.empty:
        # Even a table with no rows can be filtered by its keys.
        table = table.reindex(columns=list(dict.fromkeys([*TABLES[name].keys, *table.columns])))
    values = pd.DataFrame(table).drop(columns="geometry", errors="ignore")
    values = values.assign(
        **{
            key: _as_declared(values[key], columns[key])
            for key, dtype in values.dtypes.items()
            if key in columns and not _is_as_declared(values, key, dtype, columns[key])
        }
    )
    if "geometry" not in table:
        return values
    return gpd.GeoDataFrame(values, geometry=_of_one_type(table["geometry"]), crs=CRS)


def _is_as_declared(table: pd.DataFrame, key: str, dtype: Any, column: Column) -> bool:
    if column.format == "text":
        return bool(dtype == "str" and not (table[key].array == "").any())
    return bool(dtype == {"flag": "bool", "integer": "int64"}.get(column.format, "float64"))


def _as_declared(values: pd.Series, column: Column) -> pd.Series:
    if column.format == "text":
        return values.astype("str").where(values.notna() & (values != ""))
    if column.format == "flag":
        return values.astype("boolean" if values.hasnans else "bool")
    numbers = pd.to_numeric(values).astype("float64")
    if column.format == "integer" and (numbers.dropna() % 1 == 0).all():
        return numbers.astype("Int64" if numbers.hasnans else "int64")
    return numbers


def _of_one_type(geometry: pd.Series) -> gpd.GeoSeries:
    """A layer has one type of geometry: where some shapes have several parts, all are multiple."""
    shapes = gpd.GeoSeries(geometry)
    multiple = {"LineString": shapely.MultiLineString, "Polygon": shapely.MultiPolygon}
    if len(set(shapely.get_type_id(shapes.to_numpy()).tolist()) - {-1}) == 1:
        return shapes
    return gpd.GeoSeries(
        [
            multiple[kind]([shape]) if kind in multiple else shape
            for shape, kind in zip(shapes, shapes.geom_type, strict=True)
        ]
    )
