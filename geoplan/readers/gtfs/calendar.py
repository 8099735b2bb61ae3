"""Which services run on a date, and which dates make a typical week."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoplan.core.arrays import BoolArray, FloatArray, IntArray
from geoplan.readers.gtfs.files import Feed, day_numbers, numbers

WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
# Days are numbered from Thursday 1 January 1970. Feeds write "for ever" as 2099 or 9999.
_LAST_DAY = 60_000


def weekday(day: IntArray) -> IntArray:
    return (day + 3) % 7


@dataclass(frozen=True)
class Calendar:
    """Each service's weekly rule, and the `changes` to it: `service`, `day`, `added`."""

    weekly: BoolArray
    first: IntArray
    last: IntArray
    changes: pd.DataFrame

    def running(self, day: int) -> BoolArray:
        """Whether each service runs on this day."""
        services = np.arange(len(self.first))
        running = self._by_rule(services, np.full(len(services), day))
        changes = self.changes[self.changes.day == day]
        running[changes.service] = changes.added
        return running

    def known(self) -> BoolArray:
        """Whether the calendar speaks of each service at all."""
        return (self.first <= self.last) | np.isin(np.arange(len(self.first)), self.changes.service)

    def trains_by_day(self, trains: FloatArray) -> tuple[IntArray, FloatArray]:
        """The days that the feed covers and the trains of each, given those of each service."""
        ruled = self.weekly.any(axis=1) & (self.first <= self.last)
        day, service = self.changes.day.to_numpy(), self.changes.service.to_numpy()
        added = self.changes.added.to_numpy()
        ends = np.concatenate([self.first[ruled], self.last[ruled], day[added]])
        steps = np.zeros((_LAST_DAY + 2, 7))
        np.add.at(steps, self.first[ruled], self.weekly[ruled] * trains[ruled, None])
        np.add.at(steps, self.last[ruled] + 1, self.weekly[ruled] * -trains[ruled, None])
        every = np.arange(len(steps))
        total = steps.cumsum(axis=0)[every, weekday(every)]
        np.add.at(total, day, trains[service] * (added * 1.0 - self._by_rule(service, day)))
        covered = np.arange(ends.min(), ends.max() + 1) if len(ends) else every[:0]
        return covered, total[covered]

    def _by_rule(self, service: IntArray, day: IntArray) -> BoolArray:
        within = (self.first[service] <= day) & (day <= self.last[service])
        return np.asarray(within & self.weekly[service, weekday(day)])


def read_calendar(feed: Feed, services: pd.Index) -> Calendar:
    """The calendar of these services, in their order."""
    rules = feed.table(
        "calendar", ["service_id", *WEEKDAYS, "start_date", "end_date"], (), services
    )
    service = services.get_indexer(rules.cells.service_id)
    weekly = np.zeros((len(services), 7), dtype=bool)
    weekly[service] = np.transpose([numbers(rules, name, 0, 1) for name in WEEKDAYS])
    first, last = np.ones(len(services), np.int64), np.zeros(len(services), np.int64)
    first[service] = day_numbers(rules, "start_date").clip(0, _LAST_DAY)
    last[service] = day_numbers(rules, "end_date").clip(0, _LAST_DAY)
    distinct = rules.cells.drop_duplicates().service_id
    if distinct.duplicated().any():
        raise rules.bad_cell("service_id", distinct[distinct.duplicated()].iloc[0], "unique")
    dates = feed.table("calendar_dates", ["service_id", "date", "exception_type"], (), services)
    changes = pd.DataFrame(
        {
            "service": services.get_indexer(dates.cells.service_id),
            "day": day_numbers(dates, "date").clip(0, _LAST_DAY),
            "added": numbers(dates, "exception_type", 1, 2) == 1,
        }
    )
    return Calendar(weekly, first, last, changes.drop_duplicates(["service", "day"], keep="last"))


def typical_week(days: IntArray, trains: FloatArray) -> list[int]:
    """For each weekday from Monday, the day with the median number of trains.

    Weeks with less than half the trains of the busiest are left out: feeds trail off. A weekday
    that a very short feed lacks takes the median of all its days.
    """
    if len(days) > 7:
        weekly = np.convolve(trains, np.ones(7), "valid")
        in_full_week = np.convolve(weekly >= weekly.max() / 2, np.ones(7)) > 0
        days, trains = days[in_full_week], trains[in_full_week]
    rising = days[np.argsort(trains, kind="stable")]
    choices = [rising[weekday(rising) == wanted] for wanted in range(7)]
    return [int(own[len(own) // 2] if len(own) else rising[len(rising) // 2]) for own in choices]
