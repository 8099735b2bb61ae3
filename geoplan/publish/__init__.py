"""A plan to GeoPackage, tables, map and report."""

# What a process that is to make `documents` can import beforehand.
FOR_DOCUMENTS = (
    *("geoplan.publish.documents", "matplotlib.backends.backend_svg", "matplotlib.figure"),
    *("netCDF4", "scipy.interpolate"),
)
