"""Results of the co-optimisation."""

from geoplan.columns.declare import Column, Table

SECTIONS: tuple[Column, ...] = ()
TABLES: tuple[Table, ...] = ()
