"""Every table of a plan to one GeoPackage."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyogrio

from geoplan.columns import TABLES, declared
from geoplan.core.columns import Column
from geoplan.core.formatting import heading
from geoplan.plan import CRS, Plan
from geoplan.publish.qgis_styles import GEOMETRY_COLUMN, layer_styles

# A GDAL older than 3.7, as in many a desk's QGIS, warns of the newer versions.
_VERSION = "1.2"
_FLUSHING = "OGR_SQLITE_SYNCHRONOUS"
_TYPE_WHEN_EMPTY = {"substations": "Point", "wayside": "Point", "regions": "MultiPolygon"}


def write_geopackage(plan: Plan, path: Path) -> None:
    """Tables with geometry become layers, the others attribute tables."""
    path.unlink(missing_ok=True)
    # The folder flushes the whole file once. SQLite would do so several times for each table.
    before = pyogrio.get_gdal_config_option(_FLUSHING)
    pyogrio.set_gdal_config_options({_FLUSHING: "OFF"})
    try:
        for name, table in (plan.tables | {"layer_styles": layer_styles(plan)}).items():
            _write_table(name, table, path, plan.summary["currency"])
    finally:
        pyogrio.set_gdal_config_options({_FLUSHING: before})


def _write_table(name: str, table: pd.DataFrame, path: Path, currency: str) -> None:
    rows = _arrow_table(name, table, currency)
    geometry = {}
    if isinstance(table, gpd.GeoDataFrame):
        rows = rows.append_column(GEOMETRY_COLUMN, pa.array(table.geometry.to_wkb(), pa.binary()))
        kind = _geometry_type(name, table)
        geometry = {"geometry_name": GEOMETRY_COLUMN, "geometry_type": kind, "crs": CRS}
    pyogrio.write_arrow(
        rows,
        path,
        layer=name,
        driver="GPKG",
        dataset_options={"VERSION": _VERSION},
        layer_options={"DESCRIPTION": TABLES[name].description} if name in TABLES else {},
        **geometry,
    )


def _geometry_type(name: str, layer: gpd.GeoDataFrame) -> str:
    kinds = layer.geom_type.dropna().unique()
    if len(kinds) == 0:
        return _TYPE_WHEN_EMPTY.get(name, "MultiLineString")
    return str(kinds[0]) if len(kinds) == 1 else "Unknown"


def _arrow_table(name: str, table: pd.DataFrame, currency: str) -> pa.Table:
    """The columns but the geometry, each with its meaning as the comment that a GIS shows."""
    columns = declared(name) if name in TABLES else {}
    fields, arrays = [], []
    for key in table.columns.drop("geometry", errors="ignore"):
        column = columns.get(key)
        is_text = column is not None and column.format == "text"
        array = pa.array(table[key], pa.string() if is_text else None, from_pandas=True)
        comment = {"GDAL:OGR:comment": _meaning(column, currency)} if column else None
        fields.append(pa.field(key, array.type, metadata=comment))
        arrays.append(array)
    return pa.table(arrays, schema=pa.schema(fields))


def _meaning(column: Column, currency: str) -> str:
    return f"{heading(column, currency)}. {column.description}".strip()
