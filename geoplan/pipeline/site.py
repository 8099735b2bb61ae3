"""One substation from two series, with no geometry."""

import math
from dataclasses import dataclass, fields, replace
from numbers import Real
from os import PathLike
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from geoplan.advice.assumptions import assumptions
from geoplan.advice.sites import Section
from geoplan.advice.stages import advise, section_ladders
from geoplan.advice.terms import Terms
from geoplan.core.arrays import FloatArray
from geoplan.core.clock import Clock, utc_hours
from geoplan.core.countries import country
from geoplan.core.errors import InputError
from geoplan.core.network import Network
from geoplan.core.notes import Notes
from geoplan.core.pv import PvAsset, SectionPv
from geoplan.core.systems import System, parse_system
from geoplan.demand.inputs import meter_year, read_traffic
from geoplan.demand.settings import DemandScope
from geoplan.economics.settings import TariffScope
from geoplan.economics.tariff import check_series, prices, read_tariff
from geoplan.readers.pv_profile import hourly_output, read_profile
from geoplan.readers.series import Clocks
from geoplan.readers.years import onto_year
from geoplan.solar.profiles import per_kwp
from geoplan.solar.records import filled
from geoplan.study import Study
from geoplan.study.load import as_study
from geoplan.study.plausibility import check_values

_SITE = "site"
_USUAL_SYSTEM = System(25_000, False)
# PV has less than this share of its output from 23:00 to 03:00, even beyond the polar circle.
_MOST_AT_NIGHT = 0.05
# The arguments take the place of these keys.
_FROM_THE_SERIES = (
    *(f"demand.{key}" for key in ("meter_unit", "meter_column", "gtfs", "table", "trains_column")),
    *("demand.annual_mwh", "pv.profile_column", "pv.profile_kwp", "pv.capacity_kwp"),
)


@dataclass(frozen=True, eq=False, repr=False)
class SizedSite:
    """What one substation should get.

    designs
        Every appraised design, with the columns of a plan's table `designs`. Design 0 is nothing.
    hourly
        The advised design's flows in each UTC hour.
    warnings
        What was assumed or repaired.
    """

    designs: pd.DataFrame
    hourly: pd.DataFrame
    warnings: list[str]

    @property
    def advice(self) -> pd.Series:
        """The design of highest NPV that keeps the study's limits."""
        return self.designs[self.designs["advised"]].iloc[0]

    def __repr__(self) -> str:
        advice = self.advice
        return (
            f"<SizedSite: {advice.pv_kwp:,.0f} kWp and {advice.storage_kwh:,.0f} kWh, NPV "
            f"{advice.npv:,.0f}; {len(self.designs)} designs, {len(self.warnings)} warnings>"
        )


def size_site(
    load_kw: pd.Series,
    pv_kw_per_kwp: pd.Series,
    max_pv_kwp: float,
    *,
    study: Study | str | PathLike[str] | None = None,
) -> SizedSite:
    """Size PV and storage for one substation, by the appraisal that a plan's advice comes from.

    Each series is a year, with times as its index. The load is negative where it is fed back.
    `study` gives the prices, limits and equipment, and `network.system` if it is not 25 kV AC.
    As with any meter, the bursts of single trains are laid into steps of over 5 minutes, unless
    `demand.meter_bursts` is false. The PV costs `costs.pv_per_kwp`, and needs no cable.
    """
    _check_arguments(load_kw, pv_kw_per_kwp, max_pv_kwp)
    series = {
        "demand.meter": load_kw.rename("load (kW)"),
        "pv.profile": pv_kw_per_kwp.rename("PV (kW/kWp)"),
    }
    settings = (Study() if study is None else as_study(study)).replace(
        dict.fromkeys(_FROM_THE_SERIES) | series | {"pv.intensity": 1.0}
    )
    notes = Notes()
    check_values(settings, notes)
    try:
        section = _section(settings, _zone(settings, load_kw, notes), float(max_pv_kwp), notes)
    except InputError as error:
        raise InputError(_by_argument(str(error))) from None

    terms = Terms.of(settings)
    (rungs,) = section_ladders(terms, [section], [[]])[_SITE]
    no_links = pd.DataFrame(columns=["link_id", "one", "other", "length_km", "rating_kw"])
    co2 = [_co2_kg_per_kwh(settings)]
    results = advise(terms, 1.0, [section], co2, no_links, None, {_SITE: rungs})
    priced = replace(terms, fixed_pv_kwp=max_pv_kwp)
    notes.extend(assumptions(priced, settings.tariff, settings.currency).notes)
    flows = {
        str(name): kw.to_numpy().ravel()
        for each in results.more_hourly
        for name, kw in each.items()
    }
    flagged = [f"{text}." for text, sections in results.flags.items() if sections]
    return SizedSite(
        results.tables["designs"].drop(columns=["section_id", "intensity"]).set_index("design"),
        pd.DataFrame(flows, utc_hours(section.traffic.clock.year)),
        [_by_argument(text) for text in (*notes.warnings, *flagged)],
    )


