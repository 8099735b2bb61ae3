"""How a package declares its study keys, and the part of the study that it reads."""

import re
from collections.abc import Iterator
from dataclasses import MISSING, dataclass, field, fields, replace
from operator import attrgetter
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Self
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
)


class Settings(BaseModel):
    """A table of the study file: frozen, and closed to unknown keys."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        str_strip_whitespace=True,
        ser_json_inf_nan="strings",
    )

    @field_validator("*", mode="before")
    @classmethod
    def _no_switch_for_a_number(cls, value: object, info: ValidationInfo) -> object:
        """pydantic would read `max_kw = false`, meant as no limit, as a limit of 0."""
        items = value if isinstance(value, list | tuple) else [value]
        is_switch = cls.model_fields[str(info.field_name)].annotation is bool
        if not is_switch and any(isinstance(item, bool) for item in items):
            raise ValueError("cannot be true or false: give a value, or leave the key out")
        return value

    def is_set(self, key: str) -> bool:
        """Whether the user gave this key."""
        return key in self.model_fields_set

    def files(self) -> Iterator[Path]:
        """Every input file that this table and the tables in it name."""
        for _, value in self:
            yield from _files_in(value)

    def without_files(self) -> Self:
        """These settings for a task, which reads no file: each path gives way to its name."""
        if not any(self.files()):
            return self
        copy = self.model_copy()
        vars(copy).update({name: _without_files(value) for name, value in self})
        return copy


@dataclass(frozen=True, kw_only=True)
class Scope:
    """The part of a study that one stage reads. The stage sees no more, so its cache key is whole.

    A field is filled from the top-level key or table of its name, or by `from_key`.
    """

    @classmethod
    def of(cls, study: Settings, **given: Any) -> Self:
        """`given` takes the place of fields. One that has a default is not read from the study."""
        read = {
            each.name: attrgetter(each.metadata.get("key", each.name))(study)
            for each in fields(cls)
            if each.default is MISSING
        }
        return cls(**read | given)

    def without_files(self) -> Self:
        return replace(self, **{name: _without_files(value) for name, value in vars(self).items()})


def from_key(key: str) -> Any:
    """Declare a field of a `Scope` that holds one key of another package's table."""
    return field(metadata={"key": key})


def _files_in(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Settings):
        yield from value.files()
    elif isinstance(value, tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _files_in(item)


def _without_files(value: object) -> object:
    if isinstance(value, Path):
        return value.name
    if isinstance(value, Settings):
        return value.without_files()
    if isinstance(value, dict):
        return {key: _without_files(item) for key, item in value.items()}
    return tuple(map(_without_files, value)) if type(value) is tuple else value


def setting(default: Any, description: str, unit: str = "", source: str = "", **bounds: Any) -> Any:
    """Declare a key. The reference in the docs and `geoplan init` are made from these.

    A unit with `{currency}` in it marks money. Its default is in euros of 2025, and is converted
    where the study has another currency.
    """
    extra: dict[str, Any] = {"unit": unit, "source": source}
    return Field(default, description=description, json_schema_extra=extra, **bounds)


def listed(value: object) -> object:
    """Let one value stand for a list of one: use as `BeforeValidator(listed)`."""
    return value if isinstance(value, list | tuple) else [value]


def _known_zone(name: str) -> str:
    if name not in available_timezones():
        raise ValueError('is not a time zone: write it like "Europe/Paris" or "UTC"')
    return name


TimeZone = Annotated[str, AfterValidator(_known_zone)]


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _as_code(value: object) -> object:
    text = _as_text(value)
    return f"EPSG:{text}" if isinstance(text, str) and re.fullmatch(r"\d+", text) else text


Name = Annotated[str, BeforeValidator(_as_text)]
Crs = Annotated[str, BeforeValidator(_as_code)]


class GivenHere(str):
    """Text from an override. If it is a path, it is relative to the working folder."""


def _resolve(value: object, info: ValidationInfo) -> object:
    if not isinstance(value, str | Path):
        return value
    context = info.context or {}
    text = str(value).strip()
    if not text or "\0" in text:
        raise ValueError("should be the path of a file")
    if re.search(r"[\b\t\n\f\r]", text):
        raise ValueError("has a backslash that was read as an escape: write the path with /")
    if re.match(r"[a-z][a-z0-9+]+://|/vsi", text, re.IGNORECASE):
        raise ValueError("is an address, not a file: download it and give its path")
    if context.get("confined"):
        return _upload(text, context["folder"], context.setdefault("named", {}))
    folder = Path.cwd() if isinstance(value, GivenHere) else context.get("folder", Path.cwd())
    try:
        if not (folder / text).exists():
            text = text.replace("\\", "/")
        return Path(folder / Path(text).expanduser()).resolve()
    except (OSError, RuntimeError) as error:
        raise ValueError(f"is not a usable path ({error})") from None


def _upload(text: str, folder: Path, named: dict[str, PureWindowsPath]) -> Path:
    """An uploaded study knows its files by name alone, so no path leads out of its folder."""
    written = PureWindowsPath(text)
    name = written.name
    if name not in (path.name for path in folder.iterdir()):
        raise ValueError("is not among the uploaded files: upload it with the study")
    if len(written.parts) > 1 and named.setdefault(name, written) != written:
        raise ValueError(f"and {named[name].as_posix()} would be the same upload: rename one")
    return folder / name


# Every key that names a file has one of these two types. That is how paths become relative to the
# study, how inputs are hashed, and how the service keeps a study to its own uploads.
InputPath = Annotated[Path, BeforeValidator(_resolve)]
InputPaths = Annotated[tuple[InputPath, ...], BeforeValidator(listed)]
