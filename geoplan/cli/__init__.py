"""The command line."""

import sys

from geoplan.cli import process

__all__ = ["main"]


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 when done, 2 for bad input or usage, and 1 for anything else."""
    if arguments is None:
        process.take_over()
    from geoplan.cli import display
    from geoplan.cli.commands import app
    from geoplan.core.errors import InputError, RunError

    display.prepare_streams()
    try:
        app(arguments, prog_name="geoplan")
    except (InputError, RunError) as error:
        display.error(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
