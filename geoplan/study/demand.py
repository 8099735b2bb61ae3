"""The `demand` table."""

from geoplan.study.base import Settings, setting


class DemandSettings(Settings):
    """The traction load."""

    trains_per_day: float | None = setting(None, "Both directions, the year's mean.", ge=0)

    @property
    def line_columns(self) -> tuple[str, ...]:
        """The columns of the lines file that the load is read from."""
        return ()
