"""The `storage`, `export_limit` and `exchange` tables."""

from geoplan.study.base import Settings, setting


class StorageSettings(Settings):
    """The battery."""

    depth_of_discharge: float = setting(0.8, "The usable share of the capacity.", gt=0, le=1)
    charge_efficiency: float = setting(0.95, "One way.", gt=0, le=1)
    discharge_efficiency: float = setting(0.95, "One way.", gt=0, le=1)


class ExportLimitSettings(Settings):
    """How much PV the grid may be given."""

    max_share: float = setting(0.05, "PV exported or curtailed, of PV produced.", ge=0, le=1)
    max_kw: float | None = setting(None, "Export above this is curtailed.", "kW", ge=0)


class ExchangeSettings(Settings):
    """Links between neighbouring sections."""

    max_link_kw: float | None = setting(None, "The highest rating of a link.", "kW", ge=0)