def _check_arguments(load_kw: object, pv_kw_per_kwp: object, max_pv_kwp: object) -> None:
    for name, series in (("load_kw", load_kw), ("pv_kw_per_kwp", pv_kw_per_kwp)):
        if not (isinstance(series, pd.Series) and isinstance(series.index, pd.DatetimeIndex)):
            raise InputError(
                f"{name} has no times, or is not a Series."
                "\nPass a pandas Series with a DatetimeIndex, for a whole year."
            )
    if not (isinstance(max_pv_kwp, Real) and 0 <= float(max_pv_kwp) < math.inf):
        raise InputError("max_pv_kwp is not a size.\nPass the kWp that fit, such as 5000.")


def _by_argument(text: str) -> str:
    return text.replace("meter.csv", "load_kw").replace("profile.csv", "pv_kw_per_kwp")


def _zone(study: Study, load_kw: pd.Series, notes: Notes) -> str:
    """The site's civil time, in which tariffs and timetables are written."""
    zone = study.timezone or str(load_kw.index.tz)
    if zone not in available_timezones():
        raise InputError(
            "load_kw does not name the site's time zone.\nCall its tz_localize() or tz_convert() "
            'with one such as "Europe/Paris", or pass study=Study(timezone=…).'
        )
    if zone == "UTC" and not study.timezone:
        notes.assume("The site's clocks are taken to show UTC, as load_kw does (timezone).")
    return zone


def _section(study: Study, zone: str, max_pv_kwp: float, notes: Notes) -> Section:
    system = parse_system(study.network.system or "") or _USUAL_SYSTEM
    network = _nominal_network(system, study.network.spacing_km or system.spacing_km, zone)
    demand = DemandScope.of(study)
    year = study.year or meter_year(demand, network)
    assert year is not None
    (traffic,) = read_traffic(demand, network, year, notes)
    tariff = read_tariff(TariffScope.of(study), year, notes)
    check_series(tariff, [zone], notes)
    asset = PvAsset("fixed", np.array([max_pv_kwp]), _output(study, traffic.clock, notes))
    # Only the papers' models ask for the irradiation and its class.
    pv = SectionPv(math.nan, "", (asset,))
    return Section(_SITE, system.dc, pv, prices(tariff, traffic.clock), traffic)


def _nominal_network(system: System, length_km: float, zone: str) -> Network:
    """Two equal feeder arms and no shape: what the demand stage needs to lay trains' bursts."""
    section = {
        "section_id": _SITE,
        "substation": _SITE,
        "line": "",
        "region": "",
        "country": "",
        "timezone": zone,
        "voltage_v": system.voltage_v,
        "length_km": length_km,
    }
    edges = pd.DataFrame(
        {"section_id": _SITE, "line": "", "arm": [0, 1], "length_km": length_km / 2}
    )
    links = pd.DataFrame(columns=["from_section", "to_section"])
    layers = {each.name: pd.DataFrame() for each in fields(Network)}
    return Network(**layers | {"sections": pd.DataFrame([section]), "edges": edges, "links": links})


def _output(study: Study, clock: Clock, notes: Notes) -> FloatArray:
    pv = study.pv
    assert pv.profile is not None
    profile = read_profile(pv.profile, None, study.tables, notes)
    clocks = Clocks(
        clock.timezone,
        "pv.profile_timezone",
        pv.profile_timezone,
        "pv.profile_stamps",
        pv.profile_stamps,
    )
    hours = onto_year(
        hourly_output(profile, clocks, notes).to_frame(), clock.year, profile.name, notes
    )
    whole = filled(hours.iloc[:, 0].to_numpy(np.float64), profile.name, "output", notes)
    output = per_kwp(whole, True, 1.0, profile.name, notes)
    at_night = output[(clock.hour_of_day >= 23) | (clock.hour_of_day < 3)].sum() / output.sum()
    if at_night > _MOST_AT_NIGHT:
        notes.implausible(
            f"{profile.name} has {at_night:.0%} of its output around midnight in {clock.timezone}.",
            "Check its times, and the site's timezone.",
            "pv.profile",
            study.accept,
        )
    return output


def _co2_kg_per_kwh(study: Study) -> float:
    national = country(study.network.country or "").grid_co2_kg_per_kwh
    is_given = study.costs.is_set("grid_co2_kg_per_kwh")
    return study.costs.grid_co2_kg_per_kwh if is_given or national is None else national
