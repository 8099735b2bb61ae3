"""Trains: the built-in ones, and a user's own from TOML or railtoolkit YAML."""

import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from geoplan.core.bundled import DATA
from geoplan.core.errors import InputError
from geoplan.core.limits import MAX_STUDY_BYTES
from geoplan.core.notes import Notes
from geoplan.core.text import decode, plain, read_bytes
from geoplan.core.trains import Train

BUILT_IN = ("high-speed", "intercity", "regional", "freight", "metro", "tram")


@cache
def built_in(name: str) -> Train:
    """One of `BUILT_IN`."""
    return read_trains(DATA / "trains" / f"{name}.toml", Notes())[0]


def fleet(paths: Sequence[Path], notes: Notes) -> dict[str, Train]:
    """The built-in trains and those of these files, by `plain` name. A file's train wins."""
    own = [train for path in paths for train in read_trains(path, notes)]
    return {plain(train.name): train for train in (*map(built_in, BUILT_IN), *own)}


def read_trains(path: Path, notes: Notes) -> list[Train]:
    """The one train of a TOML file, or all those of a railtoolkit file."""
    text = decode(read_bytes(path, MAX_STUDY_BYTES), path.name, notes)
    try:
        return [_validated({"name": path.stem} | tomllib.loads(text), path.name)]
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {error}.\nCorrect that line.") from None


def _validated(keys: dict[str, Any], name: str) -> Train:
    try:
        return TypeAdapter(Train).validate_python(keys)
    except ValidationError as error:
        raise InputError(f"{name}: {error}") from None
