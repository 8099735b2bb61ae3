"""The command line."""

from geoplan.cli.commands import main

__all__ = ["main"]
