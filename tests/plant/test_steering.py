"""The controller within an hour, and what it may know of the hours ahead."""

from dataclasses import replace

import numpy as np
import pytest

from geoplan.advice.operation import Operator
from geoplan.core.design import Design
from geoplan.plant.bus import Bus
from geoplan.plant.controller import HORIZON_H, Storage, Tuning
from geoplan.plant.simulation import Metering, Operation, run_year
from references.advice import replay
from references.advice.peers import appraiser_of
from references.advice.sites import section, spot_prices


@pytest.mark.parametrize("hours", [168, 1003])
@pytest.mark.parametrize("usable_kwh", [20.0, 2000.0, 1e6])
@pytest.mark.parametrize(
    "shave_kw, reserve_kwh", [(np.inf, 0), (1500.0, 0), (700.0, 15), (700.0, 500)]
)
def test_stretches_side_by_side_give_what_one_hour_after_another_does(
    hours, usable_kwh, shave_kw, reserve_kwh
):
    """The largest storage is never full, so each stretch hangs on all those before it."""
    random = np.random.default_rng(hours)
    load_kw = random.normal(800, 1500, (hours, 120)).astype(np.float32)
    pv_kw, power_kw = random.choice([0.0, 300, 4000], hours), max(2500.0, usable_kwh)
    keep, unsold, saleable, grid = random.uniform(0, min(usable_kwh, 2000), (4, hours))
    if usable_kwh > 2000:
        unsold = saleable = np.full(hours, usable_kwh)
    levels = np.array([keep, keep / 10, unsold, saleable, np.minimum(grid, keep), 0 * keep])
    # Its last hours leave just the reserve, with which the plain rule begins.
    reserve_kwh = min(reserve_kwh, usable_kwh)
    load_kw[-3], load_kw[-2:], pv_kw[-3:], levels[:, -3:] = power_kw, 0, 0, 0
    levels[[0, 2, 3, 4]] = levels[[0, 2, 3, 4]].clip(reserve_kwh)
    tuning = Tuning(0.0, shave_kw, reserve_kwh / usable_kwh)
    store = replay.Store(usable_kwh, power_kw, 0.9, 0.0, *tuning)
    # The plain rule learns of a peak after each window, and ours after each hour.
    window = 120 if reserve_kwh else 30
    charge_kw = replay.steered(load_kw, pv_kw, *levels[:5], 100.0, window, *store)

    storage = Storage(usable_kwh, power_kw, 0.9, 0.9, 1.0)
    orders = Operation(storage, levels.astype("f4"), tuning, False, np.ones(1))
    bus = Bus(np.arange(hours), load_kw[None], True)
    year = run_year(bus, pv_kw, Metering(100.0, window * 30, None), orders, keep_steps=True)
    moved_kwh = np.minimum(charge_kw * 0.9, charge_kw / 0.9) / 120
    net_kw = (load_kw - pv_kw[:, None] + charge_kw)[:-3]
    close = {"rel": 1e-5, "abs": 0.1 + 2e-6 * usable_kwh + 0.5 * bool(reserve_kwh)}
    assert year.stored_kwh == pytest.approx(reserve_kwh + moved_kwh.sum(axis=1).cumsum(), **close)
    assert year.storage_kw == pytest.approx(-charge_kw.mean(axis=1), **close)
    assert year.import_kw[:-3] == pytest.approx(np.maximum(net_kw, 0).mean(axis=1), **close)
    assert year.net_kw[:-3].mean(axis=1) == pytest.approx(net_kw.mean(axis=1), **close)
    windows_kw = np.maximum(net_kw, 0).reshape(len(net_kw), -1, window).mean(axis=2)
    assert year.window_kw[:-3] == pytest.approx(windows_kw.max(axis=1), **close)
    assert year.wear == pytest.approx(np.abs(moved_kwh).sum(), rel=1e-4)


def test_wear_goes_by_the_band_of_charge_that_each_step_moves_in():
    # Every other hour fills the store to 750 kWh, and the next empties it.
    bus = Bus(np.arange(168) % 2, np.full((1, 2, 120), [[-750], [750]], np.float32), True)
    levels = np.zeros((6, 168), np.float32)
    levels[2] = 1000
    storage = Storage(1000.0, 1000.0, 1.0, 1.0, 1.0)
    orders = Operation(storage, levels, Tuning(), False, np.array([1.0, 10.0]))
    year = run_year(bus, np.zeros(168), Metering(np.inf, None, None), orders)
    assert year.wear == pytest.approx(168 * (500 * 1 + 250 * 10))


@pytest.mark.parametrize("steps", [1, 12, 120])
def test_the_load_is_interpolated_between_its_levels_of_pv(steps):
    random, level_pv_kw = np.random.default_rng(0), np.array([0.0, 100, 400])
    load_kw = random.normal(300, 300, (3, 7, steps)).astype(np.float32)
    pattern, pv_kw = random.integers(7, size=200), random.uniform(-300, 600, 200).clip(0)
    year = run_year(Bus(pattern, load_kw, True, level_pv_kw), pv_kw, Metering(np.inf, None, None))
    short_kw = [
        [max(np.interp(pv, level_pv_kw, levels) - pv, 0) for levels in load_kw[:, row].T]
        for row, pv in zip(pattern, pv_kw, strict=True)
    ]
    assert year.import_kw == pytest.approx(np.mean(short_kw, axis=1), abs=1e-3)


def test_the_controller_foresees_no_train_and_no_price_beyond_a_day():
    made, design, now = section(price=spot_prices()), Design((6000.0,), 6000.0, 3000.0), 4000
    appraiser = appraiser_of(made, {})
    bus, orders = appraiser.site.judged.bus, appraiser.appraise(design).orders
    usual_kwh = appraiser.operator.run(design, bus, orders).stored_kwh

    other_trains = bus.pattern_of_hour.copy()
    other_trains[now : now + 100] = np.roll(other_trains, 175)[now : now + 100]
    other_prices = made.prices.buy_per_kwh.copy()
    other_prices[now + HORIZON_H : now + 100] *= 5
    changed = made._replace(prices=replace(made.prices, buy_per_kwh=other_prices))
    year = Operator(changed, appraiser.terms).run(
        design, replace(bus, pattern_of_hour=other_trains), orders
    )
    assert np.flatnonzero(year.stored_kwh != usual_kwh)[0] in range(now, now + HORIZON_H)


def test_the_controller_knows_no_peak_that_is_still_to_come():
    made, design = section(demand_charge_per_kw_year=120.0), Design((6000.0,), 3000.0, 3000.0)
    appraiser, now = appraiser_of(made, {}), 4000
    bus, orders = appraiser.site.judged.bus, appraiser.appraise(design).orders
    usual = appraiser.operator.run(design, bus, orders)

    pattern = bus.pattern_of_hour.copy()
    pattern[now] = bus.load_kw.shape[1]
    load_kw = np.pad(bus.load_kw, [(0, 0), (0, 1), (0, 0)], constant_values=3 * usual.peak_kw)
    year = appraiser.operator.run(design, Bus(pattern, load_kw, True), orders)
    changed = np.flatnonzero(np.abs(year.storage_kw - usual.storage_kw) > 0.1)
    # The year begins with the charge that it ends with, which its first days forget.
    assert changed[changed > 72][0] == now
    assert changed[-1] > now + 168
