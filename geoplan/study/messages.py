"""What pydantic found wrong with a study, in a planner's words."""

import difflib
from collections.abc import Sequence
from typing import get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from geoplan.study.keys import all_keys
from geoplan.study.study import Model, Study


def explain(error: ValidationError, source: str) -> str:
    """One line for each key at fault, all at once."""
    by_key: dict[str, list[ErrorDetails]] = {}
    for details in error.errors():
        by_key.setdefault(_key_of(details), []).append(details)
    lines = [_line(key, problems) for key, problems in by_key.items()]
    if len(lines) == 1:
        return f"{source}: {lines[0]}"
    return f"{source} has {len(lines)} mistakes:\n" + "\n".join(f"- {line}" for line in lines)


def _key_of(details: ErrorDetails) -> str:
    """The key alone, without list places and the names of a union's members."""
    known = {key.path for key in all_keys(Study)}
    path: tuple[str, ...] = ()
    for part in details["loc"]:
        if (*path, part) in known:
            path = (*path, str(part))
    if details["type"] == "extra_forbidden":
        unknown, value = [str(details["loc"][-1])], details["input"]
        while isinstance(value, dict) and len(value) == 1:
            ((name, value),) = value.items()
            unknown.append(str(name))
        path = (*path, *unknown)
    return ".".join(path)


def _line(key: str, problems: list[ErrorDetails]) -> str:
    first = problems[0]
    if first["type"] == "extra_forbidden":
        return f"{key} is not a key of a study. {_suggest_key(key)}"
    if first["type"] == "missing":
        return f"{key} is missing."
    reasons = dict.fromkeys(_reason(details) for details in problems)
    value = first["input"]
    if isinstance(value, dict) and first["type"] == "value_error":
        return f"{key}: {'; '.join(reasons)}".lstrip(": ").rstrip(".") + "."
    line = f"{key} = {str(value)[:80]!r}" if isinstance(value, str) else f"{key} = {value}"[:160]
    line = f"{line} {', or '.join(reasons)}".rstrip(".") + "."
    if key == "models":
        line += " " + _nearest(str(value), get_args(Model))
    elif first["type"] == "float_parsing" and "," in str(value):
        line += " Write it with a decimal point and no thousands mark."
    return line.strip()


def _reason(details: ErrorDetails) -> str:
    if details["type"] == "model_type":
        return "should be a table of keys"
    if details["type"] == "path_type":
        return "should be the path of a file, in quotes"
    message = details["msg"].removeprefix("Value error, ").removeprefix("Input ")
    return message.split(", unable to parse")[0].replace("tuple", "list")


def _suggest_key(key: str) -> str:
    names = [known.name for known in all_keys(Study)]
    last = key.rsplit(".", 1)[-1].lower().replace("-", "_")
    if misplaced := [name for name in names if name.rsplit(".", 1)[-1] == last]:
        return _nearest(key.lower(), misplaced, cutoff=0)
    if longer := [name for name in names if name.startswith(key.lower() + "_")]:
        return _nearest(key.lower(), longer, cutoff=0)
    return _nearest(key.lower(), names) or "`geoplan init` writes a study with every key."


def _nearest(word: str, choices: Sequence[str], cutoff: float = 0.7) -> str:
    close = difflib.get_close_matches(word, choices, n=1, cutoff=cutoff)
    return f"Did you mean {close[0]}?" if close else ""
