"""The `screening` and `map` tables."""

from geoplan.study.base import Settings


class ScreeningSettings(Settings):
    """How corridors are formed and ranked."""


class MapSettings(Settings):
    """The interactive map."""
