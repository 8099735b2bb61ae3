"""Supply systems, recognised as people write them."""

import re
import unicodedata
from dataclasses import dataclass

from geoplan.core.text import plain

# From this voltage up a railway is AC, unless it says otherwise.
_LOWEST_AC_V = 6000
_VOLTAGE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(k|к|千伏|v|в|伏)?")
_FREQUENCY = re.compile(r"16\s*2[/⁄]3(?:\s*hz)?|\d+(?:[.,]\d+)?\s*(?:hz|гц)")
_DC = re.compile(r"(?<![a-uw-z])[dc]\.?c\b|(?<![a-z])dc|contin[uú]|gleich|direct|直流|=\s*$")
_AC = re.compile(r"(?<![a-uw-z])(?:a\.?c|c\.?a)\b|(?<![a-z])ac\d|altern|wechsel|交流|~")
_NONE = re.compile(
    r"(?:no|none|non|nein|false|0|00|0k?v|diesel|thermique|非电气化|未电气化)$"
    r"|(?:un|non|not|no|nicht|niet|nie|sin)(?:ge|z)?ele[ckt]"
)


@dataclass(frozen=True, order=True)
class System:
    """A traction supply, by its nominal voltage."""

    voltage_v: float
    dc: bool

    @property
    def name(self) -> str:
        volts = (
            f"{self.voltage_v / 1000:g} kV" if self.voltage_v >= 1000 else f"{self.voltage_v:g} V"
        )
        return f"{volts} {'DC' if self.dc else 'AC'}"

    @property
    def spacing_km(self) -> float:
        """The usual distance between substations; `network.spacing_km` gives the sources."""
        if self.voltage_v >= _LOWEST_AC_V:
            return 50.0
        if self.voltage_v > 2000:
            return 20.0
        return 13.0 if self.voltage_v > 1000 else 2.0


def parse_system(text: str) -> System | None:
    """The first system in "25 kV AC", "1500 volts continu" or "15000;25000", if there is one."""
    text = unicodedata.normalize("NFKC", text.replace("⅔", " 2/3")).casefold()
    text = re.split(r";|\s/\s", text)[0]
    alternating = _AC.search(text) or re.search(r"[1-9][\d.,/⁄]*\s*hz", text)
    figures = re.sub(r"\b2\s*[x×*]\s*(?=\d)", "", _FREQUENCY.sub(" ", text))
    figures = re.sub(r"(?<=\d)[ '’](?=\d00(?!\d))", "", figures)
    # A number with a unit is the voltage; "3rd rail 750 V" has another before it.
    for number, unit in sorted(_VOLTAGE.findall(figures), key=lambda found: not found[1]):
        value = float(number.replace(",", "."))
        if not unit and value < 100 and not re.fullmatch(r"[\d.,\s~=acd]+", figures):
            continue
        in_kv = unit in ("k", "к", "千伏") or value < 100
        volts = round(value * 1000 if in_kv else value)
        if 400 <= volts <= 60_000:
            dc = bool(_DC.search(text)) or (not alternating and volts < _LOWEST_AC_V)
            # 27.5 kV is the busbar voltage of a 25 kV railway.
            return System(25_000.0 if volts == 27_500 else float(volts), dc)
    return None


def says_unelectrified(text: str) -> bool:
    return bool(_NONE.match(plain(text)))
