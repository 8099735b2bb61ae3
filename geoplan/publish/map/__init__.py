"""The interactive map: one file that works offline."""

from geoplan.publish.map.page import write_map

__all__ = ["write_map"]
