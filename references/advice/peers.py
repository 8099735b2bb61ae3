"""What the advice is held against: a replay, a grid of sizes, a linear programme, and SAM."""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import brentq, linprog

from geoplan.advice.appraisal import Appraiser, meter_figures
from geoplan.advice.operation import Orders
from geoplan.advice.sites import lone_site
from geoplan.core.design import Design
from geoplan.demand.steps import section_steps
from references.advice import replay
from references.advice.sites import terms


def load_kw(section, seed=0, trial=False):
    """The year's load at 30 s, as the demand stage gives it."""
    steps = section_steps(section.traffic, seed, trial, section.dc)
    net_kw = steps.arms_kw.sum(axis=0, dtype=float)[steps.pattern_of_hour]
    return net_kw.repeat(replay.STEPS // net_kw.shape[1], axis=1)


def replayed(section, row, keys, draws=12):
    """The bill saving of a row of `designs`.

    One draw of counted trains has its peak by chance, so under a demand charge it is the mean over
    other draws.
    """
    own, prices = terms(**keys), section.prices
    meter = replay.Meter(**vars(prices), max_export_kw=own.max_export_kw)
    if row["connection"] == "dc":
        meter = meter._replace(max_export_kw=min(own.max_export_kw, row["inverter_kw"]))
    least_kw = 0 if row["connection"] == "ac" else -np.inf
    usual_kw = load_kw(section, own.seed, trial=True).clip(least_kw)
    pv_kw = row["pv_kwp"] * section.pv.assets[0].kw_per_kwp
    store = store_of(row, own) if row["storage_kwh"] else None
    by_chance = prices.demand_charge_per_kw_year and section.traffic.counts
    savings = [
        replay.saving(
            meter, load_kw(section, own.seed + draw).clip(least_kw), pv_kw, store, usual_kw
        )
        for draw in range(draws if by_chance else 1)
    ]
    return np.mean(savings)


def store_of(row, own):
    kind = own.battery if row["battery_kwh"] else own.supercap
    return replay.Store(
        row["storage_kwh"] * kind.depth_of_discharge,
        row["battery_kw"] + row["supercap_kw"],
        kind.charge_efficiency,
        kind.self_discharge_per_day,
        row["wear_per_kwh"],
        np.nan_to_num(row["shave_kw"], nan=np.inf),
        row["reserve_share"],
    )


def appraiser_of(section, keys):
    own = terms(**keys)
    return Appraiser(lone_site(section, own), own)


def best_on_a_grid(section, keys, points=6):
    """The highest NPV on a grid over all sizes, then on one four times as fine around its best."""
    appraiser = appraiser_of(section, keys)
    most_kwp, c_rate = section.pv.kwp(0), appraiser.terms.battery.c_rate
    ways = [("ac", 0.0)]
    if section.dc:
        ways += [("dc", 0.0), ("dc", 0.3), ("dc", 0.6)]

    def best(sizes):
        found = []
        for kwp, kwh, rate, way in sizes:
            kwp, kw = float(min(kwp, most_kwp)), float(kwh * min(rate, c_rate))
            design = Design((kwp,), float(kwh), kw, connection=way[0], inverter_kw=way[1] * kwp)
            found.append((appraiser.appraise(design).npv, kwp, kwh, rate, way, design))
        finalists = sorted(found, key=lambda each: each[0])[-3:]
        return max((appraiser.in_full(each[-1]).npv, *each[1:-1]) for each in finalists)

    unstored = best(product(most_kwp * np.geomspace(1 / 64, 1, 8 * points), [0], [0], ways))
    sizes_kwh = appraiser.mean_kw * np.geomspace(0.25, 16, points)
    sizes_kwp = most_kwp * np.geomspace(1 / 8, 1, points)
    _, kwp, kwh, rate, way = best(product(sizes_kwp, sizes_kwh, [c_rate, c_rate / 2.5], ways[:2]))
    near = np.linspace(-0.5, 0.5, 5)
    finer = (
        kwp * (sizes_kwp[1] / sizes_kwp[0]) ** near,
        kwh * (sizes_kwh[1] / sizes_kwh[0]) ** near,
        rate * 2.5 ** near[::2],
    )
    return max(0.0, unstored[0], best(product(*finer, [way]))[0])


def share_of_foresight(section, row, keys, hours):
    """What the design's battery saves in these hours, of what it could with perfect foresight."""
    appraiser = appraiser_of(section, keys)
    operator, bus = appraiser.operator.during(hours), appraiser.site.judged.bus.during(hours)
    design = Design((row["pv_kwp"],), row["battery_kwh"], row["battery_kw"])
    idle = operator.run(replace(design, battery_kwh=0.0), bus, Orders())
    year = operator.run(design, bus, appraiser.appraise(design).orders)
    ours = meter_figures(operator.read(idle, True), operator.read(year, True))[
        "bill_saving_per_year"
    ]
    meter = replay.Meter(**vars(section.prices), max_export_kw=appraiser.terms.max_export_kw)
    most = _most_saving(
        meter._replace(buy_per_kwh=meter.buy_per_kwh[hours]),
        load_kw(section, appraiser.terms.seed)[hours],
        operator.output_kw(design),
        store_of(row, appraiser.terms),
    )
    return ours / most


def _most_saving(meter, load_kw, pv_kw, store):
    """A year's saving by storage at the least bill, with no wear and no leak. The hours repeat.

    The variables are each step's discharge, its charge from three sources, its state of charge in
    kW steps, and the peak.
    """
    net_kw = (load_kw - pv_kw[:, None]).ravel()
    count, way = len(net_kw), store.efficiency
    short_kw, left_kw = np.maximum(net_kw, 0), np.maximum(-net_kw, 0)
    saleable_kw = np.minimum(left_kw, np.minimum(pv_kw, meter.max_export_kw).repeat(replay.STEPS))
    buy, each = meter.buy_per_kwh.repeat(replay.STEPS), np.ones(count)
    prices = [-buy, -meter.feed_back_charge_per_kwh * each, meter.feed_in_per_kwh * each, buy]
    most_kw = np.minimum([short_kw, left_kw - saleable_kw, saleable_kw, each * 1e9], store.power_kw)
    one, window = sparse.eye_array(count, format="csr"), meter.demand_window_s // 30
    none, mean = 0 * one, sparse.kron(sparse.eye_array(count // window), np.ones(window) / window)
    change = one - one[np.roll(np.arange(count), 1)]
    balance = [one / way, -way * one, -way * one, -way * one, change, np.zeros((count, 1))]
    limits = [[none, one, one, one, none, np.zeros((count, 1))]]
    highest = [store.power_kw * each]
    if meter.demand_charge_per_kw_year:
        limits.append([-mean, None, None, mean, None, -np.ones((count // window, 1))])
        highest.append(-mean @ short_kw)
    solved = linprog(
        np.r_[*prices, 0 * each, meter.demand_charge_per_kw_year * count / 8760],
        sparse.block_array(limits),
        np.concatenate(highest),
        sparse.block_array([balance]),
        0 * each,
        [(0, most) for most in np.r_[*most_kw, store.usable_kwh * replay.STEPS * each, np.inf]],
    )
    assert solved.success, solved.message
    return meter.demand_charge_per_kw_year * (mean @ short_kw).max() - solved.fun * 8760 / count


def sam_npv_and_irr(section, row, keys):
    """NREL's SAM bills each year's hours, and makes the cash flow with no tax, debt or inflation.

    Its model of a building gives no IRR, so that is the discount rate at which its NPV is zero.
    """
    from PySAM import Cashloan, Utilityrate5

    own, prices = terms(**keys), section.prices
    years, flat = int(own.costs.horizon_years), [[1] * 24] * 12
    rates = Utilityrate5.default("PVWattsCommercial")
    loan = Cashloan.from_existing(rates, "PVWattsCommercial")
    values = {
        "gen": (row["pv_kwp"] * section.pv.assets[0].kw_per_kwp).tolist(),
        "load": load_kw(section).mean(axis=1).tolist(),
        "analysis_period": years,
        "inflation_rate": 0,
        "degradation": [100 * own.costs.pv_degradation_per_year],
        "rate_escalation": [100 * own.escalation_per_year],
        "ur_metering_option": 2,
        "ur_ec_sched_weekday": flat,
        "ur_ec_sched_weekend": flat,
        "ur_ec_tou_mat": [[1, 1, 1e38, 0, prices.buy_per_kwh.mean(), prices.feed_in_per_kwh]],
        "ur_dc_enable": 0,
        "ur_monthly_fixed_charge": 0,
    }
    for name, value in values.items():
        rates.value(name, value)
    rates.execute()
    values = {
        "total_installed_cost": row["investment"],
        "om_fixed": [row["om_per_year"]],
        **dict.fromkeys(["om_capacity", "federal_tax_rate", "state_tax_rate"], (0,)),
        **dict.fromkeys(["itc_fed_percent", "ptc_fed_amount"], (0,)),
        **dict.fromkeys(["debt_fraction", "property_tax_rate", "insurance_rate"], 0),
    }
    for name, value in values.items():
        loan.value(name, value)

    def npv(rate):
        loan.value("real_discount_rate", 100 * rate)
        loan.execute()
        return loan.Outputs.npv

    return npv(own.costs.discount_rate), brentq(npv, 0, 0.9, xtol=1e-6)
