"""Results of the network."""

from geoplan.columns.declare import Column, Table

SECTIONS: tuple[Column, ...] = ()
TABLES: tuple[Table, ...] = ()
