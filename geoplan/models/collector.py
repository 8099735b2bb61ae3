"""Gathers a model's rows and hourly series."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from geoplan.core.arrays import FloatArray
from geoplan.core.design import Proposal
from geoplan.core.results import Results
from geoplan.plant.dispatch import Flows
from geoplan.plant.site import Row, Site


class Collector:
    """Rows and hourly series as they are found, for some sections and intensities."""

    def __init__(self, section_ids: Sequence[str], intensities: Sequence[float]) -> None:
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.proposals: list[Proposal] = []
        self._row_of = {section_id: at for at, section_id in enumerate(section_ids)}
        self._coords: dict[str, list[Any]] = {
            "section": list(section_ids),
            "intensity": list(intensities),
        }
        self._series: dict[str, FloatArray] = {}

    def add_flows(self, prefix: str, site: Site, flows: Flows) -> None:
        place = (
            self._row_of[site.case.section_id],
            self._coords["intensity"].index(site.keys["intensity"]),
        )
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

    def flag(self, column: str, sentences: Mapping[str, str]) -> dict[str, list[str]]:
        """`Results.flags`, from a sentence for each value of a status column."""
        rows = self.rows["sections"]
        return {
            sentence: [row["section_id"] for row in rows if row.get(column) == status]
            for status, sentence in sentences.items()
        }

    def results(self) -> Results:
        import xarray as xr

        dims = (*self._coords, "time")
        series = {name: (dims, values) for name, values in self._series.items()}
        return Results(
            {name: pd.DataFrame(rows) for name, rows in self.rows.items()},
            hourly=xr.Dataset(series, self._coords) if series else None,
            proposals=self.proposals,
        )
