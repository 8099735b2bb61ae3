"""Results of the screening."""

from geoplan.columns.declare import Column, Table

SECTIONS: tuple[Column, ...] = ()
TABLES: tuple[Table, ...] = ()
