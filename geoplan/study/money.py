"""The `tariff` and `costs` tables."""

from geoplan.core.pv import AssetKind
from geoplan.study.base import Settings, setting

_DEA = "PyPSA technology-data (Danish Energy Agency)"
_ASSUMED = "assumption"


class TariffSettings(Settings):
    """What the grid charges and pays."""

    price_per_kwh: float = setting(0.14, "The price of import.", "{currency}/kWh", _ASSUMED, ge=0)


class CostSettings(Settings):
    """What equipment costs, how long it lasts, and how money is discounted."""

    discount_rate: float = setting(0.05, "Real.", "a year", _ASSUMED, ge=0, lt=1)
    horizon_years: float = setting(25, "The period of appraisal.", "years", _ASSUMED, ge=1, le=100)
    pv_per_kwp: float = setting(595, "PV on the ground.", "{currency}/kWp", _DEA, ge=0)
    roof_pv_per_kwp: float = setting(904, "PV on a roof.", "{currency}/kWp", _DEA, ge=0)
    tunnel_structure_per_kwp: float = setting(
        600, "A PV tunnel's structure, on top of its PV.", "{currency}/kWp", _ASSUMED, ge=0
    )
    pv_life_years: float = setting(25, "PV and its structure.", "years", _ASSUMED, gt=0)
    pv_upkeep_share: float = setting(0.015, "Of the investment.", "a year", _ASSUMED, ge=0, le=1)
    battery_per_kwh: float = setting(250, "Nameplate.", "{currency}/kWh", _DEA, ge=0)
    battery_life_years: float = setting(15, "Calendar life.", "years", _ASSUMED, gt=0)
    converter_per_kw: float = setting(287, "A store's converter.", "{currency}/kW", _DEA, ge=0)
    converter_life_years: float = setting(15, "Any converter.", "years", _ASSUMED, gt=0)
    grid_co2_kg_per_kwh: float = setting(0.4, "Of imported energy.", "kg/kWh", _ASSUMED, ge=0)

    def asset_per_kwp(self, kind: AssetKind) -> float:
        """The investment in one kWp of this kind of PV."""
        if kind == "tunnel":
            return self.pv_per_kwp + self.tunnel_structure_per_kwp
        return self.roof_pv_per_kwp if kind in ("station_roof", "train_roof") else self.pv_per_kwp
