"""The `wayside` table."""

from geoplan.study.base import Settings


class WaysideSettings(Settings):
    """Supercapacitors beside a DC line."""
