"""A plan to GeoPackage, tables, map and report."""
