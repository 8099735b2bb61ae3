"""The advice where lines are separate: each section's best design, and converters that pay.

Converters are sized one after another along the line, each on what the earlier ones left. Sections
that converters join form a cluster, which is built whole or not at all.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoplan.advice.appraisal import Appraised, Figures, meter_figures
from geoplan.advice.choice import Advice, Flows, Ladder, best, hourly_flows, miss
from geoplan.advice.operation import Operator
from geoplan.advice.sites import lone_draw
from geoplan.advice.spool import Spool
from geoplan.advice.terms import Terms
from geoplan.core.arrays import FloatArray, IntArray
from geoplan.core.graphs import along_the_line, components
from geoplan.core.load import HOUR_STEPS
from geoplan.economics.costs import converter_cost_per_year, link_costs, link_per_kw
from geoplan.economics.finance import annuity_factor
from geoplan.economics.risk import OTHER_TRAFFIC
from geoplan.plant.converter import Side, best_rating, pass_power
from geoplan.plant.simulation import run_year

LINKED = "pv-link"


class Links(NamedTuple):
    """`ends` is shaped (link, 2). The `option` of a model may come with a rating for each link."""

    ends: IntArray
    length_km: FloatArray
    option: str = ""
    proposed_kw: FloatArray | None = None


class Converters(NamedTuple):
    """By link; `sent_kwh` is shaped (link, end at which it is put in)."""

    rating_kw: FloatArray
    sent_kwh: FloatArray
    loss_kwh: FloatArray
    investment: FloatArray


class _Variant(NamedTuple):
    """A design in each section, with converters. It holds just the sections that they join."""

    converters: Converters
    rungs: dict[int, Appraised]
    hourly: dict[int, Flows]


def advise_sections(
    ladders: Sequence[Ladder], links: Links, terms: Terms
) -> tuple[list[Advice], Converters]:
    alone = [best(ladder.rungs, terms) for ladder in ladders]
    variants, spool = list(_variants(ladders, alone, links, terms)), Spool()
    built = np.any([np.zeros(len(links.ends)), *(v.converters.rating_kw for v in variants)], axis=0)
    area = components(len(ladders), links.ends[built])
    # Where variants overlap, the one that gains most there is built.
    gains = np.zeros((len(variants) + 1, len(ladders)))
    for number, variant in enumerate(variants, 1):
        for node, rung in variant.rungs.items():
            as_near = miss(rung, terms) <= miss(alone[node], terms) + 1e-9
            gains[number, area[node]] += rung.npv - alone[node].npv if as_near else -np.inf
    winner = gains.argmax(axis=0)[area] - 1

    converters = _no_converters(len(links.ends))
    rungs, advised, hourly = [list(ladder.rungs) for ladder in ladders], list(alone), {}
    for number, variant in enumerate(variants):
        wins = winner[links.ends[:, 0]] == number
        for chosen, own in zip(converters, variant.converters, strict=True):
            chosen[wins] = own[wins]
        for nodes in _by_label(area, variant.rungs):
            if winner[nodes[0]] == number:
                shared = _shared(
                    [variant.rungs[n] for n in nodes], [alone[n] for n in nodes], terms
                )
                name = ladders[nodes[0]].section.section_id
                for node, rung in zip(nodes, shared, strict=True):
                    advised[node] = rung.revised(terms, cluster=name)
                    rungs[node].append(advised[node])
                    hourly[node] = variant.hourly[node]
    for variant in variants:
        for node, rung in variant.rungs.items():
            if links.option in rung.models:
                rungs[node] = _with_proposal(rungs[node], rung, advised[node], links.option, terms)
    return [
        Advice(
            ladder.section,
            rungs[at],
            advised[at],
            hourly.get(at) or _flows(ladder, alone[at], terms, spool),
        )
        for at, ladder in enumerate(ladders)
    ], converters


def _variants(
    ladders: Sequence[Ladder], alone: list[Appraised], links: Links, terms: Terms
) -> Iterator[_Variant]:
    """The advised designs; those with no storage, which vies with a converter; and a model's."""
    if not len(links.ends):
        return
    yield _link_up(ladders, alone, links, terms)
    unstored = [
        best([r for r in ladder.rungs if not r.design.storage_kwh], terms) for ladder in ladders
    ]
    if any(one is not other for one, other in zip(alone, unstored, strict=True)):
        yield _link_up(ladders, unstored, links, terms)
    if links.proposed_kw is not None and links.proposed_kw.any():
        proposed = [next(r for r in ladder.rungs if links.option in r.models) for ladder in ladders]
        yield _link_up(ladders, proposed, links, terms, links.proposed_kw)


