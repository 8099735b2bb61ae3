"""The civil time zone of each section."""

from collections import Counter
from zoneinfo import available_timezones

import tzfpy

from geoplan.core.arrays import FloatArray
from geoplan.core.notes import Notes
from geoplan.core.text import first_few


def time_zones(points: FloatArray, given: str | None, notes: Notes) -> list[str]:
    """The study's zone if it names one, else the zone at each point."""
    if given:
        return [given] * len(points)
    known = available_timezones()
    zones = [tzfpy.get_tz(longitude, latitude) for longitude, latitude in points.tolist()]
    if "Asia/Urumqi" in zones:
        notes.warn(
            "Sections in Xinjiang were put on Beijing time (Asia/Shanghai), which its railways "
            "keep; set timezone to use another."
        )
        zones = ["Asia/Shanghai" if zone == "Asia/Urumqi" else zone for zone in zones]
    if not known.issuperset(zones):
        notes.warn("Some sections are in no known time zone and were put on UTC; set timezone.")
        zones = [zone if zone in known else "UTC" for zone in zones]
    commonest = [zone for zone, _ in Counter(zones).most_common()]
    notes.found(f"Local time, by where each section lies: {first_few(commonest)}.")
    return zones
