"""The time value of money. All sums are real: prices of today, with no inflation."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

Money = TypeVar("Money", bound=Any)  # A number, an array or a Series.
_Factor = TypeVar("_Factor", bound=Callable[..., Any])


def remembered(factor: _Factor) -> _Factor:
    """For single numbers, as a search prices thousands of designs on the same terms."""
    known = lru_cache(maxsize=256)(factor)

    @wraps(factor)
    def either(*arguments: Any) -> Any:
        try:
            return known(*arguments)
        except TypeError:  # An array cannot be looked up.
            return factor(*arguments)

    return cast(_Factor, either)


@remembered
def present_value(discount_rate: Any, years: Any, growth: Any = 0.0) -> Any:
    """The worth of a sum at the end of each of `years`, which is 1 at first and then grows."""
    # In this form it holds where the growth meets the rate.
    net = np.log1p((growth - discount_rate) / (1 + discount_rate)) + 1e-300
    return np.expm1(years * net) / np.expm1(net) / (1 + discount_rate)


def annuity_factor(discount_rate: float, years: float) -> float:
    """The yearly payment that repays 1 over `years` (the capital recovery factor)."""
    return float(1 / present_value(discount_rate, years))


@remembered
def renewal_per_year(discount_rate: Any, horizon_years: float, life_years: Any) -> Any:
    """The yearly cost of keeping an asset that costs 1 in service, beyond its first purchase.

    It is bought again whenever its life ends, and each renewal is charged for the years that it
    serves within the horizon. The first purchase counts in full, even if it outlives the horizon:
    a credit for its remaining life would pass for a saving, and shorten the payback.
    """
    over_life = present_value(discount_rate, np.minimum(life_years, horizon_years))
    return 1 / over_life - 1 / present_value(discount_rate, horizon_years)


def annual_cost(capex: Money, opex_per_year: Money, discount_rate: float, years: float) -> Money:
    """The equivalent annual cost: opex, and the annuity that repays the capex."""
    cost: Money = capex * annuity_factor(discount_rate, years) + opex_per_year
    return cost


def level_npv(capex: Money, saving_per_year: Money, discount_rate: Any, years: float) -> Money:
    """The net present value of a level saving that comes at the end of each year."""
    value: Money = saving_per_year * present_value(discount_rate, years) - capex
    return value


def payback_years(capex: Money, saving_per_year: Money) -> Money:
    """Simple payback, undiscounted. NaN where nothing is saved."""
    return _ratio(capex, saving_per_year)


def lcoe_per_kwh(cost_per_year: Money, kwh_per_year: Money) -> Money:
    """The levelised cost of energy, from an `annual_cost`. NaN where there is no energy."""
    return _ratio(cost_per_year, kwh_per_year)


def _ratio(part: Money, whole: Money) -> Money:
    ratio: Money = part / np.where(whole > 0, whole, np.nan)
    return ratio
