"""The score of a set of sections: a weighted mean of ratios, each against the best section's."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from geoplan.core.arrays import FloatArray

# Each criterion is a sum of one column over a sum of another, so that a corridor does not win by
# being long.
_RATIOS = {
    "profitability": ("npv", "investment"),
    "value": ("npv", "length_km"),
    "co2": ("co2_avoided_t", "length_km"),
    "pv": ("pv_mwh", "length_km"),
    "load": ("load_mwh", "length_km"),
}
_MEANS = {"sun": ("ghi_kwh_m2", "length_km"), "self_sufficiency": ("self_sufficiency", "load_mwh")}

MONEY_CRITERIA = ("profitability", "value")


@dataclass(frozen=True)
class Criteria:
    """The criteria that a plan can be scored on. `above` and `below` are (section, criterion)."""

    weights: dict[str, float]
    above: FloatArray
    below: FloatArray

    @classmethod
    def of(cls, sections: pd.DataFrame, weights: dict[str, float]) -> Self:
        """Criteria with no weight, or that no section scores on, are left out."""
        terms = {}
        for name, (top, bottom) in (_RATIOS | _MEANS).items():
            if weights.get(name) and top in sections:
                above, below = sections[[top, bottom]].astype(float).fillna(0).to_numpy().T
                above = np.maximum(above, 0) * (below if name in _MEANS else 1)
                if (best := _ratio(above, below).max(initial=0)) > 0:
                    terms[name] = above / best, below
        total = sum(weights[name] for name in terms)
        table = np.array(list(terms.values())).reshape(len(terms), 2, len(sections))
        return cls({name: weights[name] / total for name in terms}, table[:, 0].T, table[:, 1].T)

    def marks(self, groups: list[list[int]]) -> FloatArray:
        """From 0 to 1, shaped (group, criterion), for groups of row numbers."""
        rows = [row for group in groups for row in group]
        starts = np.cumsum([0, *map(len, groups)])
        member = sparse.csr_array(
            (np.ones(len(rows)), rows, starts), shape=(len(groups), len(self.above))
        )
        return _ratio(member @ self.above, member @ self.below)

    def scores(self, groups: list[list[int]]) -> FloatArray:
        """From 0 to 100. Rounded, so that equal corridors tie whatever the order of the sums."""
        return np.asarray(100 * self.marks(groups) @ list(self.weights.values())).round(6)


def lacking(sections: pd.DataFrame) -> list[str]:
    """The criteria whose model did not run."""
    return [name for name, (top, _) in (_RATIOS | _MEANS).items() if top not in sections]


def _ratio(above: FloatArray, below: FloatArray) -> FloatArray:
    return np.asarray(np.divide(above, below, out=np.zeros(above.shape), where=below > 0))
