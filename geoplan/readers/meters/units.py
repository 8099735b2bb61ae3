"""The unit that a header or a title states."""

import re
from collections.abc import Iterable

# What one of each unit is in kW, or in kWh.
SCALES = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "Wh": 1e-3, "kWh": 1.0, "MWh": 1e3}

_BY_LETTERS = {unit.lower(): unit for unit in SCALES}
_IN_WORDS = {
    "千瓦时": "kWh",
    "兆瓦时": "MWh",
    "千瓦": "kW",
    "兆瓦": "MW",
    "kilowatt": "kW",
    "megawatt": "MW",
    "watts": "W",
}
_UNIT = re.compile(
    r"(?:(?<![^\W\d_])|(?<=[^\x00-\x7f])|(?-i:(?<=[a-z])(?=kW|MW)))"
    r"(?P<unit>[km]?w)(?P<hours>[ ·.*_-]?(?:hours?|h))?(?![a-z])",
    re.IGNORECASE,
)
_QUANTITY = re.compile(
    r"(?<![^\W_])(?:in|en|load|power|demand|energy|consumption|value|values|active|leistung|last|"
    r"wert|energie|puissance|valeur|p)(?![^\W_])|有功|功率|负荷|电量",
    re.IGNORECASE,
)
_NOT_ACTIVE = re.compile(r"(?<![a-z])[km]?va(?:rh?|h)?(?![a-z])|r[eé]activ|blind|无功", re.I)


def stated_units(texts: Iterable[str]) -> set[str]:
    """The units that these cells name. "500 kW" is a rating, and "Lyon W" is a place."""
    units = set()
    for text in map(_spelled, texts):
        for found in _UNIT.finditer(text):
            before, after = text[: found.start()], text[found.end() :]
            unit = _BY_LETTERS[found["unit"].lower() + "h" * bool(found["hours"])]
            is_rating = re.search(r"(?:^|[\s:=])[\d.,]*\d[\d.,]{2,}\s?$", before) and not after
            is_place = unit == "W" and not (
                re.fullmatch(r"|.*[\[(/_,:=]\s*", _QUANTITY.sub("(", before))
                and re.fullmatch(r"\s*(?:[\])].*)?", after)
            )
            # People write kW/h for kW and for kWh.
            if re.match(r"\s*/\s*h", after, re.IGNORECASE) and not found["hours"]:
                units |= {unit, f"{unit}h"}
            elif not (is_rating or is_place):
                units.add(unit)
    return units


def bare_name(header: str) -> str:
    """A header without its unit, or words such as "load": what is left may name a substation."""
    header = _spelled(header)
    return _QUANTITY.sub("", _UNIT.sub("", header) if stated_units([header]) else header)


def is_active(header: str) -> bool:
    """Whether a column can be active power or energy, and not reactive or apparent."""
    return bool(stated_units([header])) or not _NOT_ACTIVE.search(header)


def _spelled(text: str) -> str:
    for words, unit in _IN_WORDS.items():
        text = re.sub(f"{words}s?", f" {unit}", text, flags=re.IGNORECASE)
    return text