def _link_up(
    ladders: Sequence[Ladder],
    rungs: Sequence[Appraised],
    links: Links,
    terms: Terms,
    ratings_kw: FloatArray | None = None,
) -> _Variant:
    """Only the sections at the front of the work are held in memory."""
    costs, converters = terms.costs, _no_converters(len(links.ends))
    efficiency = (1 - terms.link_loss_per_km) ** links.length_km
    levelling = float(terms.finance.levelling(costs.discount_rate))
    fixed = costs.link_fixed * annuity_factor(costs.discount_rate, costs.horizon_years) / levelling
    place = np.argsort(along_the_line(len(ladders), links.ends))
    order = np.argsort(place[links.ends].max(axis=1), kind="stable")
    order = order if ratings_kw is None else order[ratings_kw[order] > 0]
    waiting, open_ends = Counter(links.ends[order].ravel().tolist()), dict[int, _End]()
    metered, hourly, spool = {}, {}, Spool()
    for link in order:
        nodes = links.ends[link].tolist()
        for node in nodes:
            open_ends[node] = open_ends.get(node) or _End(ladders[node], rungs[node], terms)
        one, other = (open_ends[node] for node in nodes)
        if ratings_kw is None:
            per_kw = (
                converter_cost_per_year(costs, link_per_kw(costs, links.length_km[link]))
                / levelling
            )
            rating_kw, gain = best_rating(
                one.side, other.side, efficiency[link], per_kw, terms.max_link_kw
            )
            rating_kw *= gain > fixed
        else:
            rating_kw = ratings_kw[link]
        if rating_kw:
            sent_kw = pass_power(one.side, other.side, efficiency[link], rating_kw)
            for end, out_kw, in_kw in zip((one, other), sent_kw, sent_kw[::-1], strict=True):
                end.received_kw = end.received_kw + in_kw * efficiency[link] - out_kw
            converters.rating_kw[link], converters.sent_kwh[link] = rating_kw, sent_kw.sum(axis=1)
        waiting.subtract(nodes)
        for node in nodes:
            if not waiting[node] and np.ndim((end := open_ends.pop(node)).received_kw):
                metered[node], hourly[node] = end.metered(spool)
    converters.loss_kwh[:] = converters.sent_kwh.sum(axis=1) * (1 - efficiency)
    models = (LINKED,) if ratings_kw is None else (links.option,)
    linked = _priced(rungs, metered, converters, links, terms)
    return _Variant(converters, {n: replace(r, models=models) for n, r in linked.items()}, hourly)


def _priced(
    rungs: Sequence[Appraised],
    metered: dict[int, Figures],
    converters: Converters,
    links: Links,
    terms: Terms,
) -> dict[int, Appraised]:
    """Each end pays half of a converter. A cluster's saving is shared by the energy passed."""
    built = np.flatnonzero(converters.rating_kw)
    added = {node: Counter[str]() for node in metered}
    for link in built:
        rating_kw = float(converters.rating_kw[link])
        costs = link_costs(terms.costs, rating_kw, float(links.length_km[link]))
        converters.investment[link] = costs["investment"]
        for node in links.ends[link]:
            added[node].update({name: value / 2 for name, value in costs.items()})
            added[node].update({"link_kw": rating_kw})
    passed_kwh = np.bincount(links.ends.ravel(), converters.sent_kwh.sum(axis=1).repeat(2)) + 1e-9
    linked = {}
    for nodes in _by_label(components(len(rungs), links.ends[built]), metered):
        for node, share in zip(nodes, passed_kwh[nodes] / passed_kwh[nodes].sum(), strict=True):
            bill, energy = (
                share * sum(metered[each][name] for each in nodes)
                for name in ("bill_saving_per_year", "energy_saving_per_year")
            )
            more = {
                **metered[node],
                **added[node],
                **dict.fromkeys(("bill_saving_per_year", *OTHER_TRAFFIC), bill),
                "energy_saving_per_year": energy,
                "sharing_saving_per_year": bill,
                "sharing_mwh": metered[node]["import_avoided_mwh"],
            }
            figures = {name: rungs[node].figures.get(name, 0.0) + by for name, by in more.items()}
            linked[node] = rungs[node].revised(terms, **figures)
    return linked


