"""Results of the annual sizing models and the economics."""

from geoplan.columns.declare import Column, Table

SECTIONS: tuple[Column, ...] = ()
TABLES: tuple[Table, ...] = ()
