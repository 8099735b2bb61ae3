"""The advice on a line that is fed through: its sections' designs, run together.

A ladder takes the neighbours to build alike. Here the chosen designs run on the line as it is. Each
ladder is then scaled to what its design made, and the choice is made again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoplan.advice.appraisal import (
    Appraised,
    Figures,
    battery_life_years,
    meter_figures,
)
from geoplan.advice.choice import Advice, Flows, Ladder, best, hourly_flows, miss
from geoplan.advice.operation import Operator, Orders
from geoplan.advice.sites import Draw, LineLoad, lone_draw
from geoplan.advice.spool import Kept, Spool
from geoplan.advice.terms import Terms
from geoplan.core.arrays import FloatArray
from geoplan.core.design import Connection
from geoplan.economics.risk import OTHER_TRAFFIC
from geoplan.plant import feeding
from geoplan.plant.bus import Bus
from geoplan.plant.simulation import Year

# After the free rounds, only a design that loses money or breaks a limit is changed.
_FREE_ROUNDS, _ROUNDS = 2, 8
# A gain under this share of the investment is not worth a round.
_WORTH_A_CHANGE = 0.005
_BLOCK_H = 128
# What the neighbours change of a design's meter, and what they pass to one another.
_PASSED = ("bill_saving_per_year", "energy_saving_per_year", "import_avoided_mwh")
_SHARING = ("sharing_saving_per_year", "sharing_mwh")
_SCALED = {
    "bill_saving_per_year": ("bill_saving_per_year", "marginal_saving_per_year", *OTHER_TRAFFIC),
    **{name: (name,) for name in (*_PASSED[1:], "export_mwh", "curtailed_mwh")},
}
Ratios = dict[Connection, dict[str, float]]


class LinkEnergy(NamedTuple):
    """By link: the kWh put in at its first end and at its second, and lost."""

    forward_kwh: FloatArray
    backward_kwh: FloatArray
    loss_kwh: FloatArray


def advise_line(
    ladders: Sequence[Ladder], line: feeding.Line, terms: Terms
) -> tuple[list[Advice], LinkEnergy]:
    together = _Together(ladders, line, terms)
    chosen = [_place(ladder.rungs, best(ladder.rungs, terms)) for ladder in ladders]
    ratios: list[Ratios] = [{} for _ in ladders]
    for round_ in range(_ROUNDS):
        picked = [ladder.rungs[at] for ladder, at in zip(ladders, chosen, strict=True)]
        made, hourly, energy = together.run(picked)
        revised = [
            _revised(ladder.rungs, at, figures, own, terms)
            for ladder, at, figures, own in zip(ladders, chosen, made, ratios, strict=True)
        ]
        wanted = [
            _next(rungs, at, terms, round_ < _FREE_ROUNDS)
            for rungs, at in zip(revised, chosen, strict=True)
        ]
        if wanted == chosen or round_ == _ROUNDS - 1:
            break
        chosen = wanted
    advice = []
    for node, (rungs, at) in enumerate(zip(revised, chosen, strict=True)):
        rungs[at] = together.with_sharing(node, rungs[at])
        rungs = [_beside(rung, rungs[at], terms) for rung in rungs]
        advice.append(Advice(ladders[node].section, rungs, rungs[at], hourly[node]))
    return advice, energy


def _place(rungs: list[Appraised], rung: Appraised) -> int:
    return next(at for at, other in enumerate(rungs) if other is rung)


def _revised(
    rungs: list[Appraised], chosen: int, made: Figures, ratios: Ratios, terms: Terms
) -> list[Appraised]:
    """The chosen design as it ran, and the others of its connection in proportion, as estimates."""
    guessed = rungs[chosen].figures
    if chosen:
        ratios[rungs[chosen].design.connection] = {
            name: float(np.clip(made[source] / guessed[source], 0, 3))
            for source, names in _SCALED.items()
            for name in names
            if guessed[source] > 0
        }
    revised = rungs[:1]
    for at, rung in enumerate(rungs[1:], 1):
        own = ratios.get(rung.design.connection, {})
        scaled = {name: rung.figures[name] * times for name, times in own.items()}
        revised.append(
            rung.revised(terms, **scaled | (made if at == chosen else {"estimate": True}))
        )
    return revised


def _next(rungs: list[Appraised], chosen: int, terms: Terms, freely: bool) -> int:
    now, wanted = rungs[chosen], best(rungs, terms)
    must = miss(wanted, terms) == 0 and (miss(now, terms) > 0 or now.npv < 0 <= wanted.npv)
    gains = wanted.npv - now.npv > _WORTH_A_CHANGE * wanted.figures["investment"]
    return _place(rungs, wanted) if must or (freely and gains) else chosen


def _beside(rung: Appraised, advised: Appraised, terms: Terms) -> Appraised:
    """An estimate gains by sharing as the advised design does, and may not promise more than it."""
    if not rung.figures.get("estimate"):
        return rung
    alike = advised.design.builds and rung.design.connection == advised.design.connection
    saving = advised.figures["bill_saving_per_year"]
    times = rung.figures["bill_saving_per_year"] / saving if alike and saving else np.nan
    sharing = {name: advised.figures.get(name, 0.0) * times for name in _SHARING}
    rung = replace(rung, figures=rung.figures | sharing)
    if rung.npv > advised.npv and not miss(rung, terms):
        return rung.worth(advised.npv - 1e-9 * rung.figures["investment"], terms)
    return rung


class _Together:
    """A line's trains, its baseline, and its year with a design at each substation."""

    def __init__(self, ladders: Sequence[Ladder], line: feeding.Line, terms: Terms) -> None:
        self.terms, self.line = terms, line
        self.sections = [ladder.section for ladder in ladders]
        self.operators = [Operator(section, terms) for section in self.sections]
        self.nothing = [ladder.rungs[0].design for ladder in ladders]
        self.dc = self.sections[0].dc
        self.load = LineLoad(line, [own.traffic for own in self.sections], terms.seed, self.dc)
        self.buy_per_kwh = np.mean(
            [section.prices.buy_per_kwh for section in self.sections], axis=0
        )

    def run(self, rungs: Sequence[Appraised]) -> tuple[list[Figures], list[Flows], LinkEnergy]:
        """Each section's figures and hourly flows.

        A section is credited with what its own meter saves and, at the price of import, with what
        more it passes to its neighbours. What is then left at sections that build nothing goes to
        those that build, so that the sections add up to the meters.
        """
        pattern, baseline = self.load.pattern_of_hour, self.load.baseline
        link_kw = np.array(baseline[1:])[..., pattern]
        draws = self._draws(rungs, link_kw)
        outflow_kw = feeding.outflow_kw(self.line, link_kw[3])
        more_kw = outflow_kw - feeding.outflow_kw(self.line, baseline.middle_kw)[:, pattern]
        for end in self.line.ends.T:
            np.add.at(outflow_kw, end, link_kw[2] / 2)
        made, hourly, spool = [], [], Spool()
        for node, (rung, draw) in enumerate(zip(rungs, draws, strict=True)):
            before = Draw(Bus(pattern, baseline.net_kw[node][None], not self.dc), self.dc)
            figures, year = self._alone(node, rung, before, draw)
            for name in _PASSED[:2]:
                figures[name] += float(self.buy_per_kwh @ more_kw[node])
            figures["import_avoided_mwh"] += more_kw[node].sum() / 1000
            received_kw = -outflow_kw[node] - self.load.shift_kw[node, pattern]
            pv_kw = self.operators[node].output_kw(rung.design)
            made.append(figures)
            burnt_kw = draw.burnt_kw(rung.design)
            hourly.append(hourly_flows(year, pv_kw, received_kw, burnt_kw, spool))
        _credit_builders(made, [rung.figures["investment"] + rung.design.builds for rung in rungs])
        return made, hourly, LinkEnergy(*link_kw[:3].sum(axis=-1, dtype=np.float64))

    def with_sharing(self, node: int, rung: Appraised) -> Appraised:
        """With what the neighbours add to the same design as an island."""
        if not rung.design.builds:
            return rung
        island = lone_draw(self.sections[node], self.terms)
        alone, _ = self._alone(node, rung, island, island)
        more = {name: rung.figures[name] - alone[name] for name in _PASSED}
        return rung.revised(
            self.terms,
            sharing_saving_per_year=more["bill_saving_per_year"],
            sharing_mwh=more["import_avoided_mwh"],
        )

    def _alone(self, node: int, rung: Appraised, before: Draw, after: Draw) -> tuple[Figures, Year]:
        operator, nothing = self.operators[node], self.nothing[node]
        baseline = operator.run(nothing, before.met_by(nothing), Orders())
        year = operator.run(rung.design, after.met_by(rung.design), rung.orders)
        figures = meter_figures(*(operator.read(each, not self.dc) for each in (baseline, year)))
        life_years = battery_life_years(self.terms, year.wear)
        return figures | {"battery_life_years": life_years}, year

    def _draws(self, rungs: Sequence[Appraised], link_kw: FloatArray) -> Iterator[Draw]:
        """The load at each busbar with all the PV on the line. It fills `link_kw` by hour."""
        pattern, baseline_kw = self.load.pattern_of_hour, self.load.baseline.net_kw
        pv_kw = np.array(
            [
                operator.output_kw(rung.design) * (not self.dc or rung.design.connection == "dc")
                for operator, rung in zip(self.operators, rungs, strict=True)
            ],
            np.float32,
        )
        sunny = np.flatnonzero((pv_kw > 0).any(axis=0))
        # A year of it is 2 MB a substation.
        spool, sunny_kw = Spool(), [list[Kept]() for _ in rungs]
        for start in range(0, len(sunny), _BLOCK_H):
            hours = sunny[start : start + _BLOCK_H]
            flows = feeding.solve(self.line, self.load.load_kw[:, pattern[hours]], pv_kw[:, hours])
            for blocks, net_kw, own_kw in zip(sunny_kw, flows.net_kw, pv_kw, strict=True):
                blocks.append(spool.keep(net_kw + own_kw[hours, None]))
            link_kw[..., hours] = flows[1:]
        pattern = pattern.copy()
        pattern[sunny] = baseline_kw.shape[1] + np.arange(len(sunny))
        loads_kw = (
            np.concatenate([dark_kw, *(block() for block in blocks)])
            for dark_kw, blocks in zip(baseline_kw, sunny_kw, strict=True)
        )
        return (Draw(Bus(pattern, load_kw[None], not self.dc), self.dc) for load_kw in loads_kw)


def _credit_builders(made: list[Figures], weights: Sequence[float]) -> None:
    if not (total := sum(weights)):
        return
    for name in _PASSED:
        rest = sum(figures[name] for figures, own in zip(made, weights, strict=True) if not own)
        for figures, own in zip(made, weights, strict=True):
            figures[name] = (figures[name] + rest * own / total) * bool(own)
