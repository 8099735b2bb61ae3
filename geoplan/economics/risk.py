"""What designs are worth if sun, traffic, prices or costs turn out otherwise."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geoplan.economics import cash_flow
from geoplan.economics.finance import present_value

# The loads at which a design's bill saving is found, as multiples of the study's.
OTHER_TRAFFIC = {"bill_saving_low_traffic": 0.75, "bill_saving_high_traffic": 1.25}
_DRAWS = 100_000


class Spreads(NamedTuple):
    """The standard deviation of the logarithm of each factor, whose median is the study's value."""

    sun: float
    traffic: float
    prices: float
    costs: float

    def one_in_ten(self, factor: str) -> float:
        """The multiple that is exceeded one time in ten."""
        from scipy.special import ndtri

        return float(np.exp(ndtri(0.9) * getattr(self, factor)))


class Range(NamedTuple):
    """NPV is below `p10` one time in ten, and above `p90` one time in ten."""

    p10: float
    p50: float
    p90: float
    chance_of_loss: float


@dataclass(frozen=True)
class Portfolio:
    """Rows of `designs`, taken together."""

    designs: pd.DataFrame
    finance: cash_flow.Finance

    def case(
        self,
        sun: Any = 1.0,
        traffic: Any = 1.0,
        prices: Any = 1.0,
        costs: Any = 1.0,
        rate: Any = None,
    ) -> dict[str, Any]:
        """`npv`, `annual_saving` and `investment` at these multiples, which may be arrays.

        Prices are all that the grid charges and pays, and costs are investment and upkeep. Below
        the lowest traffic that was run, savings are taken to fall smoothly to nothing; above
        the highest, to rise no further.
        """
        finance, designs = self.finance, self.designs
        upkeep = self._usual_upkeep if rate is None else self._upkeep(rate)
        rate = finance.discount_rate if rate is None else rate
        usual, marginal = (
            designs[f"{name}_saving_per_year"].sum() for name in ("bill", "marginal")
        )
        at_traffic = self._saving_by_traffic(np.minimum(traffic, 1.25))
        share = np.where(np.equal(traffic, 1), 1.0, at_traffic / (usual or 1.0))
        saving = usual + marginal * (sun - 1 - finance.mean_degradation(rate))
        saving = prices * share * saving * finance.levelling(rate) - costs * upkeep
        investment = costs * designs["investment"].sum()
        npv = saving * present_value(rate, finance.horizon_years) - investment
        return {"npv": npv, "annual_saving": saving, "investment": investment}

    @cached_property
    def _saving_by_traffic(self) -> Any:
        from scipy.interpolate import PchipInterpolator

        low, high = (self.designs[name].sum(skipna=False) for name in OTHER_TRAFFIC)
        if np.isnan(low + high):
            return lambda _: np.nan
        usual = self.designs["bill_saving_per_year"].sum()
        return PchipInterpolator([0, 0.75, 1, 1.25], np.nan_to_num([0, low, usual, high]))

    @cached_property
    def _usual_upkeep(self) -> Any:
        return self._upkeep(self.finance.discount_rate)

    def _upkeep(self, rate: Any) -> Any:
        return cash_flow.upkeep_per_year(self.designs, self.finance, rate).sum()

    def npv(self, **changes: Any) -> float:
        return float(self.case(**changes)["npv"])

    def break_even(self, factor: str) -> float:
        """The multiple of one factor at which NPV is zero; NaN if none from 1/20 to 20 is."""
        from scipy.optimize import brentq

        def at(times: float) -> float:
            return self.npv(**{factor: times})

        return float(brentq(at, 0.05, 20)) if at(0.05) * at(20) < 0 else np.nan

    def range(self, spreads: Spreads) -> Range:
        """With the four factors independent, and each the same in all sections and years."""
        draws = np.random.default_rng(0).standard_normal((_DRAWS, len(spreads)))
        npv = self.case(*np.exp(draws * spreads).T)["npv"]
        p10, p50, p90 = np.quantile(npv, [0.1, 0.5, 0.9])
        return Range(float(p10), float(p50), float(p90), float((npv < 0).mean()))
