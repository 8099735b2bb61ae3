"""Meter exports: their layouts, their units, and their stamps."""

from geoplan.readers.meters.layouts import Readings, read_readings
from geoplan.readers.meters.series import hourly_steps

__all__ = ["Readings", "hourly_steps", "read_readings"]
