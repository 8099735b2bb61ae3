"""What the annual models share in labelling their results."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geoplan.core.arrays import FloatArray
from geoplan.core.case import SectionCase
from geoplan.core.results import Results
from geoplan.sizing.bills import Today, outlay, pv_investment
from geoplan.sizing.dispatch import Dispatch, Flows, dispatch, residual_of, store_of
from geoplan.sizing.search import practical_kwh
from geoplan.sizing.self_sufficiency import Capacity, choose_capacity
from geoplan.study import Study

Row = dict[str, Any]

# The other loads at which an option's bill saving is found, as multiples of the study's.
OTHER_TRAFFIC = {"bill_saving_low_traffic": 0.75, "bill_saving_high_traffic": 1.25}


class Site:
    """One section with all the PV that fits at one intensity, and the load of `today`."""

    def __init__(self, study: Study, case: SectionCase, scenario: int, today: Today) -> None:
        self.study, self.case, self.scenario, self.today = study, case, scenario, today
        self.keys: Row = {
            "section_id": case.section_id,
            "intensity": study.pv.intensities[scenario],
        }
        self.residual = residual_of(today.curves, case.pv.output_kw(scenario))
        self.practical_kwh = practical_kwh(today.curves, study.export_limit.max_storage_hours)

    def capacity(self) -> Capacity:
        """The section's `storage_kwh`, which self-sufficiency and exchange share."""
        solar_class, day = self.case.pv.solar_class, self.case.clock.day
        return choose_capacity(
            self.residual, self.study.storage, solar_class, day, self.practical_kwh
        )

    def dispatch(self, capacity_kwh: float) -> Dispatch:
        return dispatch(self.residual, store_of(self.study.storage, capacity_kwh))

    def flows(self, year: Dispatch) -> Flows:
        return year.flows(self.study.export_limit.max_kw)

    def option(
        self, name: str, capacity_kwh: float, converter_kw: float, flows: Flows, links: float = 0.0
    ) -> Row:
        """A row of `options`, but for `OTHER_TRAFFIC`. `links` is the investment in links."""
        pv = pv_investment(self.study.costs, self.case.pv, self.scenario)
        return self.keys | {
            "option": name,
            "pv_kwp": self.case.pv.kwp(self.scenario),
            "storage_kwh": capacity_kwh,
            "pv_mwh": mwh(self.residual.pv_kw),
            "import_avoided_mwh": mwh(self.today.import_kw - flows.import_kw),
            **outlay(self.study.costs, pv, capacity_kwh, converter_kw, links)._asdict(),
            "bill_saving_per_year": self.today.bill_saving(flows),
        }


class Sheet:
    """Rows and hourly series as they are found, for some sections and intensities."""

    def __init__(self, section_ids: Sequence[str], intensities: Sequence[float]) -> None:
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self._coords = {"section": list(section_ids), "intensity": list(intensities)}
        self._series: dict[str, FloatArray] = {}

    def add_flows(self, prefix: str, place: tuple[int, int], flows: Flows) -> None:
        series = {
            "import_kw": flows.import_kw,
            "export_kw": flows.export_kw,
            "unused_kw": flows.curtailed_kw + flows.unused_braking_kw,
            "storage_kw": flows.storage_kw,
            "stored_kwh": flows.stored_kwh,
        }
        for name, values in series.items():
            if prefix + name not in self._series:
                shape = (*map(len, self._coords.values()), len(values))
                self._series[prefix + name] = np.empty(shape, np.float32)
            self._series[prefix + name][place] = values

    def results(self) -> Results:
        dims = (*self._coords, "time")
        series = {name: (dims, values) for name, values in self._series.items()}
        return Results(
            {name: pd.DataFrame(rows) for name, rows in self.rows.items()},
            hourly=xr.Dataset(series, self._coords) if series else None,
        )


def mwh(power_kw: FloatArray) -> float:
    return float(power_kw.sum(dtype=np.float64)) / 1000
