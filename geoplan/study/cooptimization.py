"""The `cooptimization` table."""

from geoplan.study.base import Settings, setting


class CooptimizationSettings(Settings):
    """The joint choice of PV, battery, supercapacitor and their operation."""

    step_s: int = setting(30, "The time step.", "s", "Zhang et al. 2023", ge=30, le=3600)
