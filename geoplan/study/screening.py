"""The `screening` table."""

from geoplan.study.base import Settings


class ScreeningSettings(Settings):
    """How corridors are formed and ranked."""
