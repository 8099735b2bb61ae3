"""The one appraisal: a design runs through the site's year, and is priced against nothing built."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from geoplan.advice.operation import WHOLE_YEAR, Hours, Operator, Orders, Reading
from geoplan.advice.sites import PEAK_YEARS, Draw, Site
from geoplan.advice.terms import Terms
from geoplan.advice.tuning import (
    Tuner,
    every_third_week,
    sample_weeks,
    usual_peak_kw,
    weeks_by_season,
)
from geoplan.core.design import Design
from geoplan.economics import cash_flow
from geoplan.economics.costs import design_costs
from geoplan.economics.risk import OTHER_TRAFFIC
from geoplan.plant.bus import Bus
from geoplan.plant.controller import Tuning
from geoplan.plant.simulation import Year

Figures = dict[str, Any]

# Steps an hour in a search, and in what the controller expects.
_COARSE_STEPS = 8
_EXPECTED_STEPS = 16
_THIRD_OF_THE_YEAR = every_third_week()


@dataclass(frozen=True)
class Appraised:
    """A design, its controller's orders, and its row of `designs`. `models` proposed it."""

    design: Design
    orders: Orders
    figures: Figures
    models: tuple[str, ...] = ()

    @property
    def npv(self) -> float:
        return float(self.figures["npv"])

    def revised(self, terms: Terms, **figures: Any) -> "Appraised":
        changed = self.figures | figures
        changed["npv"] = float(cash_flow.npv(changed, terms.finance))
        return replace(self, figures=changed)

    def worth(self, npv: float, terms: Terms) -> "Appraised":
        """With its bill savings moved so that this is its NPV."""
        more = (npv - self.npv) / terms.finance.saving_years
        names = ("bill_saving_per_year", "energy_saving_per_year", *OTHER_TRAFFIC)
        return self.revised(terms, **{name: self.figures[name] + more for name in names})


class _Sample(NamedTuple):
    """Which traffic a design is run on, how much of the year, and how finely.

    `year` is its place among the site's `years`, if it is one of them.
    """

    trial: bool = False
    year: int | None = None
    weeks: bool = False
    coarse: bool = False
    traffic: float = 1.0


_EXACT, _TRIAL = _Sample(), _Sample(trial=True, weeks=True)
_TRIAL_PEAKS = _Sample(trial=True, year=0)


def meter_figures(before: Reading, after: Reading) -> Figures:
    """What the meter shows against the baseline."""
    return {
        "bill_saving_per_year": before.bill.total - after.bill.total,
        "energy_saving_per_year": before.bill.energy - after.bill.energy,
        "import_avoided_mwh": (before.import_kwh - after.import_kwh) / 1000,
        "export_mwh": after.export_kwh / 1000,
        "curtailed_mwh": after.curtailed_kwh / 1000,
        "peak_kw": after.peak_kw,
    }


def export_share(figures: Figures) -> float:
    """PV exported or curtailed, of PV produced."""
    unused_mwh = figures["export_mwh"] + figures["curtailed_mwh"]
    return min(unused_mwh / figures["pv_mwh"], 1.0) if figures["pv_mwh"] else 0.0


def self_sufficiency(figures: Figures) -> float:
    """1 − import ÷ load."""
    import_mwh = figures["baseline_import_mwh"] - figures["import_avoided_mwh"]
    return min(max(1 - import_mwh / figures["load_mwh"], 0.0), 1.0) if figures["load_mwh"] else 1.0


