import pandas as pd
import pytest

from geoplan.core.errors import InputError
from geoplan.core.notes import Notes
from geoplan.readers.years import natural_year, onto_year


def series(first, last):
    hours = pd.date_range(first, last, freq="h", tz="UTC", inclusive="left")
    return pd.DataFrame({"year": hours.year, "day": hours.day}, hours)


@pytest.mark.parametrize(
    ("first", "last", "year"),
    [
        ("2011-12-31 23:00", "2012-12-31 23:00", 2012),
        ("2018-01-01", "2021-03-01", 2020),
        ("2011-07-01", "2012-07-01", 2012),
        ("2020-07-01", "2021-07-01", 2021),
    ],
)
def test_twelve_months_fill_their_natural_year(first, last, year):
    hourly = series(first, last)
    assert natural_year(hourly.index) == year
    assert onto_year(hourly, year, "a.csv", Notes()).notna().all().all()


def test_a_year_is_picked_from_a_longer_series():
    hourly = series("2018-01-01", "2021-01-01")
    assert onto_year(hourly, 2019, "a.csv", Notes())["year"].tolist() == [2019] * 8760
    with pytest.raises(InputError, match="2018 to 2020"):
        onto_year(hourly, 2022, "a.csv", Notes())


def test_a_mid_year_start_folds_by_date_and_says_so():
    notes = Notes()
    folded = onto_year(series("2022-07-01", "2023-07-01"), 2023, "a.csv", notes)
    assert folded["year"].iloc[[0, -1]].tolist() == [2023, 2022]
    assert "laid onto 2023" in notes.warnings[0]


def test_a_missing_leap_day_repeats_the_day_before():
    folded = onto_year(series("2019-01-01", "2020-01-01"), 2020, "a.csv", Notes())
    assert folded.loc["2020-02-29", "day"].tolist() == [28] * 24
