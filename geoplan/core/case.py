"""All that a sizing model needs to know of one section."""

from dataclasses import dataclass

from geoplan.core.clock import Clock
from geoplan.core.load import Load
from geoplan.core.prices import Prices
from geoplan.core.pv import SectionPv


@dataclass(frozen=True)
class SectionCase:
    section_id: str
    dc: bool
    clock: Clock
    pv: SectionPv
    load: Load
    prices: Prices