def _shared(linked: list[Appraised], alone: list[Appraised], terms: Terms) -> list[Appraised]:
    """The cluster's gain, shared so that no section is worse off than alone."""
    gains = np.array([one.npv - other.npv for one, other in zip(linked, alone, strict=True)])
    if gains.min() >= 0:
        return linked
    gains = np.maximum(gains, 0) * gains.sum() / np.maximum(gains, 0).sum()
    return [
        rung.worth(own.npv + gain, terms)
        for rung, own, gain in zip(linked, alone, gains, strict=True)
    ]


def _with_proposal(
    rungs: list[Appraised], linked: Appraised, advised: Appraised, option: str, terms: Terms
) -> list[Appraised]:
    """A model's design with its links, in place of the same without. It cannot be built alone."""
    others = [
        rung
        if rung is advised
        else replace(rung, models=tuple(m for m in rung.models if m != option))
        for rung in rungs
    ]
    if option in advised.models and advised.figures.get("link_kw"):
        return others
    return [*others, linked.revised(terms, needs_neighbours=True)]


class _End:
    """A section at one end of a link: what it has left over or lacks, as converters change it."""

    def __init__(self, ladder: Ladder, rung: Appraised, terms: Terms) -> None:
        self.operator, self.design = Operator(ladder.section, terms), rung.design
        self.draw = lone_draw(ladder.section, terms)
        self.bus = self.draw.met_by(rung.design)
        self.year = self.operator.run(rung.design, self.bus, rung.orders, keep_steps=True)
        self.metering = self.operator.metering(rung.design)
        net_kw = self.year.net_kw
        if self.bus.steps < HOUR_STEPS:
            net_kw = net_kw.repeat(HOUR_STEPS // self.bus.steps, axis=1)
        pv_kw = self.operator.output_kw(rung.design)
        self.side = Side(net_kw, pv_kw, self.metering.max_export_kw, ladder.section.prices)
        self.received_kw: FloatArray | float = 0.0

    def metered(self, spool: Spool) -> tuple[Figures, Flows]:
        """What the converters change of its figures, and its flows with them."""
        before, pv_kw = self.year, self.side.pv_kw
        year = run_year(self.bus.after(self.side.net_kw, pv_kw), pv_kw, self.metering)
        # Where storage took PV before braking, what it left over was braking.
        export_kw = np.minimum(year.export_kw, before.export_kw)
        curtailed_kw = np.minimum(year.curtailed_kw, before.curtailed_kw)
        unused_kw = year.unused_braking_kw + year.export_kw + year.curtailed_kw
        year = year._replace(
            export_kw=export_kw,
            curtailed_kw=curtailed_kw,
            unused_braking_kw=unused_kw - export_kw - curtailed_kw,
            storage_kw=before.storage_kw,
            stored_kwh=before.stored_kwh,
        )
        alone, linked = (self.operator.read(each, self.bus.feeds_back) for each in (before, year))
        unchanged = meter_figures(alone, alone)
        more = {name: now - unchanged[name] for name, now in meter_figures(alone, linked).items()}
        burnt_kw = self.draw.burnt_kw(self.design)
        return more, hourly_flows(year, pv_kw, self.received_kw, burnt_kw, spool)


def _flows(ladder: Ladder, rung: Appraised, terms: Terms, spool: Spool) -> Flows:
    operator, draw = Operator(ladder.section, terms), lone_draw(ladder.section, terms)
    year = operator.run(rung.design, draw.met_by(rung.design), rung.orders)
    pv_kw, burnt_kw = operator.output_kw(rung.design), draw.burnt_kw(rung.design)
    return hourly_flows(year, pv_kw, 0.0, burnt_kw, spool)


def _no_converters(links: int) -> Converters:
    return Converters(np.zeros(links), np.zeros((links, 2)), np.zeros(links), np.zeros(links))


def _by_label(labels: IntArray, nodes: Iterable[int]) -> list[list[int]]:
    groups: dict[int, list[int]] = {}
    for node in sorted(nodes):
        groups.setdefault(int(labels[node]), []).append(node)
    return list(groups.values())
