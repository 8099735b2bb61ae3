"""Runs the self-sufficiency and export-limit models on each section, and labels their results."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from geoplan.core.case import SectionCase
from geoplan.core.results import Results
from geoplan.core.seeds import generator
from geoplan.pipeline.site import OTHER_TRAFFIC, Row, Sheet, Site, mwh
from geoplan.sizing import export_limit, self_sufficiency
from geoplan.sizing.bills import Today
from geoplan.sizing.dispatch import ratio, store_of
from geoplan.sizing.search import boundary
from geoplan.sizing.swarm import swarm
from geoplan.study import Study

_NO_LOAD = "There is no load, so nothing is imported and self-sufficiency is given as 100%"
_WARNINGS = {
    ("target_status", "seasonal"): "storage.target takes a seasonal store, which is not advice",
    ("target_status", "unreachable"): (
        "No store of any size reaches storage.target, so Ji's rule sized it; "
        "self_sufficiency_ceiling gives the most that storage can do"
    ),
    ("export_limit_status", "seasonal"): (
        "At one intensity or more, the export limit takes a seasonal store, which is not advice; "
        "export_limit_pv_kwp gives the PV that a practical store can hold"
    ),
    ("export_limit_status", "unreachable"): (
        "At one intensity or more, no store of any size meets the export limit; "
        "export_limit_pv_kwp gives the PV that a practical store can hold"
    ),
}


def size_sections(study: Study, cases: Sequence[SectionCase]) -> Results:
    """PV alone, self-sufficiency and the export limit, for each section and intensity."""
    if not study.models:
        return Results()
    sheet = Sheet([case.section_id for case in cases], study.pv.intensities)
    for at, case in enumerate(cases):
        today = Today(case)
        others = {column: Today(case, traffic) for column, traffic in OTHER_TRAFFIC.items()}
        for scenario in range(len(study.pv.intensities)):
            site, first_option = Site(study, case, scenario, today), len(sheet.rows["options"])
            sheet.rows["options"].append(site.option("pv", 0.0, 0.0, site.flows(site.dispatch(0))))
            row = dict(site.keys)
            if "self-sufficiency" in study.models:
                row |= _self_sufficiency(site, sheet, (at, scenario))
            if "export-limit" in study.models:
                row |= _export_limit(site, sheet, (at, scenario))
            sheet.rows["sections"].append(row)
            for column, other_today in others.items():
                other = Site(study, case, scenario, other_today)
                for option in sheet.rows["options"][first_option:]:
                    flows = other.flows(other.dispatch(option["storage_kwh"]))
                    option[column] = other_today.bill_saving(flows)
    results = sheet.results()
    for row in sheet.rows["sections"]:
        for (column, status), sentence in _WARNINGS.items():
            if row.get(column) == status:
                results.flags.setdefault(sentence, []).append(row["section_id"])
    if "self-sufficiency" in study.models:
        results.flags[_NO_LOAD] = [
            case.section_id for case in cases if not case.load.drawn_kw.any()
        ]
    return results


def _self_sufficiency(site: Site, sheet: Sheet, place: tuple[int, int]) -> Row:
    capacity = site.capacity()
    year = site.dispatch(capacity.kwh)
    flows = site.flows(year)
    load_kw = site.residual.curves.drawn_kw
    sheet.add_flows("", place, flows)
    sheet.rows["options"].append(
        site.option("self-sufficiency", capacity.kwh, year.converter_kw(), flows)
    )
    months = self_sufficiency.monthly_rates(flows.import_kw, load_kw, site.case.clock.month)
    sheet.rows["monthly"] += [
        site.keys | {"month": month, "self_sufficiency": rate, "import_mwh": import_kwh / 1000}
        for month, (rate, import_kwh) in enumerate(zip(*months, strict=True), start=1)
    ]
    row = {
        "storage_kwh": capacity.kwh,
        "storage_rule": capacity.rule,
        "self_sufficiency": year.self_sufficiency,
        "self_sufficiency_today": 1 - ratio(site.today.import_kw, load_kw),
        "green_share": year.green_share,
        "import_mwh": mwh(flows.import_kw),
        "export_mwh": mwh(flows.export_kw),
        "curtailed_mwh": mwh(flows.curtailed_kw),
        "braking_unused_mwh": mwh(flows.unused_braking_kw),
        "storage_loss_mwh": max(0.0, -mwh(flows.storage_kw)),
    }
    if capacity.target_status:
        ceiling = self_sufficiency.ceiling(site.residual, site.study.storage)
        row |= {"target_status": capacity.target_status, "self_sufficiency_ceiling": ceiling}
    return row


def _export_limit(site: Site, sheet: Sheet, place: tuple[int, int]) -> Row:
    storage, limit = site.study.storage, site.study.export_limit
    random = generator(site.study.seed, "swarm", site.case.section_id, str(site.keys["intensity"]))
    search = partial(swarm, random) if limit.method == "pso" else boundary
    status, least_kwh = export_limit.least_storage(
        site.residual, storage, limit.max_share, site.practical_kwh, search
    )
    capacity_kwh = site.practical_kwh if least_kwh is None else least_kwh
    year = site.dispatch(capacity_kwh)
    flows = site.flows(year)
    sheet.add_flows("export_limit_", place, flows)
    if status == "ok":
        sheet.rows["options"].append(
            site.option("export-limit", capacity_kwh, year.converter_kw(), flows)
        )
    curve = export_limit.export_curve(site.residual, storage, site.practical_kwh, least_kwh)
    sheet.rows["export_curve"] += [
        site.keys | {"storage_kwh": kwh, "export_share": exported, "green_share": green}
        for kwh, exported, green in curve.tolist()
    ]
    pv, practical = site.case.pv, store_of(storage, site.practical_kwh)
    kwp = pv.kwp(site.scenario)
    kw_per_kwp = site.residual.pv_kw / kwp if kwp else pv.assets[0].kw_per_kwp.astype(np.float64)
    return {
        "export_limit_status": status,
        "export_limit_storage_kwh": np.nan if least_kwh is None else least_kwh,
        "export_limit_share": year.export_share,
        "export_limit_green_share": year.green_share,
        "export_limit_pv_kwp": export_limit.largest_pv_kwp(
            site.residual.curves, kw_per_kwp, practical, limit.max_share
        ),
    }