class Appraiser:
    """Appraises designs at one site, each no more than once."""

    def __init__(self, site: Site, terms: Terms) -> None:
        self.site, self.terms = site, terms
        self.operator = Operator(site.section, terms)
        self.load_kwh = site.section.load_kwh
        self.mean_kw = self.load_kwh / site.section.traffic.clock.hours
        self.nothing = Design((0.0,) * len(site.section.pv.assets))
        self._degradation = float(terms.finance.mean_degradation(terms.finance.discount_rate))
        self._lifetime = terms.finance.saving_years
        metering = self.operator.metering(self.nothing)
        # Sorted steps cannot tell what a meter makes of a part of an hour.
        by_order = metering.demand_window_s is not None or (metering.netting_s or 3600) < 3600
        self._rough = _Sample(weeks=True) if by_order else _Sample(coarse=True)
        self._tuner = Tuner(terms, site.section.prices)
        self._buses: dict[tuple[object, ...], Bus] = {}
        self._baseline: Callable[[_Sample], Reading] = cache(self._run_baseline)
        self._operator: Callable[[_Sample], Operator] = cache(self._operator_during)
        self._figures: Callable[[Design, _Sample, float], Figures] = cache(self._tuned_figures)
        self._orders: Callable[[Design, _Sample], Orders] = cache(self._tune)
        self._expected: Callable[[Design], Bus] = cache(self._expect)
        self.costs: Callable[[Design], Figures] = cache(self._costs)
        self.appraise: Callable[[Design], Appraised] = cache(self._appraise)

    def _costs(self, design: Design) -> Figures:
        """The figures of a design that is built and saves nothing."""
        terms, kinds = self.terms, [asset.kind for asset in self.site.section.pv.assets]
        cable_km = self.operator.placement(design.pv_kwp).cable_km
        return design_costs(design, kinds, cable_km, terms.costs, terms.equipment_prices) | {
            "cable_km": cable_km,
            "battery_life_years": terms.costs.battery_life_years,
            "bill_saving_per_year": 0.0,
            "marginal_saving_per_year": 0.0,
        }

    def first_year(self, design: Design) -> Figures:
        """The appraisal but for degradation, which is enough to tell whether it keeps a limit."""
        return self._figures(design, _EXACT, 1.0)

    def rough(self, design: Design) -> Figures:
        """For a search: a design with storage on a sample of the year, and at its PV's mean age."""
        return self._figures(design, self._sample_for(design), 1 - self._degradation)

    def npv(self, design: Design) -> float:
        """The appraisal's. Without storage or years of peaks, one run at mean age gives it."""
        if design.storage_kwh or self.site.years:
            return self.appraise(design).npv
        return self.hoped_npv(design)

    def hoped_npv(self, design: Design, outlook: float = 1.0) -> float:
        """The rough NPV if savings were `outlook` times as large."""
        figures = self.rough(design)
        more = (outlook - 1) * self._lifetime * figures["bill_saving_per_year"]
        return float(figures["npv"] + more)

    def sampling_error(self, design: Design) -> float:
        """How far the rough sample overstates the lifetime saving of a design with no storage."""
        sampled = self._figures(design, self._rough, 1 - self._degradation)
        more = sampled["bill_saving_per_year"] - self.rough(design)["bill_saving_per_year"]
        return float(more * self._lifetime)

    def survey(self, design: Design) -> Figures:
        """For a search by energies: a third of the first year, coarsely and with no tuning."""
        orders = Orders(self._expected(_wiring(design)))
        return self._run(design, _Sample(coarse=True), 1.0, orders)

    def in_full(self, design: Design) -> Appraised:
        """With its bill saving at each of `OTHER_TRAFFIC`, and its peaks on all the years."""
        appraised, sample = self.appraise(design), self._sample_for(design)
        if self.site.years and appraised.npv >= -appraised.figures["investment"] / 10:
            appraised = appraised.revised(self.terms, **self._by_usual_peaks(design, PEAK_YEARS))
        offset = appraised.figures["bill_saving_per_year"] - self._saving(design, sample)
        others = {
            column: offset + self._saving(design, sample._replace(traffic=traffic))
            for column, traffic in OTHER_TRAFFIC.items()
        }
        return replace(appraised, figures=appraised.figures | others)

    def year(self, design: Design) -> Year:
        return self.operator.run(design, self._bus(design, _EXACT), self._orders_on(design, _EXACT))

    def _appraise(self, design: Design) -> Appraised:
        lost = 0.0
        if self._degradation and any(design.pv_kwp):
            new = self._saving(design, self._sample_for(design))
            lost = (new - self.rough(design)["bill_saving_per_year"]) / self._degradation
        figures = self.first_year(design) | (
            self._by_usual_peaks(design, 1) if self.site.years else {}
        )
        appraised = Appraised(design, self._orders_on(design, _EXACT), figures)
        return appraised.revised(self.terms, marginal_saving_per_year=lost)

    def _by_usual_peaks(self, design: Design, years: int) -> Figures:
        """The peak and the bill saving with the mean cut of these years, in place of one draw's."""
        figures, samples = self.first_year(design), [_Sample(year=1 + at) for at in range(years)]
        peak_kw = np.mean([self._figures(design, sample, 1.0)["peak_kw"] for sample in samples])
        cut_kw = np.mean([self._baseline(sample).peak_kw for sample in samples]) - peak_kw
        more_kw = cut_kw - (self._baseline(_EXACT).peak_kw - figures["peak_kw"])
        more = more_kw * self.site.section.prices.demand_charge_per_kw_year
        return {"peak_kw": peak_kw, "bill_saving_per_year": figures["bill_saving_per_year"] + more}

    def _sample_for(self, design: Design) -> _Sample:
        return self._rough if design.storage_kwh else _EXACT

    def _saving(self, design: Design, sample: _Sample) -> float:
        return float(self._figures(design, sample, 1.0)["bill_saving_per_year"])

    def _tuned_figures(self, design: Design, sample: _Sample, pv_share: float) -> Figures:
        expected, tuning = self._orders_on(design, sample)
        if expected is not None and sample.traffic != 1:
            expected = expected.scaled(sample.traffic)
            # The level moves with the peak, so that the same cut is tried for.
            rise_kw = self._baseline(sample).peak_kw * (1 - 1 / sample.traffic)
            tuning = tuning._replace(shave_kw=max(tuning.shave_kw + rise_kw, 0.0))
        return self._run(design, sample, pv_share, Orders(expected, tuning))

    def _run(self, design: Design, sample: _Sample, pv_share: float, orders: Orders) -> Figures:
        operator, terms = self._operator(sample), self.terms
        bus, baseline = self._bus(design, sample), self._baseline(sample)
        pv_kwh, sampled_kwh = operator.output_kwh(design)
        # A sample's weeks are made as sunny as the year.
        sunnier = pv_share * (pv_kwh / sampled_kwh if sampled_kwh else 1.0)
        year = _as_charged(operator.run(design, bus, orders, sunnier), sample)
        figures = self.costs(design) | {
            **meter_figures(baseline, operator.read(year, bus.feeds_back)),
            "pv_mwh": pv_kwh * pv_share / 1000,
            "load_mwh": self.load_kwh / 1000,
            "baseline_import_mwh": (baseline.import_kwh - self._draw(sample).passed_on_kwh) / 1000,
            "battery_life_years": battery_life_years(terms, year.wear * operator.times),
        }
        figures["npv"] = float(cash_flow.npv(figures, terms.finance))
        return figures

    def _orders_on(self, design: Design, sample: _Sample) -> Orders:
        """A design that is to pay by its peaks is tuned on more of them for its appraisal."""
        for_peaks = (
            self.site.years and design.control == "price" and (sample == _EXACT or sample.year)
        )
        return self._orders(design, _TRIAL_PEAKS if for_peaks else _TRIAL)

    def _tune(self, design: Design, sample: _Sample) -> Orders:
        if not design.storage_kwh:
            return Orders()
        expected = self._expected(_wiring(design))

        def trial(tuning: Tuning) -> Figures:
            return self._run(design, sample, 1.0, Orders(expected, tuning))

        peak_kw = None
        if self.site.section.prices.demand_charge_per_kw_year:
            idle = replace(_wiring(design), pv_kwp=design.pv_kwp)
            peak_kw = self._figures(idle, sample, 1.0)["peak_kw"]
        return Orders(expected, self._tuner.tuned(design, peak_kw, trial))

    def _expect(self, wiring: Design) -> Bus:
        clock = self.site.section.traffic.clock
        class_of_hour = clock.hour_of_day.astype(np.int64) + 24 * (clock.weekday >= 5)
        return self._bus(wiring, _Sample(trial=True)).expected(class_of_hour, _EXPECTED_STEPS)

    def _run_baseline(self, sample: _Sample) -> Reading:
        operator, bus = self._operator(sample), self._bus(self.nothing, sample)
        year = _as_charged(operator.run(self.nothing, bus, Orders()), sample)
        return operator.read(year, bus.feeds_back)

    def _operator_during(self, sample: _Sample) -> Operator:
        # Samples of the same hours share one.
        alike = sample._replace(traffic=1.0, year=None if sample.year is None else 0)
        return (
            self.operator.during(self._hours(sample)) if alike == sample else self._operator(alike)
        )

    def _bus(self, design: Design, sample: _Sample) -> Bus:
        key = (design.connection, design.hub_kw, *sample)
        if key not in self._buses:
            if sample.traffic != 1 and not design.hub_kw:
                bus = self._bus(design, sample._replace(traffic=1.0)).scaled(sample.traffic)
            else:
                # A hub does not grow with the traffic.
                smaller = replace(design, hub_kw=design.hub_kw / sample.traffic)
                bus = self._draw(sample).met_by(smaller).during(self._hours(sample))
                bus = bus.coarse(_COARSE_STEPS) if sample.coarse else bus
                bus = bus.scaled(sample.traffic) if design.hub_kw else bus
            if design.hub_kw and len(self._buses) > 24:
                self._buses.clear()
            self._buses[key] = bus
        return self._buses[key]

    def _draw(self, sample: _Sample) -> Draw:
        if sample.year is not None:
            return self.site.years[sample.year]
        return self.site.trial if sample.trial else self.site.judged

    def _hours(self, sample: _Sample) -> Hours:
        if sample.year is not None:
            return weeks_by_season(5 if sample.trial else 13)
        if sample.coarse:
            return _THIRD_OF_THE_YEAR
        return self._weeks[sample.trial] if sample.weeks else WHOLE_YEAR

    @cached_property
    def _weeks(self) -> list[Hours]:
        return [sample_weeks(draw.bus) for draw in (self.site.judged, self.site.trial)]


def battery_life_years(terms: Terms, wear_per_year: float) -> float:
    """Its calendar life, or less if cycling wears it out sooner."""
    return 1 / max(wear_per_year, 1 / terms.costs.battery_life_years)


def _as_charged(year: Year, sample: _Sample) -> Year:
    if sample.year is None:
        return year
    return year._replace(window_kw=np.array([usual_peak_kw(year.window_kw)]))


def _wiring(design: Design) -> Design:
    """Just what decides the load that the design meets."""
    return Design((0.0,) * len(design.pv_kwp), hub_kw=design.hub_kw, connection=design.connection)
