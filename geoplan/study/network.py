"""The `network` table."""

from geoplan.study.base import InputPath, Settings, setting


class NetworkSettings(Settings):
    """The railway lines, their substations, and what cannot be built on."""

    lines: InputPath | None = setting(None, "The file of railway lines.")
