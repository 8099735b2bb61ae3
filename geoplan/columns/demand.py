"""Results of the traction load."""

from geoplan.columns.declare import Column, Table

SECTIONS: tuple[Column, ...] = ()
TABLES: tuple[Table, ...] = ()
