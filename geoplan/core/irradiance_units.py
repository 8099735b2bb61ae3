"""Units of irradiance and irradiation, recognised as people and data centres write them."""

import re
import unicodedata
from typing import NamedTuple

_KWH = {"kwh": 1.0, "wh": 1e-3, "mj": 1 / 3.6, "kj": 1 / 3600, "j": 1 / 3.6e6}
_SYMBOLS = {"kwh": "kWh", "wh": "Wh", "mj": "MJ", "kj": "kJ", "j": "J"}
_PERIODS = {
    "hour": "h|hr|hour|hourly",
    "day": "d|day|daily",
    "month": "mo|mon|month|monthly",
    "year": "a|y|yr|an|annum|year|yearly|annual",
}
_AREA = r"(?:m2|sqm|squaremet(?:er|re))"


class Unit(NamedTuple):
    """Energy on a square metre in a period. `period` is None where the text names none."""

    energy: str
    period: str | None

    def __str__(self) -> str:
        if self == WATTS:
            return "W/m²"
        return f"{_SYMBOLS[self.energy]}/m²" + (f"/{self.period}" if self.period else "")

    def kwh_m2(self, days: float) -> float:
        """What a value of 1 adds up to in a month, or a year, of so many days."""
        months = round(days / 30.4)
        periods = {"hour": 24 * days, "day": days, "month": months, "year": months / 12}
        return _KWH[self.energy] * periods[self.period or "year"]


WATTS = Unit("wh", "hour")


def parse_unit(text: str) -> Unit | None:
    """The unit in "kWh/m²/day", "MJ m-2 yr-1", "W m**-2" or "kW-hr/m^2/day", if it is one."""
    text = unicodedata.normalize("NFKC", text).casefold()
    text = re.sub(r"\bper\b|\bmean\b|\ba(?= [dmy])|[^a-z0-9]", "", text)
    text = re.sub(r"^(k?)whr", r"\1wh", re.sub(r"^watts?", "w", text))
    if re.fullmatch(f"w{_AREA}", text):
        return WATTS
    for period, spellings in (*_PERIODS.items(), (None, "")):
        per = f"(?:{spellings})1?"
        if found := re.fullmatch(f"(k?wh|[mk]?j)(?:{_AREA}{per}|{per}{_AREA})", text):
            return Unit(found[1], period)
    return None
