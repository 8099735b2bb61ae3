"""GTFS feeds: their rail timetable, and their lines."""

from geoplan.readers.gtfs.files import is_feed
from geoplan.readers.gtfs.lines import feed_lines
from geoplan.readers.gtfs.schedule import read_schedule

__all__ = ["feed_lines", "is_feed", "read_schedule"]
