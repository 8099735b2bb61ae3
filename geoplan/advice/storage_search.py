"""The storage that pays best in a section, at the study's savings and at others."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from geoplan.advice.appraisal import Appraiser
from geoplan.advice.search import Room, climb, polished
from geoplan.core.design import Design

# Storage is also sized as if all savings were so many times as large.
_OUTLOOKS = (1.8, 1.3, 1.0, 0.75)
# Storage whose rough NPV is within this share of the best design's is appraised. Where it adds the
# second share, it is also sized on the whole year.
_CONTENDS, _MATTERS = 0.02, 0.05
# Storage that is this share behind other storage is not sized more finely.
_BEHIND = 0.15


class StorageSearch:
    """One section's searches. Each starts where the last for such storage and savings ended."""

    def __init__(self, appraiser: Appraiser) -> None:
        self.appraiser, self.terms = appraiser, appraiser.terms
        self._ended: dict[tuple[bool, float], Design] = {}
        # The best rough NPV of storage that matters in each room.
        self._leading: dict[Room, float] = {}

    def designs(self, room: Room, unstored: list[Design]) -> Iterator[Design]:
        """`unstored` are the designs of one connection, and the last of them is the best."""
        best, scale_kw = unstored[-1], room.scale_kw
        if self.terms.builds_battery:
            # One battery is always appraised, to show how far it is from paying.
            yield (start := room.with_battery(best, scale_kw, scale_kw))
            yield from self._from(start, room, unstored)
        if self.terms.builds_supercap:
            yield from self._from(room.with_supercap(best, scale_kw / 64, scale_kw), room, unstored)

    def _from(self, design: Design, room: Room, unstored: list[Design]) -> Iterator[Design]:
        """Where other storage already matters, this is sized at the study's savings alone."""
        leading = self._leading.get(room)
        behind = -math.inf if leading is None else leading - _BEHIND * abs(leading)
        for outlook in _OUTLOOKS if leading is None else (1.0,):
            worth = partial(self.appraiser.hoped_npv, outlook=outlook)
            kind = bool(design.battery_kwh), outlook
            if ended := self._ended.get(kind):
                design = max((design, _with_storage_of(ended, design)), key=worth)
            if not ended or worth(design) > behind:
                self._ended[kind] = design = climb(design, room.moves(design, 2.0), worth)
            gain = self._gain(design, unstored, outlook)
            if gain < -_CONTENDS * abs(worth(design)):
                return
            if outlook == 1:
                if worth(design) > behind:
                    design = climb(design, room.moves(design, 2**0.5), worth)
                gain, npv = self._gain(design, unstored, outlook), worth(design)
                if gain > _MATTERS * npv and npv + _MATTERS * abs(npv) >= (leading or npv):
                    self._leading[room] = max(leading or npv, npv)
                    yield polished(design, room, self.appraiser.npv)
                else:
                    yield design
            elif gain > 0:
                yield design
            if gain <= 0:
                return

    def _gain(self, design: Design, unstored: list[Design], outlook: float) -> float:
        """Over the best with no storage, less what the rough sample misses of the design's PV."""
        worth = partial(self.appraiser.hoped_npv, outlook=outlook)
        idle = _with_storage_of(self.appraiser.nothing, design)
        error = outlook * self.appraiser.sampling_error(idle)
        return worth(design) - max(map(worth, unstored)) - error


def _with_storage_of(other: Design, design: Design) -> Design:
    sizes = ("battery_kwh", "battery_kw", "supercap_kwh", "supercap_kw")
    return replace(design, **{name: getattr(other, name) for name in sizes})
