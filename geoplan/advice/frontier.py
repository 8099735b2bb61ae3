"""The best PV and storage, sized together, within an export limit or for a self-sufficiency.

A coarse survey of sizes is interpolated, and the best point that meets the goal is run through the
whole year. What the survey missed there is allowed for, and the point is chosen again.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from geoplan.advice.appraisal import Appraiser, Figures, export_share, self_sufficiency
from geoplan.advice.search import Move, Room, climb
from geoplan.advice.terms import Limits
from geoplan.core.arrays import FloatArray
from geoplan.core.design import Design
from geoplan.economics import cash_flow

SELF_SUFFICIENCY_LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
# The storage that is surveyed, as shares of the largest practical one.
_STORAGE_SHARES = np.array([0, 1 / 192, 1 / 48, 1 / 16, 1 / 6, 0.4, 1])
_PV_RATIO = 2.5
_FINE = 160
# Each further try aims this far past the goal; one that passes by over `_SLACK` is tried again.
_MARGIN, _SLACK = 5e-4, 4e-3
_TRIES, _BINDING_TRIES = 3, 8
# Where neighbours change what a design does, stricter designs stand by: by these points.
_STRICTER = (0.01, 0.025, 0.06)


class _Surface(NamedTuple):
    """Shaped (PV, storage). `worth` is the NPV but for the cost of the PV."""

    pv_kwp: FloatArray
    battery_kwh: FloatArray
    export_share: FloatArray
    self_sufficiency: FloatArray
    worth: FloatArray


class Frontier:
    """One section's surveys, which serve all its intensities."""

    def __init__(self, appraiser: Appraiser) -> None:
        self.appraiser, self.terms = appraiser, appraiser.terms
        self._surveys: dict[Design, _Surface] = {}
        # By how much the survey missed the export share and the self-sufficiency.
        self._errors: dict[Limits, tuple[float, float]] = {}
        self._last_errors = 0.0, 0.0

    def designs(self, room: Room, like: Design) -> Iterator[Design]:
        """Designs connected `like` this one, for the study's limits and for the models' goals."""
        terms, limits = self.terms, self.terms.limits
        goals = [Limits(terms.model_share, None)] if terms.model_share is not None else []
        if terms.charts_self_sufficiency:
            goals += [Limits(None, level) for level in SELF_SUFFICIENCY_LEVELS]
        if not (goals or limits.bind) or not (room.order or room.practical_kwh):
            return
        control = "export-limit" if limits.target is None else "self-sufficiency"
        bare = replace(like, pv_kwp=self.appraiser.nothing.pv_kwp, control=control)  # type: ignore[arg-type]
        surface = self._within(room, bare)
        if limits.bind:
            yield from self._keeping_limits(room, bare, surface)
        self._last_errors = 0.0, 0.0
        for goal in goals:
            if goal != limits and (found := self._meeting(room, bare, surface, goal, _TRIES)):
                yield found

    def _keeping_limits(self, room: Room, bare: Design, surface: _Surface) -> Iterator[Design]:
        limits = self.terms.limits

        def worth(design: Design) -> float:
            keeps = not self._miss(self.appraiser.first_year(design), limits)
            return self.appraiser.appraise(design).npv if keeps else -math.inf

        found = self._meeting(room, bare, surface, limits, _BINDING_TRIES)
        if found is None:
            yield from self._nearest(room, bare, surface)
            return
        by_price = replace(found, control="price")
        found = max((by_price, found), key=worth)
        for step in (2 ** (1 / 6), 2 ** (1 / 24)):
            together = [_both(room, times) for times in (step, 1 / step)]
            found = climb(found, [*together, *room.moves(found, step)], worth)
        yield found
        # Smaller designs that keep the limit, for a budget.
        for share in (0.7, 0.5, 0.25) if limits.target is None else ():
            too_much = surface.pv_kwp[:, None] > share * sum(found.pv_kwp)
            smaller = surface._replace(export_share=np.where(too_much, 2.0, surface.export_share))
            yield from filter(None, [self._meeting(room, bare, smaller, limits, _TRIES)])
        for points in _STRICTER if len(self.appraiser.site.judged.bus.level_pv_kw) > 1 else ():
            goal = limits.stricter(points)
            yield from filter(None, [self._meeting(room, bare, surface, goal, _TRIES)])

    def _nearest(self, room: Room, bare: Design, surface: _Surface) -> Iterator[Design]:
        miss = self.terms.limits.miss(surface.export_share, surface.self_sufficiency)
        for points in (0.0, 0.001, 0.005):
            worth = np.where(miss <= miss.min() + points, surface.worth, -np.inf)
            yield self._design(room, bare, surface, int(worth.argmax()))

    def _meeting(
        self,
        room: Room,
        bare: Design,
        surface: _Surface,
        goal: Limits,
        tries: int,
    ) -> Design | None:
        share_error, sufficiency_error = self._errors.get(goal, self._last_errors)
        met, margin = [], 0.0 if tries == _BINDING_TRIES else _SLACK / 2
        for _ in range(tries + 2):
            shares, sufficiencies = surface.export_share, surface.self_sufficiency
            miss = goal.stricter(margin).miss(
                shares + share_error, sufficiencies + sufficiency_error
            )
            worth = np.where(miss > 0, -np.inf, surface.worth)
            # A goal that the survey just misses may yet be met on the whole year.
            at = int(worth.argmax() if miss.min() <= 0 else miss.argmin())
            if miss.flat[at] > 5 * _SLACK * (tries == _BINDING_TRIES) + margin:
                break
            design = self._design(room, bare, surface, at)
            figures = self.appraiser.first_year(design)
            share_error = export_share(figures) - float(shares.flat[at])
            sufficiency_error = self_sufficiency(figures) - float(sufficiencies.flat[at])
            self._errors[goal] = self._last_errors = share_error, sufficiency_error
            if not self._miss(figures, goal):
                met.append(design)
                slack = not self._miss(figures, goal.stricter(_SLACK + margin))
                if not slack or design in met[:-1] or len(met) >= tries - 1:
                    break
            elif miss.flat[at] > 0:
                break
            margin += margin * (tries == _BINDING_TRIES) + _MARGIN
        return max(met, key=lambda design: self.appraiser.first_year(design)["npv"], default=None)

    def _miss(self, figures: Figures, goal: Limits) -> float:
        return float(goal.miss(export_share(figures), self_sufficiency(figures)))

    def _design(self, room: Room, bare: Design, surface: _Surface, at: int) -> Design:
        row, column = divmod(at, len(surface.battery_kwh))
        return _sized(room, bare, float(surface.pv_kwp[row]), float(surface.battery_kwh[column]))

    def _within(self, room: Room, bare: Design) -> _Surface:
        """The survey at the sizes that fit this intensity, with its own cost of PV."""
        if bare not in self._surveys:
            self._surveys[bare] = self._survey(bare)
        survey = self._surveys[bare]
        pv_kwp = np.unique([*survey.pv_kwp[survey.pv_kwp < room.total_kwp], *room.kinks_kwp] or [0])
        pv_kwp = pv_kwp[pv_kwp >= min(room.least_kwp, pv_kwp[-1])]
        priced_kwp = np.unique([pv_kwp[0], *room.kinks_kwp])
        cost = np.interp(pv_kwp, priced_kwp, [self._pv_cost(room, kwp) for kwp in priced_kwp])
        # All sizes but the kinks are the survey's own, and those lie close to two of them.
        place = np.interp(pv_kwp, survey.pv_kwp, np.arange(len(survey.pv_kwp)))
        below, above = np.floor(place).astype(int), np.ceil(place).astype(int)
        share, sufficiency, worth = (
            values[below] + (values[above] - values[below]) * (place - below)[:, None]
            for values in survey[2:]
        )
        return _Surface(pv_kwp, survey.battery_kwh, share, sufficiency, worth - cost[:, None])

    def _survey(self, bare: Design) -> _Surface:
        lowest, room = Room(self.appraiser, 0), Room(self.appraiser, -1)
        least_kwp = min(lowest.least_kwp or room.least_kwp, room.least_kwp)
        pv_kwp = fine_kwp = np.array([room.total_kwp])
        if least_kwp < room.total_kwp:
            count = max(math.ceil(math.log(room.total_kwp / least_kwp, _PV_RATIO)), 2) + 1
            pv_kwp, fine_kwp = (np.geomspace(least_kwp, room.total_kwp, n) for n in (count, _FINE))
        battery_kwh = fine_kwh = np.array([self.terms.fixed_storage_kwh or 0.0])
        if (
            self.terms.fixed_storage_kwh is None
            and self.terms.builds_battery
            and room.practical_kwh
        ):
            battery_kwh = room.practical_kwh * _STORAGE_SHARES
            fine_kwh = np.append(0.0, np.geomspace(battery_kwh[1], battery_kwh[-1], _FINE))
        values: FloatArray = np.empty((3, len(pv_kwp), len(battery_kwh)))
        for row, kwp in enumerate(pv_kwp):
            pv_cost = self._pv_cost(room, kwp)
            for column, kwh in enumerate(battery_kwh):
                figures = self.appraiser.survey(_sized(room, bare, kwp, kwh))
                # The fixed cost of storage is a step, which no curve can follow.
                worth = figures["npv"] + pv_cost + self.terms.costs.storage_fixed * bool(kwh)
                values[:, row, column] = export_share(figures), self_sufficiency(figures), worth
        values = _interpolated(np.sqrt(battery_kwh), values, np.sqrt(fine_kwh), 2)
        values = _interpolated(np.cbrt(pv_kwp), values, np.cbrt(fine_kwp), 1)
        values[2] -= self.terms.costs.storage_fixed * (fine_kwh > 0)
        return _Surface(fine_kwp, fine_kwh, *values)

    def _pv_cost(self, room: Room, total_kwp: float) -> float:
        figures = self.appraiser.costs(replace(self.appraiser.nothing, pv_kwp=room.pv(total_kwp)))
        return float(-cash_flow.npv(figures, self.terms.finance))


def _sized(room: Room, bare: Design, total_kwp: float, battery_kwh: float) -> Design:
    """With the power that can take most of the PV's noon, or carry a train."""
    power_kw = max(0.6 * total_kwp, 2 * room.scale_kw)
    design = room.with_battery(replace(bare, pv_kwp=room.pv(total_kwp)), battery_kwh, power_kw)
    return design if design.storage_kwh else replace(design, control="price")


def _both(room: Room, times: float) -> Move:
    def move(design: Design) -> Design:
        return room.storage_move(times, times)(room.pv_move(times)(design))

    return move


def _interpolated(known: FloatArray, values: FloatArray, at: FloatArray, axis: int) -> FloatArray:
    if len(known) == 1:
        return np.repeat(values, len(at), axis)
    return np.asarray(PchipInterpolator(known, values, axis)(at))
