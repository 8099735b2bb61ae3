"""A section's ladder: appraised designs from the first kWp to all that fits, and with storage.

It holds the best designs at the study's prices, and enough others to choose again under a budget or
at other prices.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from geoplan.advice.appraisal import Appraised, Appraiser
from geoplan.advice.frontier import Frontier
from geoplan.advice.search import LEAST_INVERTER_KW, Room, climb, polished, snapped
from geoplan.advice.storage_search import StorageSearch
from geoplan.core.design import Connection, Design, Proposal
from geoplan.economics.costs import converter_cost_per_year

# Rungs of PV in each doubling, for as long as more PV would pay at `_HOPEFUL` times the savings.
_RUNGS = 3
_HOPEFUL = 2.0


def ladders(appraiser: Appraiser, proposals: Sequence[Sequence[Proposal]]) -> list[list[Appraised]]:
    """For each intensity, given its proposals, the designs in order of investment."""
    frontier, storage, found = Frontier(appraiser), StorageSearch(appraiser), []
    for intensity_index, proposed in enumerate(proposals):
        ladder = _Ladder(appraiser, Room(appraiser, intensity_index))
        models: dict[Design, tuple[str, ...]] = {}
        for connection in ladder.connections:
            models |= dict.fromkeys(ladder.designs(connection, frontier, storage), ())
        for proposal in proposed:
            design = ladder.connected(proposal.design)
            models[design] = (*models.get(design, ()), proposal.option)
        appraised = [
            ladder.rung(design, names)
            for design, names in {appraiser.nothing: (), **models}.items()
        ]
        found.append(sorted(appraised, key=lambda each: each.figures["investment"]))
    return found


class _Ladder:
    def __init__(self, appraiser: Appraiser, room: Room) -> None:
        self.appraiser, self.room, self.terms = appraiser, room, appraiser.terms
        self.has_hub = appraiser.site.judged.arms is not None
        self.connections: tuple[Connection, ...] = ("ac",)
        if appraiser.site.section.dc:
            self.connections = self.terms.connections

    def designs(
        self, connection: Connection, frontier: Frontier, storage: StorageSearch
    ) -> Iterator[Design]:
        hub_kw = self.room.scale_kw if self.has_hub else 0.0
        bare = replace(self.appraiser.nothing, connection=connection, hub_kw=hub_kw)
        rungs = list(self._rungs(bare))
        best = self._best_near(rungs) if rungs else bare
        yield from (design for design in (*rungs, best) if design.builds)
        if self.terms.fixed_storage_kwh:
            fixed = self.room.with_battery(bare, 0.0, self.room.scale_kw)
            stored = list(self._rungs(fixed)) or [fixed]
            yield from (*stored, self._best_near(stored))
        elif self.terms.fixed_storage_kwh is None and self.room.practical_kwh:
            yield from storage.designs(self.room, [*rungs, best])
        if connection == self.connections[0] or self.terms.limits.bind:
            yield from frontier.designs(self.room, replace(best, inverter_kw=0.0))

    def rung(self, design: Design, models: tuple[str, ...]) -> Appraised:
        appraised, fixed_kwh = (
            self.appraiser.in_full(design),
            self.terms.fixed_storage_kwh,
        )
        keeps_sizes = not design.builds or (
            (not self.terms.fixes_pv or sum(design.pv_kwp) >= self.room.total_kwp * (1 - 1e-6))
            and (fixed_kwh is None or math.isclose(design.storage_kwh, fixed_kwh))
        )
        figures = appraised.figures | {"keeps_sizes": keeps_sizes}
        return replace(appraised, figures=figures, models=models)

    def connected(self, design: Design) -> Design:
        """A model's design, with the connection and converters that serve it best."""
        if not design.builds:
            return self.appraiser.nothing
        if self.has_hub and not design.hub_kw:
            design = replace(design, hub_kw=self.room.scale_kw)
            return climb(
                design, self.room.converter_moves(design, (2, 1 / 2)), self.appraiser.hoped_npv
            )
        ways = [replace(design, connection=connection) for connection in self.connections]
        ways += [sold for way in ways if (sold := self._with_inverter(way))]
        return max(ways, key=self.appraiser.hoped_npv) if len(ways) > 1 else ways[0]

    def _rungs(self, bare: Design) -> Iterator[Design]:
        room, before, hopeful, skipped = self.room, -math.inf, True, 0
        if not room.order:
            return
        first = math.ceil(_RUNGS * math.log2(room.least_kwp / room.scale_kw) - 1e-6)
        last = math.floor(_RUNGS * math.log2(room.total_kwp / room.scale_kw))
        sizes_kwp = {snapped(room.scale_kw * 2 ** (n / _RUNGS)) for n in range(first, last + 1)}
        # Where a kind of PV is all built, and the first step into the next.
        kinks_kwp = {*room.kinks_kwp, *(1.08 * kwp for kwp in room.kinks_kwp[:-1])}
        for total_kwp in [room.total_kwp] if self.terms.fixes_pv else sorted(sizes_kwp | kinks_kwp):
            skipped += 1
            if not (hopeful or skipped >= _RUNGS or total_kwp in kinks_kwp):
                continue
            bare = replace(bare, pv_kwp=room.pv(total_kwp))
            bare = climb(
                bare, room.converter_moves(bare, (2**0.5, 2**-0.5)), self.appraiser.hoped_npv
            )
            ways = [bare, *filter(None, [self._with_inverter(bare)])]
            design = max(ways, key=self.appraiser.hoped_npv)
            worth = self.appraiser.hoped_npv(design, _HOPEFUL)
            hopeful, before, skipped = worth > before, worth, 0
            yield design

    def _with_inverter(self, design: Design) -> Design | None:
        """With an inverter whose last kW just pays, if the design is on a DC contact line."""
        feed_in_per_kwh = self.appraiser.site.section.prices.feed_in_per_kwh
        if design.connection != "dc" or not feed_in_per_kwh or not any(design.pv_kwp):
            return None
        costs = self.terms.costs
        hours = converter_cost_per_year(costs, costs.converter_per_kw) / feed_in_per_kwh
        spare_kw = np.sort(self.appraiser.year(design).curtailed_kw)[::-1]
        rating_kw = float(spare_kw[int(hours)]) if hours < len(spare_kw) else 0.0
        rating_kw = min(rating_kw, self.terms.max_export_kw)
        if rating_kw < LEAST_INVERTER_KW / 2:
            return None
        return replace(design, inverter_kw=snapped(max(rating_kw, LEAST_INVERTER_KW)))

    def _best_near(self, rungs: list[Design]) -> Design:
        return polished(max(rungs, key=self.appraiser.npv), self.room, self.appraiser.npv)
