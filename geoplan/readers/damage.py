"""One message for the many ways in which a library fails on a file that was cut or edited."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from geoplan.core.errors import InputError

_OF_FILES = (OSError, RuntimeError, SystemError)
_OF_CONTENT = (ValueError, LookupError, TypeError, AttributeError, OverflowError)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Inside, a library's errors become an `InputError`, and its warnings are not shown."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except _OF_FILES + _OF_CONTENT as error:
        cause = getattr(error, "strerror", None) or str(error).partition("\n")[0][:120]
        raise InputError(
            f"{name} is cut short, damaged or edited, and cannot be read ({cause})."
            "\nDownload or export it again."
        ) from None
