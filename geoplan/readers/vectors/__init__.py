"""Points, lines and polygons from any of the usual files, in WGS 84."""

from geoplan.readers.vectors.features import Features
from geoplan.readers.vectors.read import read_vectors
from geoplan.readers.vectors.source import Kind, Source

__all__ = ["Features", "Kind", "Source", "read_vectors"]
