"""The top of the study file."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from geoplan.study.annual import ExchangeSettings, ExportLimitSettings, StorageSettings
from geoplan.study.base import Settings, TimeZone, setting
from geoplan.study.cooptimization import CooptimizationSettings
from geoplan.study.demand import DemandSettings
from geoplan.study.map import MapSettings
from geoplan.study.money import CostSettings, TariffSettings
from geoplan.study.network import NetworkSettings
from geoplan.study.screening import ScreeningSettings
from geoplan.study.solar import PvSettings, SolarSettings
from geoplan.study.tables import TableSettings
from geoplan.study.wayside import WaysideSettings

Model = Literal["self-sufficiency", "export-limit", "exchange", "cooptimization", "wayside"]


def _model_names(value: object) -> object:
    names = value.split(",") if isinstance(value, str) else value
    if not isinstance(names, list | tuple):
        return value
    names = list(dict.fromkeys(str(name).strip().lower() for name in names))
    return [] if names == ["none"] else names


class Study(Settings):
    """Everything that a plan depends on. `geoplan.load_study` makes one."""

    format: Literal[1] = setting(1, "The version of the study format.")
    name: str | None = setting(None, "The plan's title. By default, the name of the lines file.")
    models: Annotated[tuple[Model, ...], BeforeValidator(_model_names)] = setting(
        ("self-sufficiency", "export-limit", "exchange", "cooptimization"),
        'The sizing models to run. Add "wayside" for DC lines; "none" gives PV and load only.',
    )
    year: int | None = setting(
        None,
        "The calendar year. By default the meter's, else that of an hourly PV or weather series, "
        "else 2025.",
        ge=1950,
        le=2100,
    )
    timezone: TimeZone | None = setting(
        None, "The zone of service hours, meters and tariffs. By default, each section's own."
    )
    seed: int = setting(0, "Fixes the drawn weather, trains and searches.", ge=0)
    currency: str = setting("EUR", "The currency of every price.", min_length=1, max_length=12)
    currency_per_eur: float | None = setting(
        None, "Converts the default prices, which are in euros. Other currencies need it.", gt=0
    )

    network: NetworkSettings = NetworkSettings()
    solar: SolarSettings = SolarSettings()
    pv: PvSettings = PvSettings()
    demand: DemandSettings = DemandSettings()
    storage: StorageSettings = StorageSettings()
    export_limit: ExportLimitSettings = ExportLimitSettings()
    exchange: ExchangeSettings = ExchangeSettings()
    cooptimization: CooptimizationSettings = CooptimizationSettings()
    wayside: WaysideSettings = WaysideSettings()
    tariff: TariffSettings = TariffSettings()
    costs: CostSettings = CostSettings()
    screening: ScreeningSettings = ScreeningSettings()
    map: MapSettings = MapSettings()
    tables: TableSettings = TableSettings()
