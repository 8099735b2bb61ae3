"""The `map` table."""

from geoplan.study.base import Settings


class MapSettings(Settings):
    """The interactive map."""
