"""The study file: frozen settings, each with its unit and the source of its default."""

from geoplan.study.study import Study

__all__ = ["Study"]
