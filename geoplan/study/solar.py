"""The `solar` and `pv` tables."""

from typing import Annotated

from pydantic import BeforeValidator

from geoplan.study.base import InputPaths, Settings, listed, setting


class SolarSettings(Settings):
    """Where the sunshine comes from."""

    irradiance: float | InputPaths | None = setting(None, "Files, or a number.", "kWh/m² a year")


class PvSettings(Settings):
    """What is built, and how its output is modelled."""

    intensity: Annotated[tuple[float, ...], BeforeValidator(listed)] = setting(
        (0.1, 0.2, 0.3), "Shares of the usable length to build on.", source="Ji et al. 2020"
    )
    capacity_kwp: float | None = setting(None, "A fixed size per section.", "kWp", ge=0)

    @property
    def intensities(self) -> tuple[float, ...]:
        """The plan's scenarios, rising. A fixed size is one scenario, labelled 1."""
        return (1.0,) if self.capacity_kwp is not None else tuple(sorted(set(self.intensity)))
