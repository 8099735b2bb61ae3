"""How a model declares itself. This much is imported with the study, so it loads no solver."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Literal

from geoplan.core.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Model:
    """`MODEL` of a model's package, which also holds `columns.py` and `adapter.py`.

    name
        In the study's `models`, and of its rows in `options`.
    description
        What it does, to follow its label in a sentence: "sizes the PV and …".
    settings
        Its table of the study, which takes the package's name.
    proposes
        Whether it has a design for each section.
    asks_for
        What the advice adds to its search when this model runs: the best design within an export
        share, or for each self-sufficiency; links between sections; or every kind of storage.
    runs_trains
        Whether it needs the trains even where their load is metered.
    slow_to_compile
        Whether a first run should compile it ahead. Its first stage must then need no other's.
    """

    package: str
    name: str
    label: str
    description: str
    settings: type[Settings] | None = None
    by_default: bool = True
    proposes: bool = True
    asks_for: Literal["export_share", "self_sufficiency", "links", "stores"] | None = None
    runs_trains: bool = False
    slow_to_compile: bool = False

    @property
    def table(self) -> str:
        return self.package.rpartition(".")[2]

    @property
    def columns(self) -> ModuleType:
        """Has `SECTIONS` and `TABLES`: see `geoplan.columns`."""
        return import_module(f"{self.package}.columns")
