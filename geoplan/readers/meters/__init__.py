"""Meter exports: their layouts, their units, and their stamps."""

from geoplan.readers.meters.layouts import Readings, read_readings
from geoplan.readers.meters.series import duration, hourly_steps

__all__ = ["Readings", "duration", "hourly_steps", "read_readings"]
